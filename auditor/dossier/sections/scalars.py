"""An output with one value a run: its distribution, and what drives it."""

from dataclasses import replace

import numpy as np

from auditor.analysis import summaries
from auditor.analysis.agreement import agreements
from auditor.analysis.index_table import rank_text
from auditor.analysis.results import WEAK_R2, Results
from auditor.domain.designs import SA, ua_block
from auditor.domain.findings import Key
from auditor.dossier.charts import marks
from auditor.dossier.charts.palette import factor_pen, level_pens, scenario_pens
from auditor.dossier.charts.parts import MUTED, Axis, Chart, Line, Mark, Panel, Pen
from auditor.dossier.document import Blocks, Column, Figure, Heading, Table, Text, gap, slug
from auditor.dossier.sections import common
from auditor.dossier.wording import MEASURES, amount, decimals, fit_text, percent, plain

MOMENTS = {"mean": "Mean", "sd": "Standard deviation", "min": "Least", "max": "Greatest"}
STATISTICS = {
    "mean": "Mean",
    "t_low": "Mean, lower 95% bound (t)",
    "t_high": "Mean, upper 95% bound (t)",
    "chebyshev_low": "Mean, lower 95% bound (Chebyshev)",
    "chebyshev_high": "Mean, upper 95% bound (Chebyshev)",
    "sd": "Standard deviation",
    "skewness": "Skewness",
    "excess_kurtosis": "Excess kurtosis",
    "min": "Least",
    "p5": "5th percentile",
    "p25": "25th percentile",
    "p50": "Median",
    "p75": "75th percentile",
    "p95": "95th percentile",
    "max": "Greatest",
}


def scalar_output(results: Results, output: str) -> Blocks:
    yield from _distribution(results, output)
    yield Heading("What drives it")
    yield from _drivers(results, output)
    yield from _agreement(results, output)
    yield from _curves(results, output)
    yield from _fixed_values(results, output)


def _distribution(results: Results, output: str) -> Blocks:
    standard, runs = results.standard, summaries.runs_of(results, output)
    if runs:
        colours, label = scenario_pens(standard), standard.output_axis(output)
        panels = [
            Panel(
                common.cdf_marks(y[:, 0], colours[s], banded=True),
                Axis(label),
                common.CDF_AXIS,
                common.scenario_title(standard, s),
            )
            for s, y in runs.items()
        ]
        caption = (
            f"Distribution of {common.spoken(standard, output)} over block sa. The shaded band "
            "holds the whole true curve with 95% confidence (Kolmogorov); a Latin hypercube does "
            "better."
        )
        yield Figure(
            slug(output, "cdf"),
            caption,
            Chart(panels, 3, 100, share="y", width=504 if len(panels) > 1 else 340),
        )
        found = {s: summaries.summary(y) for s, y in runs.items()}
        columns = [
            Column("Statistic"),
            *(Column(common.scenario_title(standard, s) or "Value", amount) for s in runs),
        ]
        rows = [
            [title, *(own[name] for own in found.values())] for name, title in STATISTICS.items()
        ]
        yield Table(
            slug(output, "summary"), f"{label}: summary of block sa.", columns, rows, "narrow"
        )
    yield from common.data_gaps(results, output, "Distribution", runs)


def weak_fit_note(results: Results, output: str) -> str:
    fits = {s: index.of()[0] for s, index in results.each(output, "r2").items()}
    said = [
        fit_text(fit)
        + common.within(results.standard, s)
        + (" (weak: SRC says little)" if fit < WEAK_R2 else "")
        for s, fit in fits.items()
    ]
    return f" R² is {'; '.join(said)}." if said else ""


