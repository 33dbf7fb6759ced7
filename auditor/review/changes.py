"""What a resubmission changed: its cells, its findings and its rankings."""

from collections import Counter
from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property
from typing import Literal

import numpy as np

from auditor.analysis.measures import (
    EPR,
    FAST_TOTAL,
    MORRIS_MU_STAR,
    SHAPLEY,
    SOBOL_TOTAL,
    SRC,
    Measure,
)
from auditor.analysis.results import Index, Results
from auditor.domain.findings import MEAN, REMOVED, Finding, Key
from auditor.domain.revisions import METAMODEL
from auditor.domain.submission import Values
from auditor.fitting.evidence import Evidence
from auditor.review.fingerprints import fingerprint
from auditor.review.rechecking import was_checked
from auditor.stats.arrays import Array

Fate = Literal["gone", "hidden", "new", "changed", "unchanged"]
RANKED = (SRC, EPR, SHAPLEY)  # the measures by which the summary names a leading factor
RANKED_BY_DESIGN = (SOBOL_TOTAL, MORRIS_MU_STAR, FAST_TOTAL)  # where runs were made for them
# Relative. One number read in two units may differ in its last bits; no file prints 14 digits.
SAME_VALUE = 1e-14
KEPT_DIGITS = 13  # a difference is cut to these digits of its terms, to shed the same last bits


@dataclass(frozen=True, eq=False)
class ChangedCells:
    """The cells of one block that differ, as one column of the files states them."""

    key: Key
    restated_as: str
    """Empty for the values that are analyzed; otherwise what states them again."""
    unit: str
    file: str
    total: int
    """How many cells the block has."""
    runs: Array
    """[changed cells], counted from 0."""
    cells: Array
    """[changed cells], as places among the output's vertices and hours, or among the factors."""
    old: Array
    """[changed cells], NaN where the previous submission had no value."""
    new: Array

    @cached_property
    def difference(self) -> Array:
        """New less old; NaN where either is missing."""
        size = np.fmax(np.abs(self.old), np.abs(self.new))
        with np.errstate(all="ignore"):
            scale = 10.0 ** np.clip(KEPT_DIGITS - np.ceil(np.log10(size)), 0, 22)
            rounded = np.round((self.new - self.old) * scale) / scale
        return np.asarray(np.where(np.isfinite(rounded), rounded, self.new - self.old))

    @property
    def added(self) -> int:
        """How many had no value before."""
        return int(np.isnan(self.old).sum())

    @property
    def removed(self) -> int:
        """How many have no value now."""
        return int(np.isnan(self.new).sum())

    @property
    def largest(self) -> float:
        """The difference of largest size, with its sign; NaN if no cell has both values."""
        known = self.difference[~np.isnan(self.difference)]
        return float(known[np.abs(known).argmax()]) if known.size else np.nan


@dataclass(frozen=True)
class FindingChange:
    """What became of a finding. `changed` and `unchanged` say so of its evidence.

    One that is `hidden` is not raised now, but its check could not run.
    """

    finding: Finding
    """As it is now; as it was, if it is gone."""
    fate: Fate


@dataclass(frozen=True)
class RankChange:
    """One factor's value and rank, before and after. NaN stands where there is none."""

    output: str
    scenario: str
    measure: Measure
    factor: str
    old: float
    new: float
    old_rank: float
    new_rank: float

    @property
    def moved(self) -> bool:
        """Whether it has a rank in both submissions, and another one now."""
        return bool(abs(self.new_rank - self.old_rank) > 0)


