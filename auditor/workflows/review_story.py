"""A review from the first filing to the public edition, on a small made-up standard."""

import tempfile
from collections.abc import Collection
from pathlib import Path
from typing import Any

from auditor.dossier.folder import FORMATS
from auditor.errors import ToolError
from auditor.formats.writing import write_text
from auditor.review.example import LOSS_RATIO, REVIEW, STANDARD, plant_faults
from auditor.workflows.archiving import create_archive
from auditor.workflows.calls import Progress, quietly
from auditor.workflows.issuing import issue_inputs
from auditor.workflows.reporting import report
from auditor.workflows.running import run
from auditor.workflows.signing import sign
from auditor.workflows.verifying import verify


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
    plant_faults(folder / "first" / "loss_ratio.csv")
    write_text(folder / "review.toml", REVIEW)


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