def _drivers(results: Results, output: str) -> Blocks:
    standard, name = results.standard, common.spoken(results.standard, output)
    measures = [m for m in ("src", "pcc", "epr") if results.each(output, m)]
    scenarios = [s for s in standard.scenarios if any(results.get(s, output, m) for m in measures)]
    if measures:
        panels = [
            common.bar_panel(
                standard,
                [
                    {
                        f: common.interval(results.get(s, output, m), f)
                        for f in results.evidence.factors
                    }
                ],
                MEASURES[m],
                (common.scenario_title(standard, s) if m == measures[0] else ""),
            )
            for s in scenarios
            for m in measures
        ]
        caption = (
            f"What drives {name}. A longer bar is a stronger factor, and a bar to the left lowers "
            f"it. {common.HOW_SURE}"
        )
        yield Figure(
            slug(output, "drivers"),
            caption + weak_fit_note(results, output),
            common.bar_chart(panels, columns=len(measures)),
        )
        yield _ranked_table(results, output, scenarios, measures)
        yield from _correlations(results, output)
    yield from common.gaps(results, output, "src", "SRC and PCC")
    yield from common.gaps(results, output, "epr", "EPR")
    if nominal := [f for f in results.evidence.factors if standard.is_nominal(f)]:
        yield Text(
            f"The levels of {', '.join(nominal)} have no order, so they have no slope. See the "
            "shares of variance."
        )


def _ranked_table(
    results: Results, output: str, scenarios: list[str], measures: list[str]
) -> Table:
    standard, rows = results.standard, []
    columns = [*common.scenario_columns(standard), Column("Factor")]
    for measure in measures:
        parts = (
            ("Value", decimals(1 if measure == "epr" else 3)),
            ("Rank", plain),
            ("Held", percent),
        )
        columns += [Column(title, show, MEASURES[measure]) for title, show in parts]
    for scenario in scenarios:
        indices = [results.get(scenario, output, measure) for measure in measures]
        ranks = [
            dict(zip(i.factors, zip(i.ranks[:, 0], i.rank_probabilities, strict=True), strict=True))
            if i
            else {}
            for i in indices
        ]
        for factor in results.evidence.factors:
            row: list[object] = [*common.scenario_cells(standard, scenario), factor]
            for index, own in zip(indices, ranks, strict=True):
                row += [common.interval(index, factor), *own.get(factor, (np.nan, np.nan))]
            rows.append(row)
    caption = (
        f"Measures for {common.spoken(standard, output)}, with 95% intervals. Rank 1 is the "
        "largest in size; Held is how often the factor keeps that rank when the runs are "
        "resampled."
    )
    return Table(
        slug(output, "ranks"), caption + weak_fit_note(results, output), columns, rows, "dense"
    )


def _correlations(results: Results, output: str) -> Blocks:
    standard, measures = results.standard, ("pearson", "spearman", "srrc", "prcc")
    if found := results.each(output, "spearman"):
        columns = [
            *common.scenario_columns(standard),
            Column("Factor"),
            *(Column(MEASURES[m], decimals(3)) for m in measures),
        ]
        rows = [
            [
                *common.scenario_cells(standard, s),
                f,
                *(common.interval(results.get(s, output, m), f).value for m in measures),
            ]
            for s, index in found.items()
            for f in index.factors
        ]
        caption = (
            "Simple correlations, and SRC and PCC on ranks. Rank measures well above the others "
            "show a curved but steady trend."
        )
        yield Table(slug(output, "correlations"), caption, columns, rows, "narrow")


def _agreement(results: Results, output: str) -> Blocks:
    if found := list(agreements(results, output)):
        rows = [
            [
                *(common.scenario_title(results.standard, *side) for side in (a.first, a.second)),
                rank_text(a.first_ranks[:, 0]),
                rank_text(a.second_ranks[:, 0]),
                a.value[0],
            ]
            for a in found
        ]
        columns = [
            *map(Column, ("First", "Second", "First ranks", "Second ranks")),
            Column("Agreement", decimals(2)),
        ]
        caption = (
            "Agreement of the rankings by SRC (SA) and by EPR (UA), in the order "
            f"{', '.join(found[0].factors)}. "
            "1 is the same order, and 0 no relation."
        )
        yield Table(slug(output, "agreement"), caption, columns, rows)


