"""The files of the example review, on a small made-up standard."""

import tempfile
from pathlib import Path

from auditor.formats.writing import write_text
from auditor.review.example import LOSS_RATIO, REVIEW, STANDARD, plant_faults
from auditor.workflows.issuing import issue_inputs
from auditor.workflows.running import run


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
