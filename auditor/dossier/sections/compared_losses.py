"""The lead output of several models: distributions, paired differences and maps."""

from dataclasses import replace

import numpy as np

from auditor.analysis import contrasts, summaries
from auditor.analysis.comparison import Comparison, Difference
from auditor.dossier.charts import marks
from auditor.dossier.charts.maps import Atlas, Shading
from auditor.dossier.charts.palette import pens
from auditor.dossier.charts.parts import MUTED, Axis, Chart, Line, Mark, Panel, Pen, Points
from auditor.dossier.charts.scales import span
from auditor.dossier.document import Blocks, Column, Figure, Interval, Table, Text, slug
from auditor.dossier.sections import common
from auditor.dossier.sections.map_outputs import mean_label
from auditor.dossier.wording import amount, decimals, percent

MOST_PAIRS = 12


def model_pens(comparison: Comparison) -> dict[str, Pen]:
    return pens(model.name for model in comparison.models)


def ends(difference: Difference) -> Interval:
    return Interval(difference.value, difference.low, difference.high)


def distributions(comparison: Comparison, output: str) -> Blocks:
    standard, colours = comparison.standard, model_pens(comparison)
    runs = {m.name: own for m in comparison.models if (own := summaries.runs_of(m, output))}
    if len(runs) < 2:
        return
    panels = [
        Panel(
            drawn,
            Axis(standard.output_axis(output)),
            common.CDF_AXIS,
            common.scenario_title(standard, s),
        )
        for s in standard.scenarios
        if (
            drawn := [
                m
                for name, own in runs.items()
                if s in own
                for m in common.cdf_marks(own[s][:, 0], colours[name])
            ]
        )
    ]
    caption = (
        f"Distributions of {common.spoken(standard, output)}. A curve farther to the right is a "
        "model with higher values."
    )
    yield Figure(
        slug(output, "cdfs"),
        caption,
        Chart(panels, 3, 125, [(n, colours[n]) for n in runs], share="y"),
    )
    if output == standard.lead and comparison.pairings:
        yield _run_by_run(comparison)
        yield _paired_means(comparison)


