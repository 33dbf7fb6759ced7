"""The demonstration's case: from a faulty filing to the signed record, on a made-up standard."""

import tempfile
from collections.abc import Collection
from pathlib import Path

from auditor.cases.closing import close_case
from auditor.cases.folder import ARCHIVE
from auditor.cases.opening import open_case
from auditor.cases.receiving import receive
from auditor.cases.sending import challenge_case, send_letter
from auditor.errors import ToolError
from auditor.formats.writing import write_text
from auditor.review.example import LOSS_RATIO, REVIEW
from auditor.review.reading import read_review
from auditor.workflows.calls import Progress
from auditor.workflows.review_story import write_filings
from auditor.workflows.running import run
from auditor.workflows.verifying import verify

RUNS, SEED = 30, 1  # so that the demonstration is the same each time; a real challenge takes none


def example_case(
    case: Path,
    key: Path,
    passphrase: str,
    *,
    formats: Collection[str],
    pdf_engine: str,
    progress: Progress,
) -> dict[str, str]:
    """Make the case, and close it if a PDF can be set. Returns what to open, and what each is."""
    progress("Reviewing a faulty filing and its correction, as a case")
    with tempfile.TemporaryDirectory() as temporary:
        write_filings(post := Path(temporary))
        open_case(case, post / "inputs", formats=["html"], pdf_engine=pdf_engine)
        receive(case, post / "first")
        send_letter(case)
        receive(case, post / "corrected")
        challenge_case(case, runs=RUNS, seed=SEED)
        formulas = {"loss_ratio": LOSS_RATIO}
        run(case / "challenges/1", post / "answers", formulas=formulas, decimals=5)
        version = read_review(case).version
        copy = f'author = "Example Reviewer"\nversion = "{version}"\n{REVIEW}'
        write_text(post / "review.toml", copy)
        receive(case, [post / "answers", post / "review.toml"])
    guide = {
        "log.txt": "What happened, step by step",
        "letters/1.docx": "The letter that was sent on the faulty filing",
        "dossier/changes.xlsx": "What the corrected filing changed",
        "dossier/dossier.html": "The conclusion, with one error accepted, and the review panel",
    }
    if "pdf" not in formats:
        return guide
    close_case(case, key, passphrase=passphrase, progress=progress)
    if not verify(case / ARCHIVE, [key.with_suffix(".pem")], recompute=True).ok:
        raise ToolError("The archive of the example case did not verify. Please report this.")
    return guide | {
        "record/public/dossier.pdf": "The public edition, less a trade secret",
        "record/report.docx": "The team's report",
        ARCHIVE: "The signed archive of the whole case",
    }
