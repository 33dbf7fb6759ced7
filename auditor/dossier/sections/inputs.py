"""The runs that were issued: grid, distributions and dependence."""

from itertools import combinations

import numpy as np

from auditor.analysis import summaries
from auditor.analysis.results import Results
from auditor.domain.designs import SA
from auditor.domain.spelling import counted, listed
from auditor.dossier.charts import marks
from auditor.dossier.charts.maps import Atlas
from auditor.dossier.charts.palette import scenario_pens
from auditor.dossier.charts.parts import INK, MUTED, Chart, Mark, Panel, Pen, Points
from auditor.dossier.document import Blocks, Column, Figure, Table, Text
from auditor.dossier.sections import common
from auditor.dossier.wording import decimals, vertex_name

MOST_PAIRS = 4


def inputs(results: Results) -> Blocks:
    standard, blocks = results.standard, results.inputs.blocks
    total, first = sum(map(len, blocks.values())), next(iter(standard.scenarios))
    text = f"There are {counted(total, 'run')} in {counted(len(blocks), 'block')}. "
    text += f"All factors vary together in the {len(blocks[first, SA]):,} runs of block sa"
    text += " in each scenario." if len(standard.scenarios) > 1 else "."
    if unused := [factor for factor in standard.sampled if factor not in results.evidence.factors]:
        text += f" The model does not use {listed(unused)}, which the analysis leaves out."
    yield Text(f"{standard.description} {text}".strip())
    yield _distributions(results)
    if results.inputs.grid:
        yield _grid(results)
    if len(standard.sampled) > 1:
        yield from _dependence(results)


def _distributions(results: Results) -> Table:
    standard, rows = results.standard, []
    for name, factor in standard.factors.items():
        described = {s: standard.distribution(s, name).describe() for s in standard.scenarios}
        alike = len(set(described.values())) == 1
        for scenario, text in list(described.items())[: 1 if alike else None]:
            where = (
                ["All" if alike else standard.scenario_label(scenario)]
                if len(described) > 1
                else []
            )
            rows.append([name, factor.label, factor.unit, *where, text])
    columns = [
        Column("Factor"),
        Column("Meaning"),
        Column("Unit"),
        *common.scenario_columns(standard),
        Column("Distribution"),
    ]
    kept = [j for j in range(len(columns)) if any(row[j] for row in rows)]
    return Table(
        "distributions",
        "The factors and their distributions.",
        [columns[j] for j in kept],
        [[row[j] for j in kept] for row in rows],
    )


def _grid(results: Results) -> Figure:
    atlas, focus = Atlas.of(results.inputs), np.reshape(results.focus, (-1, 2))
    grid, starred = atlas.grid, Pen(INK, "*", width=0)
    drawn: list[Mark] = [
        atlas.water(),
        Points(grid.x, grid.y, Pen(MUTED), 1.5),
        Points(focus[:, 0], focus[:, 1], starred, 8),
    ]
    caption = (
        f"The grid of {len(grid.x):,} vertices, {grid.land.sum():,} of them on land. Water is blue."
    )
    caption += atlas.track_note
    if results.focus:
        caption += (
            f" Stars are the focus vertices: {listed(vertex_name(*v) for v in results.focus)}."
        )
    height = atlas.height(1)
    return Figure(
        "grid",
        caption + atlas.caveat,
        Chart([atlas.panel(drawn)], 1, min(height, 130), width=504 if height < 130 else 330),
    )


def _dependence(results: Results) -> Blocks:
    standard, factors = results.standard, results.standard.sampled
    found = list(summaries.input_correlations(results.inputs))
    pairs = list(combinations(range(len(factors)), 2))
    # Pairs that are meant to depend on each other come first, and then the largest strays.
    weights = [abs(got) + (target is not None and target != 0) for _, target, got in found]
    pairs.sort(key=lambda pair: -max(weight[pair] for weight in weights))
    columns, rows = [Column("Pair")], [[f"{factors[i]}, {factors[j]}"] for i, j in pairs[:10]]
    for scenario, target, achieved in found:
        for title, matrix in (("Target", target), ("Achieved", achieved)):
            if matrix is not None:
                columns.append(
                    Column(title, decimals(3), common.scenario_title(standard, scenario))
                )
                rows = [[*row, matrix[pair]] for row, pair in zip(rows, pairs, strict=False)]
    caption = "Rank correlations of the inputs on block sa, largest first."
    if len(pairs) > len(rows):
        caption += f" The other {len(pairs) - len(rows)} pairs are smaller."
    yield Table("input-correlations", caption, columns, rows)

    pens, panels = scenario_pens(standard), []
    for scenario in list(standard.scenarios)[:4]:
        for i, j in pairs[:MOST_PAIRS]:
            x, y = (results.inputs.factor(scenario, factors[k]) for k in (i, j))
            across, up = (common.factor_axis(standard, factors[k]) for k in (i, j))
            title = common.scenario_title(standard, scenario) if (i, j) == pairs[0] else ""
            panels.append(
                Panel([marks.scatter(x, y, pens[scenario])], across, up, title, grid=False)
            )
    caption = (
        "Pairs of inputs on block sa, the most correlated first. A tilted cloud shows dependence; "
        f"a hole or a stripe would show a poor design. At most {marks.MOST_POINTS} runs are drawn."
    )
    count = min(len(pairs), MOST_PAIRS)
    yield Figure("input-scatter", caption, Chart(panels, count if count > 1 else 3, 72))
