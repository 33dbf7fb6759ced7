"""The designs that a standard can ask for, and the blocks that each one issues."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import Annotated, Literal

from pydantic import Field

from auditor.domain.base import Part, Probability
from auditor.stats.sobol import Estimator

Group = tuple[str, ...]
Runs = Annotated[int, Field(ge=4, le=1_000_000)]
Few = Annotated[int, Field(ge=1, le=1000)]
SA = "sa"


def group_name(group: Group) -> str:
    return "+".join(group)


def ua_block(factor: str) -> str:
    return f"ua-{factor}"


class Design(Part):
    optional: bool = False
    """Whether a modeler may leave its blocks out."""
    outputs: tuple[str, ...] = ()
    """The outputs wanted on its blocks; all of them by default."""


class Grouped(Design):
    groups: tuple[Annotated[Group, Field(min_length=2)], ...] = ()
    """Factors that move as one. By default, those that depend on each other."""


class Sa(Part):
    method: Literal["lhs", "random", "sobol", "file"] = "lhs"
    runs: Runs = 100
    file: str = ""


class Sobol(Grouped):
    runs: Runs
    base: Literal["sobol", "lhs"] = "sobol"
    estimator: Estimator = "saltelli-2010"
    second_order: bool = False

    @property
    def has_reverse_blocks(self) -> bool:
        return self.second_order or self.estimator == "symmetric"


class Fixed(Design):
    factor: str
    values: tuple[float, ...] = Field(min_length=1)

    def block(self, value: float) -> str:
        return f"fixed-{self.factor}-{value:.10g}"


class Morris(Design):
    trajectories: Annotated[int, Field(ge=2, le=10_000)]
    levels: Annotated[int, Field(ge=2, le=100, multiple_of=2)] = 4
    step: Annotated[int, Field(ge=1)] | None = None
    """The levels moved at a time; half of them by default."""


class Fast(Grouped):
    runs: Runs
    """On each search curve."""
    harmonics: Annotated[int, Field(ge=2, le=20)] = 6
    replicates: Few = 3


class Rbd(Design):
    runs: Runs
    harmonics: Few = 10


class Replicated(Design):
    runs: Runs
    replicates: Annotated[int, Field(ge=2, le=10_000)]


class Tornado(Design):
    low: Probability = 0.1
    high: Probability = 0.9


class Amplification(Design):
    unknown: tuple[Annotated[Group, Field(min_length=1)], ...] = Field(min_length=1)
    runs: Runs = 100
    anchor: str = ""
    """A factor that is always known, tried at each of `levels`."""
    levels: tuple[Probability, ...] = Field((0.1, 0.3, 0.5, 0.7, 0.9), min_length=1)

    @property
    def level_count(self) -> int:
        return len(self.levels) if self.anchor else 1


class Designs(Part):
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
        return not self.outputs or output in self.outputs


def block_names(kind: str, design: Design, groups: tuple[Group, ...]) -> list[str]:
    """The blocks of any design but `ua`, in the order in which they are made and analysed."""
    names = [group_name(group) for group in groups]
    if isinstance(design, Sobol):
        mixes = ("AB", "BA") if design.has_reverse_blocks else ("AB",)
        return ["sobol-A", "sobol-B", *(f"sobol-{mix}-{name}" for mix in mixes for name in names)]
    if isinstance(design, Fixed):
        return [design.block(value) for value in design.values]
    if isinstance(design, Amplification):
        return ["known", *(f"unknown-{group_name(group)}" for group in design.unknown)]
    return [f"efast-{name}" for name in names] if kind == "efast" else [kind]
