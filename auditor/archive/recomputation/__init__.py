"""Holding an archived dossier's data against what its files give today.

A value that matches is confirmed, whatever its revision. One that differs is a failure, unless the
release that made it can have given that value: then it is listed, with both values.
"""

import csv
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

from auditor.analysis.results import Results
from auditor.archive.recomputation.cells import METAMODEL_TOLERANCE, TOLERANCE
from auditor.archive.recomputation.displays import compare_displays
from auditor.archive.recomputation.indices import INDICES, Today, compare_agreement, compare_indices
from auditor.archive.recomputation.ledger import Ledger
from auditor.archive.recomputation.readings import read_otherwise, unwithheld
from auditor.archive.recomputation.records import compare_findings, compare_provenance
from auditor.archive.recomputation.revised import Revised
from auditor.domain.input_set import InputSet
from auditor.domain.revisions import CHECKS
from auditor.domain.spelling import listed

__all__ = ["Ledger", "compare_dossiers"]


def compare_dossiers(
    archived: Path,
    fresh: Path,
    provenance: Mapping[str, Any],
    models: Sequence[Results],
    issued: Sequence[InputSet] = (),
) -> Ledger:
    """Compare every table, row and cell of two dossiers' folders, and their findings.

    Parameters
    ----------
    archived, fresh : Path
        The folder in the archive, and the one that its files give today.
    provenance : mapping
        The archived `provenance.json`, which says what revisions it was made with.
    models : sequence of Results
        The results behind `fresh`.
    issued : sequence of InputSet, optional
        The inputs as they were issued, which a modeler's own workbook may have replaced.

    Returns
    -------
    Ledger
        What was confirmed, what was revised and what failed.
    """
    ledger, revised = Ledger(), Revised.since(provenance, models)
    compare_provenance(archived, fresh, revised, ledger)
    try:
        errors = compare_findings(archived, fresh, revised, ledger)
        readings, lifted = {}, []
        if CHECKS in revised:
            lifted = unwithheld(models)
            readings = read_otherwise(archived / INDICES, [*lifted, *models], issued, revised)
        today = Today(fresh, models, lifted)
        basis = compare_indices(archived, today, revised, errors, readings, ledger)
        compare_agreement(archived, fresh, revised, basis, ledger)
        compare_displays(archived, fresh, revised, basis, ledger)
    except csv.Error:
        ledger.fail("tables", "one of its files is not a table.")
    ledger.notes.append(
        f"Text must be the same, and numbers agree to {TOLERANCE:g}; relatively, where they exceed "
        f"1. A metamodel's may differ by {METAMODEL_TOLERANCE:g} if its whole fit ended elsewhere, "
        "as it can on another machine."
    )
    if revised.release and ledger.revisions:
        ledger.notes.append(
            f"What differs was not recomputed; auditor {revised.release.version}, which made it, "
            f"would recompute it. Revised since: {listed(sorted(revised.names), 20)}."
        )
    ledger.not_compared = _not_compared(archived)
    return ledger


def _not_compared(archived: Path) -> list[str]:
    data = ("tables", "findings.json", "provenance.json", "review.toml")
    paths = [p for p in archived.iterdir() if p.name not in data and not p.name.startswith(".")]
    return sorted(f"{path.name}/" if path.is_dir() else path.name for path in paths)
