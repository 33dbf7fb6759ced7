"""Empty results to fill, for a document that may hold only part of what is known."""

from collections.abc import Callable, Collection
from dataclasses import replace

import numpy as np

from auditor.analysis.results import Index
from auditor.domain.gaps import Gap
from auditor.domain.input_set import InputSet
from auditor.domain.standard import Standard
from auditor.domain.submission import Declaration
from auditor.stats.resampling.bootstrap import Estimate


def without_runs(inputs: InputSet, standard: Standard) -> InputSet:
    """An input set of this standard with no runs, which keeps the id and the grid of the given."""
    bare = InputSet(standard, {}, inputs.grid, inputs.seed, issued_id=inputs.issued_id)
    object.__setattr__(bare, "id", inputs.id)  # it is a digest of the runs
    return bare


def declaring(standard: Standard, factors: Collection[str]) -> Declaration:
    """A declaration that says only which of the standard's factors are in use."""
    unused = tuple(factor for factor in standard.sampled if factor not in factors)
    return Declaration(used=tuple(f for f in standard.sampled if f in factors), unused=unused)


def excerpt(index: Index, factors: Collection[str], told: Callable[[Gap], Gap]) -> Index:
    """An index for these factors alone, with each of their gaps as `told` gives it."""
    rows = [row for row, factor in enumerate(index.factors) if factor in factors]
    codes, whole = index.codes[rows], index.estimate
    used = np.unique(np.append(codes, 0))
    return replace(
        index,
        factors=tuple(index.factors[row] for row in rows),
        estimate=Estimate(whole.value[rows], whole.low[rows], whole.high[rows]),
        causes=tuple(told(index.causes[code - 1]) for code in used[1:]),
        codes=np.searchsorted(used, codes),
        draws=None if index.draws is None else index.draws[rows],
    )