@dataclass(frozen=True, eq=False)
class Changes:
    """A resubmission beside the submission that it replaces."""

    old: Results
    new: Results

    @cached_property
    def cells(self) -> list[ChangedCells]:
        """The returned values that differ, in each block where any does and none is secret."""
        return [block for block in self._all_cells if not self._is_secret(block.key)]

    @property
    def secret_cells(self) -> int:
        """How many more returned values differ."""
        return sum(block.runs.size for block in self._all_cells if self._is_secret(block.key))

    def _is_secret(self, key: Key) -> bool:
        """The values that a removed finding is about are its evidence, and go with it."""
        findings = (*self.old.evidence.findings, *self.new.evidence.findings)
        removed = (part for f in findings if f.code == REMOVED for part in f.about)
        return any(part.covers(key) for part in removed)

    @cached_property
    def _all_cells(self) -> list[ChangedCells]:
        old, new = _statements(self.old.evidence), _statements(self.new.evidence)
        compared = (_compared(old.get(name), new.get(name)) for name in {**new, **old})
        return [block for block in compared if block.runs.size]

    @cached_property
    def inputs(self) -> list[ChangedCells]:
        """The inputs that differ, where the modeler ran their own. A key's output is the factor."""
        old, new = _inputs(self.old.evidence), _inputs(self.new.evidence)
        compared = (_compared(old.get(key), new.get(key)) for key in {**new, **old})
        return [block for block in compared if block.runs.size]

    @cached_property
    def declared(self) -> list[tuple[str, object, object]]:
        """Each key of `submission.toml` that differs, with its old and new value."""
        old, new = (dict(r.evidence.submission.declaration) for r in (self.old, self.new))
        return [(key, old[key], new[key]) for key in new if old[key] != new[key]]

    @cached_property
    def findings(self) -> list[FindingChange]:
        """Those that are gone, then those that are raised now."""
        old, new = _by_id(self.old.evidence), _by_id(self.new.evidence)

        def fate(finding: Finding) -> Fate:
            if finding.id not in old:
                return "new"
            before = fingerprint(old[finding.id], self.old.evidence)
            return "unchanged" if before == fingerprint(finding, self.new.evidence) else "changed"

        gone = [
            FindingChange(finding, "gone" if was_checked(name, self.new.evidence) else "hidden")
            for name, finding in old.items()
            if name not in new
        ]
        return gone + [FindingChange(finding, fate(finding)) for finding in new.values()]

    @cached_property
    def ranks(self) -> list[RankChange]:
        """By output, scenario and measure, the first rank first. Maps have no one ranking."""
        standard = self.new.standard
        outputs = dict.fromkeys([standard.lead, *standard.outputs])
        return [
            change
            for output in outputs
            if not standard.outputs[output].axes
            for scenario in standard.scenarios
            for measure in (*RANKED, *RANKED_BY_DESIGN)
            for change in self._ranks(output, scenario, measure)
        ]

    def _ranks(self, output: str, scenario: str, measure: Measure) -> Iterator[RankChange]:
        old, new = (_ranked(r.get(scenario, output, measure)) for r in (self.old, self.new))
        for factor in {**new, **old}:
            old_value, old_rank = old.get(factor, (np.nan, np.nan))
            new_value, new_rank = new.get(factor, (np.nan, np.nan))
            yield RankChange(
                output, scenario, measure, factor, old_value, new_value, old_rank, new_rank
            )


def _by_id(evidence: Evidence) -> dict[str, Finding]:
    return {finding.id: finding for finding in evidence.findings if finding.code != REMOVED}


def _ranked(index: Index | None) -> dict[str, tuple[float, float]]:
    if index is None or (index.measure == SOBOL_TOTAL.name and index.method == METAMODEL.column):
        return {}
    values, ranks = index.value[:, 0], index.ranks[:, 0]
    order = np.argsort(ranks, kind="stable")
    return {index.factors[j]: (float(values[j]), float(ranks[j])) for j in order}


@dataclass(frozen=True, eq=False)
class _Statement:
    """A block's numbers in one column of the files."""

    key: Key
    restated_as: str
    unit: str
    values: Values
    scale: float = 1.0
    """One of `unit`, in the units of `values`."""


def _statements(evidence: Evidence) -> dict[tuple[Key, str, int], _Statement]:
    """By key, by what restates it, and by its place among such restatements."""
    statements = {}
    for key, values in evidence.submission.values.items():
        unit, exposure = evidence.standard.outputs[key.output].unit, None
        if key.block == MEAN and (exposure := evidence.inputs.exposure(key.output)):
            unit = "fraction of exposure"
        if not values.derived:
            statements[key, "", 0] = _Statement(key, "", unit, values, exposure or 1.0)
    seen: Counter[tuple[Key, str]] = Counter()
    for again in evidence.submission.restatements:
        unit = again.unit or evidence.standard.outputs[again.key.output].unit
        statement = _Statement(again.key, again.what, unit, again.values, again.scale)
        statements[again.key, again.what, seen[again.key, again.what]] = statement
        seen[again.key, again.what] += 1
    return statements


def _inputs(evidence: Evidence) -> dict[Key, _Statement]:
    statements = {}
    for scenario, block in evidence.inputs.blocks:
        for factor, column in evidence.inputs.columns(scenario, block).items():
            key, unit = Key(scenario, block, factor), evidence.standard.factors[factor].unit
            statements[key] = _Statement(key, "", unit, Values(column[:, None]))
    return statements


def _compared(old: _Statement | None, new: _Statement | None) -> ChangedCells:
    present = [statement for statement in (old, new) if statement]
    latest = present[-1]
    rows, columns = np.max([statement.values.array.shape for statement in present], axis=0)
    before, after = (_padded(statement, rows, columns) for statement in (old, new))
    with np.errstate(all="ignore"):
        same = np.isclose(before, after, rtol=SAME_VALUE, atol=0, equal_nan=True)
    runs, cells = np.nonzero(~same)
    return ChangedCells(
        latest.key,
        latest.restated_as,
        latest.unit,
        latest.values.file,
        same.size,
        runs,
        cells,
        before[runs, cells] / latest.scale,
        after[runs, cells] / latest.scale,
    )


def _padded(statement: _Statement | None, rows: int, columns: int) -> Array:
    """Its values, with NaN for the runs that only the other submission has."""
    if statement and statement.values.array.shape == (rows, columns):
        return statement.values.array
    padded = np.full((rows, columns), np.nan)
    if statement:
        given = statement.values.array
        padded[: len(given), : given.shape[1]] = given
    return padded
