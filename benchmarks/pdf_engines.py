"""A whole dossier with each PDF engine, in CPU time with one worker."""

import time
from collections.abc import Iterator
from pathlib import Path

from auditor import issue_inputs, report, run
from auditor.typesetting.engines import TITLES, loads
from benchmarks.measuring import Row

STUDIES = {"form-s6-2025": "A Form S-6 dossier", "demo-2001": "The 2001 demonstration's dossier"}
PDF_STEP = "Setting the PDF"


def _seconds(study: Path, engine: str) -> tuple[float, float]:
    """For the whole dossier, and for its last step, the PDF."""
    begun: dict[str, float] = {}
    start = time.process_time()
    report(
        study / "submission",
        study / "inputs",
        study / engine,
        pdf_engine=engine,
        workers=1,
        progress=lambda step: begun.update({step: time.process_time()}),
    )
    end = time.process_time()
    return end - start, end - begun[PDF_STEP]


def pdf_engines(work: Path) -> Iterator[Row]:
    engines = list(filter(loads, TITLES))
    for standard, title in STUDIES.items():
        study = work / standard
        issue_inputs(standard, study / "inputs")
        run(study / "inputs", study / "submission", model="rankine")
        for engine in reversed(engines):  # Typst first, so that it bears the cost of warming up
            whole, setting = _seconds(study, engine)
            size = (study / engine / "dossier.pdf").stat().st_size / 1e6
            measured = f"{whole:.1f} s of CPU, {setting:.1f} s of it for a PDF of {size:.1f} MB"
            yield Row(f"{title}, with {TITLES[engine]}", measured, "")


BENCHMARKS = {"pdf-engines": pdf_engines}
