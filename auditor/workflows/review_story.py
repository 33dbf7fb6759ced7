"""A review from the first filing to the public edition, on a small made-up standard."""

import tempfile
from collections.abc import Collection
from pathlib import Path
from typing import Any

from auditor.dossier.folder import FORMATS
from auditor.errors import ToolError
from auditor.formats.writing import write_text
from auditor.workflows.archiving import create_archive
from auditor.workflows.calls import Progress, quietly
from auditor.workflows.issuing import issue_inputs
from auditor.workflows.reporting import report
from auditor.workflows.running import run
from auditor.workflows.signing import sign
from auditor.workflows.verifying import verify

STANDARD = """\
format = 1
name = "hail-practice"
title = "Hail loss of one roof, with invented numbers"

[factors.size]
label = "Hailstone size"
unit = "in"

[factors.duration]
label = "Storm duration"
unit = "min"
distribution = { type = "triangular", min = 5, mode = 10, max = 20 }

[factors.age]
label = "Roof age"
unit = "years"
distribution = { type = "uniform", min = 0, max = 25 }

[scenarios.moderate]
label = "Moderate storm"
distributions.size = { type = "uniform", min = 1, max = 2 }

[scenarios.severe]
label = "Severe storm"
distributions.size = { type = "uniform", min = 2.5, max = 3 }

[designs]
sa = { runs = 50 }
ua = {}

[outputs.loss_ratio]
label = "Loss ratio"
min = 0
max = 1

[[checklist]]
name = "losses"
item = "A"
text = "The losses of the sensitivity analysis are given."
check = "values"

[[checklist]]
name = "damage_function"
item = "B"
text = "The modeler names the source of the damage function."
"""
LOSS_RATIO = "0.056 * size**2 * (duration / 10)**0.4 * (1 + age / 25)"
REVIEW = """\
# review.toml
conclusion = "verified"
reviewers = ["Example Reviewer"]
date = 2026-03-31
summary = "Both deficiencies of the first filing were corrected."

[[items]]
id = "value-out-of-range:severe:sa"
status = "accepted"
response = "Repair prices rise after a severe storm, so a loss can exceed the roof's value."
note = "Demand surge was shown on site, and explains every value above 1."

[[items]]
id = "checklist:damage_function"
status = "resolved"
response = "The source is named in the second disclosure."

[[items]]
id = "surge-curve"
kind = "inquiry"
status = "resolved"
request = "Please show the demand surge curve."
response = "It rises to 18% at the hundred-year storm."
trade_secret = true
"""


def write_filings(folder: Path) -> None:
    """Write the story's `inputs`, its `first` and `corrected` filings, and its `review.toml`.

    Both filings have loss ratios above 1. In the first, one block is also shifted by a run, and
    one value is unreadable.
    """
    with tempfile.TemporaryDirectory() as temporary:
        write_text(standard := Path(temporary, "hail-practice.toml"), STANDARD)
        issue_inputs(standard, folder / "inputs")
    for name in ("first", "corrected"):
        formulas = {"loss_ratio": LOSS_RATIO}
        run(folder / "inputs", folder / name, formulas=formulas, name="Hail example", decimals=5)
    _plant_faults(folder / "first" / "loss_ratio.csv")
    write_text(folder / "review.toml", REVIEW)


def _plant_faults(table: Path) -> None:
    rows = [line.split(",") for line in table.read_text(encoding="utf-8").splitlines()]
    shifted = [row for row in rows if row[:2] == ["moderate", "sa"]]
    losses = [row[-1] for row in shifted]
    for row, loss in zip(shifted, [*losses[1:], losses[0]], strict=True):
        row[-1] = loss
    next(row for row in rows if row[:3] == ["severe", "ua-age", "17"])[-1] = "*****"
    write_text(table, "".join(",".join(row) + "\n" for row in rows))


def review_story(
    folder: Path,
    key: Path,
    passphrase: str,
    certificate: Path,
    *,
    formats: Collection[str] = FORMATS,
    pdf_engine: str = "auto",
    progress: Progress = quietly,
) -> dict[str, str]:
    """Tell the story in a new folder. Returns what to open there, each with what it is."""
    write_filings(folder)
    inputs, first, corrected = (folder / name for name in ("inputs", "first", "corrected"))
    progress("Reviewing a faulty filing, and then its correction")
    report(first, inputs, folder / "first-dossier", formats=["html"])
    concluded: dict[str, Any] = {
        "review": folder / "review.toml",
        "previous": first,
        "formats": formats,
        "pdf_engine": pdf_engine,
    }
    final, public, archive = folder / "final", folder / "public", folder / "final.zip"
    report(corrected, inputs, final, **concluded)
    report(corrected, inputs, public, edition="public", **concluded)
    if "pdf" in formats:
        sign(final, key, passphrase=passphrase, role="Demonstration only")
    create_archive(
        final, archive, submissions=[corrected], inputs=[inputs], key=key, passphrase=passphrase
    )
    if not verify(archive, [certificate], recompute=True).ok:
        raise ToolError("The archive of the example review did not verify. Please report this.")
    pages = "dossier.pdf" if "pdf" in formats else "dossier.html"
    return {
        "first-dossier/dossier.html": "A faulty filing, with the review panel",
        "first-dossier/letter.docx": "The letter to its modeler",
        "final/changes.xlsx": "What the corrected filing changed",
        f"final/{pages}": "The reviewer's conclusion, with one error accepted",
        f"public/{pages}": "Its public edition, less a trade secret",
        "final.zip": "The signed archive of that review",
    }
