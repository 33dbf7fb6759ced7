"""The runs issued to modelers."""

import hashlib
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field
from functools import cached_property

import numpy as np

from auditor.domain.designs import SA, BlockPlan
from auditor.domain.findings import Finding, Key
from auditor.domain.grid import Cells, Grid
from auditor.domain.standard import Standard
from auditor.domain.table_reading import TableReading
from auditor.stats.arrays import Array

TEST = "test"  # the block of separate runs on which `analyze` may score a metamodel


@dataclass(frozen=True, eq=False)
class Block:
    """Runs with one purpose."""

    values: Array
    """[runs, factors]; a label is stored as its level."""
    quantiles: Array
    """[runs, sampled factors]."""
    clusters: Array | None = None
    """[runs] of labels from 0, or None if the runs are independent. Runs that share a label
    (replicates, a Saltelli group, a trajectory, a search curve) stay together in every fold and
    resample."""

    def __len__(self) -> int:
        return len(self.values)


@dataclass(frozen=True, eq=False)
class InputSet:
    """The runs issued to modelers, or those of a table given to `analyze`.

    Made by `issue_inputs` and `load_inputs`.

    Attributes
    ----------
    standard : Standard
        The factors, scenarios, designs and outputs.
    blocks : mapping of (str, str) to Block
        By scenario and block. Each has `values` [runs, factors], in the factors' own units, and
        `quantiles` [runs, sampled factors].
    grid : Grid or None
        The vertices and their land mask, if any output is a map.
    seed : int or None
        The seed with which the runs were drawn, if it is known.
    findings : tuple of Finding
        What reading it showed.
    verified : bool
        Whether its files were held against a manifest.
    sheets : tuple of str
        The blocks in the order of a workbook's sheets, if they were read from one.
    issued_id : str
        If these are a modeler's own runs, the id of the set that they stand in for.
    table : TableReading or None
        How the table was read, for `analyze` alone.

    Examples
    --------
    >>> inputs = auditor.load_inputs("example_submissions/form-s6-2025/inputs")
    >>> inputs.blocks["cat5", "sa"].values.shape
    (100, 7)
    """

    standard: Standard
    blocks: Mapping[tuple[str, str], Block]
    grid: Grid | None = None
    seed: int | None = None
    findings: tuple[Finding, ...] = ()
    verified: bool = False
    sheets: tuple[str, ...] = ()
    issued_id: str = ""
    table: TableReading | None = None
    _cells: dict[str, Cells] = field(default_factory=dict, init=False, repr=False)

    @cached_property
    def id(self) -> str:
        """A digest of the runs and the land, which no re-saving of the files changes."""
        digest = hashlib.sha256(" ".join(self.standard.factors).encode())
        for (scenario, name), block in sorted(self.blocks.items()):
            digest.update(f"{scenario}/{name}".encode())
            digest.update((block.values + 0.0).astype("<f8").tobytes())
        if self.grid:
            digest.update(
                np.stack([self.grid.x, self.grid.y, self.grid.land]).astype("<f8").tobytes()
            )
        return digest.hexdigest()[:16]

    @cached_property
    def plans(self) -> dict[str, BlockPlan]:
        """The plan of each block that was issued, by name."""
        issued = {name for _, name in self.blocks}
        known = self.standard.blocks() | {TEST: BlockPlan(TEST, TEST, optional=True)}
        return {name: plan for name, plan in known.items() if name in issued}

    @property
    def sheet_blocks(self) -> tuple[str, ...]:
        """The SA and UA blocks, in the order of a workbook's sheets."""
        return self.sheets or tuple(n for n, plan in self.plans.items() if plan.kind in (SA, "ua"))

    def factor(self, scenario: str, factor: str, block: str = SA) -> Array:
        """One factor's values, [runs]."""
        return self.blocks[scenario, block].values[:, list(self.standard.factors).index(factor)]

    def matrix(self, scenario: str, factors: tuple[str, ...], block: str = SA) -> Array:
        """These factors' values, [runs, factors]."""
        places = [list(self.standard.factors).index(factor) for factor in factors]
        return self.blocks[scenario, block].values[:, places]

    def columns(self, scenario: str, block: str) -> dict[str, Array]:
        """Every factor's values [runs], by name."""
        return dict(zip(self.standard.factors, self.blocks[scenario, block].values.T, strict=True))

    def cells(self, output: str) -> Cells:
        """The vertices and hours at which an output is given."""
        if output not in self._cells:
            asked, grid, hours = self.standard.outputs[output], self.grid, self.standard.hours
            times = hours.values if hours and "hour" in asked.axes else None
            self._cells[output] = Cells(hours=times)
            if grid and asked.on_map:
                kept = grid.land if asked.land_only else slice(None)
                self._cells[output] = Cells(grid.x[kept], grid.y[kept], times)
        return self._cells[output]

    def wanted(self, output: str) -> Iterator[Key]:
        """Every block on which an output is asked for, be it optional or not."""
        for scenario, block in self.blocks:
            if self.plans[block].asks_for(output):
                yield Key(scenario, block, output)

    def exposure(self, output: str) -> float | None:
        """The most that a loss can be: at one vertex, or over all land for a total."""
        asked, plan = self.standard.outputs[output], self.standard.grid
        if not (asked.is_loss and plan and plan.exposure and self.grid):
            return None
        return plan.exposure * (1 if asked.on_map else int(self.grid.land.sum()))
