"""The designs that a standard can ask for, and the blocks that each one issues."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import Annotated, Literal

from pydantic import Field

from auditor.domain.base import Part, Probability
from auditor.stats.variance.sobol import Estimator

Group = tuple[str, ...]
Runs = Annotated[int, Field(ge=4, le=1_000_000)]
Few = Annotated[int, Field(ge=1, le=1000)]
SA = "sa"
REPEATS = "repeats"  # the block, and the kind, of runs that are made twice to measure noise
KNOWN_VALUES = "known-values"  # the kind of block that tries each value of an unknown group
# With 32 pairs the noise variance is known to a quarter of itself, and with 512 to a sixteenth.
FEWEST_REPEATS, MOST_REPEATS = 32, 512


def group_name(group: Group) -> str:
    """Name factors that move as one, as in `CP+Rmax`."""
    return "+".join(group)


def ua_block(factor: str) -> str:
    """Name the block in which only this factor varies."""
    return f"ua-{factor}"


def known_block(group: Group) -> str:
    """Name the block that tries each value of a group, with every other factor known."""
    return f"known-{group_name(group)}"


class Design(Part):
    """The keys that every design but `sa` takes."""

    optional: bool = False
    """Whether a modeler may leave its blocks out."""
    outputs: tuple[str, ...] = ()
    """The outputs wanted on its blocks; all of them by default."""


class Grouped(Design):
    """A design that can move several factors as one."""

    groups: tuple[Annotated[Group, Field(min_length=1)], ...] = ()
    """Factors that move as one. By default, those that depend on each other."""


class Sa(Part):
    """The block in which every factor varies."""

    method: Literal["lhs", "random", "sobol", "file"] = "lhs"
    runs: Runs = 100
    file: str = ""


class Sobol(Grouped):
    """Pick-freeze blocks, for Sobol indices."""

    runs: Runs
    base: Literal["sobol", "lhs"] = "sobol"
    estimator: Estimator = "saltelli-2010"
    second_order: bool = False

    @property
    def has_reverse_blocks(self) -> bool:
        """Whether B is also run with each group taken from A."""
        return self.second_order or self.estimator == "symmetric"


class Fixed(Design):
    """The runs of `sa` again, with one factor fixed at each of some values or labels."""

    factor: str
    values: tuple[Annotated[float | str, Field(union_mode="left_to_right")], ...] = Field(
        min_length=1
    )

    def block(self, value: float | str) -> str:
        """Name the block for one of `values`."""
        text = value if isinstance(value, str) else f"{value:.10g}"
        return f"fixed-{self.factor}-{text}"


class Morris(Design):
    """Trajectories that move one factor at a time, for elementary effects."""

    trajectories: Annotated[int, Field(ge=2, le=10_000)]
    levels: Annotated[int, Field(ge=2, le=100, multiple_of=2)] = 4
    step: Annotated[int, Field(ge=1)] | None = None
    """The levels moved at a time; half of them by default."""


class Fast(Grouped):
    """Search curves for the classic or the extended Fourier amplitude sensitivity test."""

    runs: Runs
    """On each search curve."""
    harmonics: Annotated[int, Field(ge=2, le=20)] = 6
    replicates: Few = 3


class Rbd(Design):
    """A random balance design, for first-order shares."""

    runs: Runs
    harmonics: Few = 10


class Replicated(Grouped):
    """Latin hypercubes on the same values, for correlation ratios."""

    runs: Runs
    replicates: Annotated[int, Field(ge=2, le=10_000)]


class Tornado(Design):
    """One factor at a time at a low and a high quantile, or at each of its levels."""

    low: Probability = 0.1
    high: Probability = 0.9


class Amplification(Design):
    """Runs with factors known and unknown (Cremen and Baker 2020, section 6)."""

    unknown: tuple[Annotated[Group, Field(min_length=1)], ...] = Field(min_length=1)
    runs: Runs = 100
    anchor: str = ""
    """A factor that is always known, tried at each of `levels`."""
    levels: tuple[Probability, ...] = Field((0.1, 0.3, 0.5, 0.7, 0.9), min_length=1)

    @property
    def level_count(self) -> int:
        """The number of anchor levels; 1 if there is no anchor."""
        return len(self.levels) if self.anchor else 1


class Designs(Part):
    """The `[designs]` table of a standard."""

    sa: Sa = Sa()
    ua: Design | None = None
    sobol: Sobol | None = None
    fixed: tuple[Fixed, ...] = ()
    morris: Morris | None = None
    fast: Fast | None = None
    efast: Fast | None = None
    rbd: Rbd | None = None
    replicated: Replicated | None = None
    tornado: Tornado | None = None
    amplification: Amplification | None = None
    repeats: Annotated[int, Field(ge=0, le=1_000_000)] | None = None
    """How many runs are issued twice; see `repeat_count`."""

    @property
    def repeated_block(self) -> str:
        """The block whose first runs are made again as `repeats`."""
        return "sobol-A" if self.sobol else SA

    @property
    def repeat_count(self) -> int:
        """As asked; or else some, if any design would take a model's noise for an effect."""
        if self.repeats is not None:
            return self.repeats
        if by_shares := self.sobol or self.efast:
            return min(max(by_shares.runs // 2, FEWEST_REPEATS), MOST_REPEATS)
        return FEWEST_REPEATS if self.morris or self.tornado else 0

    def asked(self) -> Iterator[tuple[str, Design]]:
        """Each design but `sa`, with its kind."""
        for kind, value in self:
            for design in value if isinstance(value, tuple) else (value,):
                if isinstance(design, Design):
                    yield kind, design


@dataclass(frozen=True)
class BlockPlan:
    """A block that a standard issues. It carries its kind, so no estimator gets another's runs."""

    name: str
    kind: str
    optional: bool = False
    outputs: tuple[str, ...] = ()
    factor: str = ""
    """The one factor that a `ua` block varies."""

    def asks_for(self, output: str) -> bool:
        """Whether the output is wanted on this block."""
        return not self.outputs or output in self.outputs


def block_names(kind: str, design: Design, groups: tuple[Group, ...]) -> list[str]:
    """The blocks of any design but `ua`, in the order in which they are made and analyzed."""
    names = [group_name(group) for group in groups]
    if isinstance(design, Sobol):
        mixes = ("AB", "BA") if design.has_reverse_blocks else ("AB",)
        return ["sobol-A", "sobol-B", *(f"sobol-{mix}-{name}" for mix in mixes for name in names)]
    if isinstance(design, Fixed):
        return [design.block(value) for value in design.values]
    if isinstance(design, Amplification):
        return ["known", *(f"unknown-{group_name(group)}" for group in design.unknown)]
    return [f"efast-{name}" for name in names] if kind == "efast" else [kind]
