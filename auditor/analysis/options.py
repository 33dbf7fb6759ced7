"""The choices that change a dossier's numbers. They are recorded, so that it can be recomputed."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace

from auditor.domain.grid import Cells
from auditor.domain.input_set import InputSet
from auditor.errors import UsageError

Vertex = tuple[float, float]


@dataclass(frozen=True, kw_only=True)
class Options:
    """The choices that change a dossier's numbers.

    Parameters
    ----------
    seed : int, default 0
        For resampling and integration.
    resamples : int, default 1000
        For each interval; 100 to 100,000.
    vertices : tuple of (x, y), optional
        Focus vertices, in the grid's units, in place of the standard's.
    drop_failed_runs : bool, default False
        Go on without runs whose values are unreadable or among `failed_values`.
    failed_values : tuple of float, optional
        Numbers that a model writes for a run that failed, such as -999.
    confidence : float, default 0.95
        The level of every interval; 0.5 to 0.999.

    Raises
    ------
    UsageError
        If a value is out of its range.

    Examples
    --------
    >>> auditor.Options(confidence=0.9, failed_values=[-999]).failed_values
    (-999.0,)
    """

    seed: int = 0
    resamples: int = 1000
    vertices: tuple[Vertex, ...] = ()
    drop_failed_runs: bool = False
    failed_values: tuple[float, ...] = ()
    confidence: float = 0.95

    def __post_init__(self) -> None:
        if self.seed < 0 or not 100 <= self.resamples <= 100_000:
            raise UsageError("The seed must not be negative, and resamples must be 100 to 100,000.")
        if not 0.5 <= self.confidence <= 0.999:
            raise UsageError("--confidence must be a fraction from 0.5 to 0.999, such as 0.95.")
        object.__setattr__(self, "failed_values", tuple(map(float, self.failed_values)))
        if not all(map(math.isfinite, self.failed_values)):
            raise UsageError("--failed-value takes a finite number, such as -999.")

    def amended(
        self, *, confidence: float | None = None, failed_values: Sequence[float] = ()
    ) -> "Options":
        """These options, with those that a call also takes as keywords of its own."""
        return replace(
            self,
            confidence=self.confidence if confidence is None else confidence,
            failed_values=(*self.failed_values, *failed_values),
        )

    def focus(self, inputs: InputSet) -> tuple[Vertex, ...]:
        """The focus vertices. Raises UsageError if one is not on the grid."""
        grid = inputs.grid
        for x, y in self.vertices:
            if not grid or not Cells(grid.x, grid.y).at((x, y)).size:
                some = (
                    f"Choose one such as {grid.x[0]:g},{grid.y[0]:g}." if grid else "It has none."
                )
                raise UsageError(f"--vertex {x:g},{y:g} is not on the standard's grid. {some}")
        return tuple(dict.fromkeys(self.vertices or inputs.standard.report.focus))