def response_chart(results: Results, output: str, cell: int = 0) -> Chart | None:
    """The output against each factor: the runs of `sa` as points, and its UA block as a line."""
    standard, factors = results.standard, common.leading_factors(results, output, 6)
    panels, scenarios = [], list(summaries.runs_of(results, output))[:4]
    for scenario in scenarios:
        for factor in factors:
            drawn: list[Mark] = []
            if runs := summaries.against(results, Key(scenario, SA, output), factor, cell):
                drawn.append(marks.scatter(*runs, Pen("#8b95a1"), 1.8))
            if curve := summaries.against(
                results, Key(scenario, ua_block(factor), output), factor, cell
            ):
                some = marks.thinned(len(curve[0]), 150)
                drawn.append(
                    Line(
                        curve[0][some],
                        curve[1][some],
                        replace(factor_pen(standard, factor), dashes="", width=1.5),
                    )
                )
            title = common.scenario_title(standard, scenario) if factor == factors[0] else ""
            panels.append(
                Panel(
                    drawn,
                    common.factor_axis(standard, factor),
                    Axis(standard.output_axis(output)),
                    title,
                    grid=False,
                )
            )
    return Chart(panels, len(factors), 72, share="y") if panels else None


RESPONSE = (
    "Grey points are the runs of block sa. A line is the factor's UA block, on which the others "
    "stay at their means; the steeper it is, the larger the EPR."
)


def _curves(results: Results, output: str) -> Blocks:
    if chart := response_chart(results, output):
        how = (
            RESPONSE
            if results.each(output, "epr")
            else "Each point is a run; a trend shows a strong factor."
        )
        yield Figure(
            slug(output, "curves"),
            f"{results.standard.output_label(output)} against each factor. {how}",
            chart,
        )


def _fixed_values(results: Results, output: str) -> Blocks:
    standard = results.standard
    for number, design in enumerate(standard.designs.fixed):
        labels = standard.labels(design.factor)
        names = {
            design.block(value): f"{design.factor} fixed at {labels.get(value, plain(value))}"
            for value in design.values
        }
        found = {block: summaries.runs_of(results, output, block) for block in (SA, *names)}
        faults = {
            k: f
            for s in standard.scenarios
            for b in names
            if (k := Key(s, b, output)) in results.evidence.submission.values
            and (f := results.evidence.fault(k))
        }
        if not (faults or any(found[block] for block in names)):
            continue
        yield Heading(f"If {design.factor} were known")
        names = {SA: f"{design.factor} varies", **names}
        colours = {SA: Pen(MUTED, width=2)} | level_pens(standard, design.factor, list(names)[1:])
        panels, rows = [], []
        for scenario in standard.scenarios:
            runs = {block: own[scenario][:, 0] for block, own in found.items() if scenario in own}
            drawn = [
                mark for block, y in runs.items() for mark in common.cdf_marks(y, colours[block])
            ]
            if runs:
                panels.append(
                    Panel(
                        drawn,
                        Axis(standard.output_axis(output)),
                        common.CDF_AXIS,
                        common.scenario_title(standard, scenario),
                    )
                )
            for block, y in runs.items():
                own = summaries.summary(y)
                rows.append(
                    [
                        *common.scenario_cells(standard, scenario),
                        names[block],
                        *(own[m] for m in MOMENTS),
                    ]
                )
        name = slug(output, "fixed", str(number + 1))
        if panels:
            caption = (
                f"Distributions with {design.factor} fixed. A shift shows what the chosen value "
                "does; a steeper curve, what its uncertainty did."
            )
            yield Figure(
                name,
                caption,
                Chart(panels, 3, 105, [(names[b], colours[b]) for b in names], share="y"),
            )
            columns = [
                *common.scenario_columns(standard),
                Column("Runs"),
                *(Column(t, amount) for t in MOMENTS.values()),
            ]
            yield Table(
                f"{name}-summary",
                f"{standard.output_axis(output)} with {design.factor} fixed.",
                columns,
                rows,
            )
        if faults:
            yield gap(
                "Fixed-value study",
                (f"withheld: {f.code} affects {k.scenario} {k.block}" for k, f in faults.items()),
            )