def _run_by_run(comparison: Comparison) -> Figure:
    standard, colours, panels = comparison.standard, model_pens(comparison), []
    unit = f" ({standard.outputs[standard.lead].unit})".removesuffix(" ()")
    for paired in comparison.pairings:
        names = [model.name for model in paired.models]
        two = len(names) == 2
        across = paired.y[:, 0] if two else contrasts.median_model(paired)
        drawn: list[Mark] = [Line(span([across]), span([across]), Pen(MUTED, width=0.6))]
        some = marks.thinned(len(across), 1200 // len(names))
        drawn += [
            Points(across[some], y[some], replace(colours[n], opacity=0.8), 2.6)
            for n, y in list(zip(names, paired.y.T, strict=True))[two:]
        ]
        x, up = (names[0], names[1]) if two else ("Median of the models", "Each model")
        panels.append(
            Panel(
                drawn,
                Axis(x + unit),
                Axis(up + unit),
                common.scenario_title(standard, paired.scenario),
            )
        )
    legend = common.markers_only(colours.items()) if len(colours) > 2 else []
    caption = (
        "Run by run. Points on the line agree; a straight band off it is a constant ratio; "
        "scatter is a different response to the inputs."
    )
    return Figure("run-by-run", caption, Chart(panels, 3, 120, legend))


def _paired_means(comparison: Comparison) -> Table:
    standard = comparison.standard
    means = [d for d in comparison.differences if d.measure == "mean"]
    ratios = {
        (d.scenario, d.first, d.second): d for d in comparison.differences if d.measure == "ratio"
    }
    pairs = [(d, ratios.get((d.scenario, d.first, d.second))) for d in means]
    by_width = sorted(pairs, key=lambda p: -abs(np.log(p[1].value)) if p[1] else 0)
    each = max(1, MOST_PAIRS // len(comparison.pairings))
    widest = [
        pair
        for scenario in standard.scenarios
        for pair in [p for p in by_width if p[0].scenario == scenario][:each]
    ]
    rows = [
        [
            *common.scenario_cells(standard, d.scenario),
            d.first,
            d.second,
            ends(d),
            ends(ratio) if ratio else np.nan,
            "yes" if d.beyond_noise else "no",
        ]
        for d, ratio in pairs
        if (d, ratio) in widest
    ]
    columns = [
        *common.scenario_columns(standard),
        Column("First"),
        Column("Second"),
        Column("Second less first", amount),
        Column("Second over first", decimals(3)),
        Column("Beyond noise"),
    ]
    caption = (
        f"Paired differences and ratios of mean {common.spoken(standard, standard.lead)}. All the "
        "intervals in a column hold together with 95% confidence."
    )
    if len(pairs) > len(rows):
        caption += f" These are the widest of {len(pairs)}; tables/differences.csv has all."
    return Table("paired-means", caption, columns, rows, "dense")


def maps(comparison: Comparison, output: str) -> Blocks:
    standard, inputs = comparison.standard, comparison.inputs
    atlas, cells = Atlas.of(inputs), inputs.cells(output)
    alike = [
        m
        for m in comparison.models
        if m.inputs.grid and np.array_equal(m.inputs.grid.land, atlas.grid.land)
    ]
    every = {model.name: summaries.mean_maps(model, output) for model in alike}
    label, name = mean_label(comparison.models[0], output), common.spoken(standard, output)
    for scenario in standard.scenarios:
        own = {model: found[scenario][:, 0] for model, found in every.items() if scenario in found}
        if len(own) < 2:
            continue
        median, spread = contrasts.map_spread(list(own.values()))
        where = common.within(standard, scenario)
        departures = {model: values - median for model, values in own.items()}
        for part, fields, shading, key, caption in (
            (
                "means",
                own,
                Shading.over(list(own.values())),
                label,
                f"Mean {name}{where}, on one colour scale. Darker is more.",
            ),
            (
                "departures",
                departures,
                Shading.around_zero(list(departures.values())),
                "Less the median",
                f"Each model against the median of the models{where}. Orange is above it, and "
                "purple below.",
            ),
            (
                "spread",
                {"Highest less lowest": spread},
                Shading.over([spread], "Purples"),
                "Range of the models",
                f"The spread of the models{where}. Darker is where they disagree most.",
            ),
        ):
            columns = min(len(fields), 3 if len(fields) < 10 else 4)
            panels = [
                atlas.contours(values, cells, shading, title) for title, values in fields.items()
            ]
            height, width = (
                (max(atlas.height(columns), 56), 504)
                if columns > 1
                else (atlas.height(2) * 0.9, 330)
            )
            chart = Chart(panels, columns, height, key=shading.key(key), share="xy", width=width)
            yield Figure(slug(output, part, scenario), caption + atlas.caveat, chart)
    if len(alike) < len(comparison.models):
        yield Text("A model that ran on another land mask is left out of the maps.")


def variance_sources(comparison: Comparison) -> Blocks:
    standard, rows, panels = comparison.standard, [], []
    factors = [factor for factor in comparison.factors if not standard.is_nominal(factor)]
    for paired in comparison.pairings:
        shares, explained = contrasts.disagreement_drivers(paired, factors)
        driver = max(shares, key=lambda f: shares[f], default="")
        rows.append(
            [
                *common.scenario_cells(standard, paired.scenario),
                *contrasts.sources_of_variance(paired),
                driver or "none",
                shares.get(driver, np.nan),
                explained,
            ]
        )
        if shares:
            series = [{factor: (share, np.nan, np.nan) for factor, share in shares.items()}]
            panels.append(
                common.bar_panel(
                    standard,
                    series,
                    "Share of the interaction",
                    common.scenario_title(standard, paired.scenario),
                )
            )
    if rows:
        columns = [
            *common.scenario_columns(standard),
            *(Column(t, percent, "Share of variance") for t in ("Inputs", "Model", "Interaction")),
        ]
        columns += [
            Column(t, show, "What drives the interaction")
            for t, show in (("Factor", None), ("Its share", percent), ("All factors", percent))
        ]
        caption = (
            f"Where the variance of {common.spoken(standard, standard.lead)} comes from, over all "
            "runs and models. Model is a constant gap between them; interaction is a gap that "
            "depends on the inputs."
        )
        yield Table("variance-sources", caption, columns, rows)
    if panels:
        caption = (
            "Which factor drives the disagreement. The longest bar is the factor on which the gap "
            "between the models depends most. Shares of correlated factors overlap."
        )
        yield Figure("disagreement", caption, common.bar_chart(panels))
