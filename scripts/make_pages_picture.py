"""Remake docs/pages.png from the demonstration's PDFs. Needs Poppler's pdftotext and pdftoppm.

python scripts/make_pages_picture.py [FOLDER]

FOLDER is one that `auditor demo` wrote. Without it, the demonstration is run first.
"""

import io
import subprocess
import sys
import tempfile
from pathlib import Path

from PIL import Image, ImageOps

import auditor

PICTURE = Path(__file__).resolve().parent.parent / "docs" / "pages.png"
DOTS_PER_INCH, GAP = 72, 10
# Each PDF, and words that first stand on the page to be shown.
PAGES = [
    ("form-s6-2025/dossier/dossier.pdf", "What to ask on site"),
    ("form-s6-2025/dossier/dossier.pdf", "Category 3, made-up"),
    ("demo-2001/dossier/dossier.pdf", "Mean wind speed over time in Category 5"),
    ("form-s6-2025/comparison/comparison.pdf", "Where they differ"),
]


def page_with(pdf: Path, words: str) -> Image.Image:
    pages = subprocess.check_output(["pdftotext", pdf, "-"], encoding="utf-8").split("\f")
    number = next(str(j) for j, page in enumerate(pages, 1) if words in " ".join(page.split()))
    options = ["-png", "-r", str(DOTS_PER_INCH), "-f", number, "-l", number]
    page = Image.open(io.BytesIO(subprocess.check_output(["pdftoppm", *options, pdf])))
    return ImageOps.expand(page, 1, "#9aa3ae")


def make_picture(demo: Path) -> None:
    pages = [page_with(demo / name, words) for name, words in PAGES]
    step = pages[0].width + GAP
    picture = Image.new("RGB", (step * len(pages) - GAP, pages[0].height), "white")
    for place, page in enumerate(pages):
        picture.paste(page, (place * step, 0))
    picture.save(PICTURE, optimize=True)


if __name__ == "__main__":
    if sys.argv[1:]:
        make_picture(Path(sys.argv[1]))
    else:
        with tempfile.TemporaryDirectory() as temporary:
            auditor.demo(Path(temporary, "demo"))
            make_picture(Path(temporary, "demo"))
