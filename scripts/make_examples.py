"""Remake example_submissions/."""

import shutil
from pathlib import Path

import auditor
from auditor.workflows.review_story import write_filings

EXAMPLES = Path(__file__).resolve().parent.parent / "example_submissions"


def plant_faults(folder: Path) -> None:
    """Those that example_submissions/README.md lists."""
    ua, contour = (next(folder.glob(f"*{role}.dat")) for role in ("UA", "Contour"))
    rows = [line.split() for line in ua.read_text().splitlines()]
    for row in rows:
        if row[1] == "5":
            row[0] = {"2": "3", "3": "2"}.get(row[0], row[0])
    rows[616][3] = "*****"
    ua.write_text("".join(" ".join(row) + "\n" for row in rows), newline="\n")

    for role in ("SA", "LossCost"):
        path = next(folder.glob(f"*{role}.dat"))
        lines = path.read_text().splitlines()
        shifted = [
            line[:7] + lines[100 + (run + 1) % 100][7:] for run, line in enumerate(lines[100:200])
        ]
        path.write_text("\n".join([*lines[:100], *shifted, *lines[200:], ""]), newline="\n")

    lines = contour.read_text().splitlines(keepends=True)
    contour.write_text("".join(lines[:40] + lines[41:]), newline="\n")


paper, form = EXAMPLES / "demo-2001", EXAMPLES / "form-s6-2025"
for study in (paper, form):
    shutil.rmtree(study, ignore_errors=True)
    auditor.issue_inputs(study.name, study / "inputs")
for blank in (paper / "inputs/return").glob("*.csv"):  # megabytes of empty rows
    blank.unlink()
auditor.run(
    paper / "inputs", paper / "rankine", model="rankine", table_format="wide.gz", decimals=3
)
for model in ("rankine", "holland", "willoughby"):
    auditor.run(form / "inputs", form / model, model=model)
plant_faults(auditor.run(form / "inputs", form / "faulty", model="holland", name="faulty"))

shutil.rmtree(EXAMPLES / "review", ignore_errors=True)
write_filings(EXAMPLES / "review")
