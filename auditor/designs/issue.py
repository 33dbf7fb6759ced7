"""From a standard to an input set."""

import zlib
from collections.abc import Mapping

import numpy as np

from auditor.designs.blocks import SAMPLERS, known_values
from auditor.designs.sampler import Sampler
from auditor.domain.designs import REPEATS, SA, Fixed, known_block
from auditor.domain.grid import Grid
from auditor.domain.input_set import Block, InputSet
from auditor.domain.standard import Standard
from auditor.errors import InputError
from auditor.stats.arrays import Array

DIGITS = 12  # significant; text files and workbooks then hold the very same numbers


def draw_input_set(
    standard: Standard,
    *,
    seed: int,
    runs: int | None = None,
    grid: Grid | None = None,
    given: Mapping[str, Array] | None = None,
) -> InputSet:
    """Sample every block. `given` holds, by scenario, the table that the standard refers to."""
    blocks = {}
    for scenario in standard.scenarios:
        table = (given or {}).get(scenario)
        for name, block in _scenario_blocks(standard, scenario, seed, runs, table).items():
            if not (sound := np.isfinite(block.values).all(axis=0)).all():
                factor = list(standard.factors)[sound.argmin()]
                raise InputError(
                    f"factors.{factor}: is not a finite number in some runs of {scenario} {name}. "
                    "Check its formula or parameters."
                )
            blocks[scenario, name] = block
    if standard.grid and not grid:
        grid = standard.grid.lay_out()
    return InputSet(standard, blocks, grid, seed)


def _scenario_blocks(
    standard: Standard, scenario: str, seed: int, runs: int | None, table: Array | None
) -> dict[str, Block]:
    def sampler(kind: str) -> Sampler:
        # A stream for each design, so that adding one leaves the others' runs as they were.
        stream = [seed, zlib.crc32(f"{scenario}/{kind}".encode())]
        return Sampler(standard, scenario, np.random.default_rng(stream), table)

    sa = _sa_block(sampler(SA), runs or standard.designs.sa.runs)
    issued = {SA: sa}
    for kind, design in standard.designs.asked():
        if kind == "ua":
            blocks = _ua_blocks(standard, scenario, sa)
        elif isinstance(design, Fixed):
            blocks = [_fixed_block(standard, scenario, sa, design.factor, v) for v in design.values]
        else:
            blocks = [_drawn(standard, scenario, u) for u in SAMPLERS[kind](sampler(kind), design)]
        issued |= zip(standard.block_names(kind, design), blocks, strict=True)
    if amplification := standard.designs.amplification:
        for group in amplification.unknown:
            quantiles = known_values(sampler(SA), amplification, group)
            issued[known_block(group)] = _drawn(standard, scenario, quantiles)
    if count := standard.designs.repeat_count:
        repeated = issued[standard.designs.repeated_block]
        issued[REPEATS] = Block(repeated.values[:count], repeated.quantiles[:count])
    return issued


def _sa_block(sampler: Sampler, runs: int) -> Block:
    standard, scenario = sampler.standard, sampler.scenario
    method = standard.designs.sa.method
    if method == "file" and sampler.given is not None:
        return _held(standard, scenario, sampler.given)
    if method == "sobol":
        return _drawn(standard, scenario, sampler.sequences(runs, 1)[0])
    return _drawn(
        standard, scenario, (sampler.random if method == "random" else sampler.hypercube)(runs)
    )


def central_level(standard: Standard, scenario: str, factor: str, column: Array) -> float:
    """The level at which UA blocks hold a discrete factor, from its column [runs] of `sa`.

    It is the level nearest the sample mean, or the commonest if they are labels with no order.
    """
    levels = standard.possible_levels(scenario, factor)
    if standard.is_nominal(factor):
        return float(levels[np.equal.outer(levels, column).sum(axis=1).argmax()])
    return float(levels[np.abs(levels - column.mean()).argmin()])


def _ua_blocks(standard: Standard, scenario: str, sa: Block) -> list[Block]:
    """Each keeps one column of `sa`, and holds the rest at their central values."""
    values = _sampled_values(standard, sa)
    center = values.mean(axis=0)
    for column, factor in enumerate(standard.sampled):
        if standard.possible_levels(scenario, factor).size:
            center[column] = central_level(standard, scenario, factor, values[:, column])
    keep = np.eye(len(center), dtype=bool)
    return [_held(standard, scenario, np.where(row, values, center), sa, row) for row in keep]


def _fixed_block(
    standard: Standard, scenario: str, sa: Block, factor: str, value: float | str
) -> Block:
    others = np.array(standard.sampled) != factor
    values = np.where(others, _sampled_values(standard, sa), standard.level(factor, value))
    return _held(standard, scenario, values, sa, others)


def _sampled_values(standard: Standard, block: Block) -> Array:
    return block.values[:, [list(standard.factors).index(f) for f in standard.sampled]]


def _drawn(standard: Standard, scenario: str, quantiles: Array) -> Block:
    return Block(_rounded(standard.realize(scenario, quantiles)), _rounded(quantiles))


def _held(
    standard: Standard,
    scenario: str,
    values: Array,
    source: Block | None = None,
    kept: Array | None = None,
) -> Block:
    """A block of given values. Columns `kept` from a source block keep its quantiles too."""
    quantiles = standard.quantiles_of(scenario, values)
    if source is not None and kept is not None:
        quantiles = np.where(kept, source.quantiles, quantiles)
    held = dict(zip(standard.sampled, values.T, strict=True))
    return Block(_rounded(standard.realize(scenario, quantiles, held)), _rounded(quantiles))


def _rounded(values: Array) -> Array:
    return np.array([float(f"{v:.{DIGITS}g}") for v in values.ravel().tolist()]).reshape(
        values.shape
    )
