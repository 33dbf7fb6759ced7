"""Remake the tutorial's pictures, as screenshots of the dossiers that it writes. Needs Chromium."""

import shutil
import sys
import tempfile
from pathlib import Path

from PIL import Image
from playwright.sync_api import sync_playwright

import auditor

ROOT = Path(__file__).resolve().parent.parent
EXAMPLES = ROOT / "example_submissions" / "form-s6-2025"
# Each picture's dossier, the element in it, and how many pixels of its height are kept.
PICTURES = {
    "faulty": ("first", "#summary", 620),
    "panel": ("first", "#review-panel", 760),
    "final": ("final", "#summary", 900),
    "challenge": ("final", "#total_loss-challenge-runs", 900),
}


def write_dossiers(folder: Path) -> None:
    inputs, faulty, corrected = (EXAMPLES / name for name in ("inputs", "faulty", "holland"))
    asked, answers = folder / "challenge", folder / "answers"
    auditor.report(faulty, inputs, folder / "first", formats=["html"])
    auditor.challenge(corrected, inputs, asked, seed=1)
    auditor.run(asked, answers, model="holland")
    auditor.report(
        corrected, inputs, folder / "final", formats=["html"], challenge=asked, answers=answers
    )


def main() -> None:
    chromium = shutil.which("chromium") or sys.exit("chromium is not on the PATH.")
    with tempfile.TemporaryDirectory() as temporary, sync_playwright() as driver:
        write_dossiers(Path(temporary))
        browser = driver.chromium.launch(executable_path=chromium)
        page = browser.new_page(viewport={"width": 1280, "height": 1400})
        for name, (dossier, element, height) in PICTURES.items():
            path = ROOT / "docs" / "pictures" / f"{name}.png"
            page.goto(Path(temporary, dossier, "dossier.html").as_uri())
            page.locator(element).screenshot(path=path)
            with Image.open(path) as whole:
                top = whole.crop((0, 0, whole.width, min(height, whole.height)))
            top.convert("RGB").quantize().save(path, optimize=True)


if __name__ == "__main__":
    main()
