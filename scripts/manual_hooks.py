"""MkDocs hooks that bring the pages at the top of the checkout into the manual's site."""

import re
from pathlib import Path

from mkdocs.structure.files import File

ROOT = Path(__file__).resolve().parent.parent
# Each one's place in the checkout, and its name in the site.
OUTSIDE = {
    "README.md": "index.md",
    "CONTRIBUTING.md": "contributing.md",
    "CHANGELOG.md": "changelog.md",
    "LICENSE": "license.md",
    "example_submissions/README.md": "examples.md",
}
LINK = re.compile(r"(?<=\]\()[^)#:]+(?=[)#])")


def on_files(files, config):
    for path, name in OUTSIDE.items():
        text = (ROOT / path).read_text(encoding="utf-8")
        files.append(File.generated(config, name, content=text))
    return files


def on_page_markdown(markdown, page, config, files):
    """Links are written for the checkout. One that leads out of the site fails the build."""
    homes = {name: path for path, name in OUTSIDE.items()}
    folder = (ROOT / homes.get(page.file.src_uri, f"docs/{page.file.src_uri}")).parent

    def in_site(link):
        target = (folder / link[0]).resolve().relative_to(ROOT).as_posix()
        return OUTSIDE.get(target, target.removeprefix("docs/"))

    return LINK.sub(in_site, markdown)
