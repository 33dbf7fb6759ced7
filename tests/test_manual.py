"""The manual, followed as on a laptop with pip alone: each page's blocks run in order."""

import re
import runpy
import shlex
import shutil
import sys
from functools import partial
from pathlib import Path

import pytest

import auditor
from tests.support import ROOT, cli, findings_of, shared

EXAMPLES = ROOT / "example_submissions"
PAGES = [ROOT / "README.md", EXAMPLES / "README.md", *sorted(ROOT.glob("docs/*.md"))]
BLOCK = re.compile(r"^```(sh|python|toml|text)\n(.*?)^```", re.MULTILINE | re.DOTALL)


def text_of(page):
    return page.read_text(encoding="utf-8")


def name_of(page):
    return page.relative_to(ROOT).as_posix()


def follow(line, *, data_only):
    program, *words = shlex.split(line.replace('"python ', f"\"'{sys.executable}' "), comments=True)
    assert program == "auditor"
    fails = "# exits 1" in line or any(word.endswith("faulty") for word in words[:2])
    if data_only and words[0] in ("report", "compare") and "--format" not in words:
        words += ["--format", "data"]
    if words[:2] == ["case", "open"]:
        words += ["--format", "data"]  # `close` still sets its PDF
    return cli(*words, status=int(fails)).stdout


@pytest.mark.slow
@pytest.mark.parametrize(
    "page", [p for p in PAGES if re.search("```(sh|python)", text_of(p))], ids=name_of
)
def test_the_page_works_as_written(page, tmp_path, monkeypatch):
    shutil.copytree(EXAMPLES, tmp_path / EXAMPLES.name)
    if page.name == "tutorial.md":
        shutil.copy(shared("data/form-s6/FormS6Input.xlsx"), tmp_path)
    monkeypatch.chdir(tmp_path)
    monkeypatch.setitem(sys.modules, "weasyprint", None)
    names, printed = {}, ""
    # Pages take most of a dossier's time, so they are set only where a later step signs them.
    run = partial(follow, data_only="auditor sign" not in text_of(page))
    for language, text in BLOCK.findall(text_of(page)):
        if file := re.match(r"# (\S+\.\w+)\n", text):
            Path(file[1]).parent.mkdir(parents=True, exist_ok=True)
            Path(file[1]).write_text(text, encoding="utf-8")
        elif language == "python":
            exec(text, names)
        elif language == "sh":
            printed = "".join(map(run, text.replace("\\\n", "").splitlines()))
        elif text.startswith("error:"):
            assert text in printed


@pytest.mark.parametrize("page", PAGES, ids=name_of)
def test_links_lead_somewhere(page):
    for target, anchor in re.findall(r"\]\(([^)#]*)#?([^)]*)\)", text_of(page)):
        path = page.parent / target if target else page
        assert path.exists(), target
        if anchor:
            headings = re.findall(r"^#+ (.*)", text_of(path).lower(), re.MULTILINE)
            assert anchor in [re.sub(r"[^\w -]", "", h).replace(" ", "-") for h in headings]


def test_the_generated_pages_are_current():
    made = runpy.run_path(str(ROOT / "scripts/make_reference.py"))["pages"]()
    assert made == {path: text_of(path) for path in made}, "run `make reference`"


def test_the_faulty_example_has_the_faults_that_it_lists():
    listed = set(re.findall(r"\| `([a-z-]+)` \|$", text_of(EXAMPLES / "README.md"), re.MULTILINE))
    found = findings_of(EXAMPLES / "form-s6-2025/faulty", EXAMPLES / "form-s6-2025/inputs")
    assert {f["code"] for f in found if f["severity"] != "note"} == listed


def test_the_examples_are_small():
    assert sum(path.stat().st_size for path in EXAMPLES.rglob("*") if path.is_file()) < 10**7


@pytest.mark.parametrize("module", [auditor, auditor.stats, auditor.simlab])
def test_every_public_name_can_be_imported(module):
    assert all(hasattr(module, name) for name in module.__all__)
