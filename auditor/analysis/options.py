"""The choices that change a dossier's numbers. They are recorded, so that it can be recomputed."""

from dataclasses import dataclass

from auditor.domain.grid import Cells
from auditor.domain.input_set import InputSet
from auditor.errors import UsageError

Vertex = tuple[float, float]


@dataclass(frozen=True, kw_only=True)
class Options:
    seed: int = 0
    """For resampling and integration."""
    resamples: int = 1000
    vertices: tuple[Vertex, ...] = ()
    """Focus vertices, in place of the standard's."""
    drop_failed_runs: bool = False

    def __post_init__(self) -> None:
        if self.seed < 0 or not 100 <= self.resamples <= 100_000:
            raise UsageError("The seed must not be negative, and resamples must be 100 to 100,000.")

    def focus(self, inputs: InputSet) -> tuple[Vertex, ...]:
        grid = inputs.grid
        for x, y in self.vertices:
            if not grid or not Cells(grid.x, grid.y).at((x, y)).size:
                some = (
                    f"Choose one such as {grid.x[0]:g},{grid.y[0]:g}." if grid else "It has none."
                )
                raise UsageError(f"--vertex {x:g},{y:g} is not on the standard's grid. {some}")
        return tuple(dict.fromkeys(self.vertices or inputs.standard.report.focus))
