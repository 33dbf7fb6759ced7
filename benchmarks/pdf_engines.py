"""A whole dossier with each PDF engine, each in a new process."""

from collections.abc import Iterator
from functools import partial
from pathlib import Path

from auditor import issue_inputs, run
from auditor.typesetting.engines import TITLES, loads
from benchmarks.measuring import Row, auditor, in_turn

ROUNDS = 2
STUDIES = {"demo-2001": "The demonstration's dossier", "form-s6-2025": "A Form S-6 dossier"}


def pdf_engines(work: Path) -> Iterator[Row]:
    engines = list(filter(loads, TITLES))
    for standard, title in STUDIES.items():
        inputs, submission = work / standard / "inputs", work / standard / "submission"
        issue_inputs(standard, inputs)
        run(inputs, submission, model="rankine")
        report = partial(auditor, "report", submission, "--inputs", inputs, "--force")
        runs = [partial(report, "--out", work / name, "--pdf-engine", name) for name in engines]
        costs = in_turn(ROUNDS, *runs)
        for engine, cost in zip(engines, costs, strict=True):
            size = (work / engine / "dossier.pdf").stat().st_size / 1e6
            told = (
                f"{cost.seconds:.1f} s ({cost.seconds / costs[0].seconds:.2f} of the time with "
                f"{TITLES[engines[0]]}), {cost.megabytes:.0f} MB of memory, a PDF of {size:.1f} MB"
            )
            yield Row(f"{title}, with {TITLES[engine]}", told, "")


BENCHMARKS = {"pdf-engines": pdf_engines}
