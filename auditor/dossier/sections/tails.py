"""What drives an output at chosen levels."""

import numpy as np

from auditor.analysis import summaries
from auditor.analysis.results import Results
from auditor.analysis.tails import Level
from auditor.domain.designs import SA
from auditor.domain.findings import Key
from auditor.domain.spelling import listed
from auditor.dossier.charts.parts import Axis, Chart, Line, Panel, Pen, Rule
from auditor.dossier.document import Blocks, Figure, Heading, Text, slug
from auditor.dossier.sections import common
from auditor.dossier.sections.other_methods import measure_table
from auditor.dossier.wording import amount, decimals
from auditor.stats.arrays import Array

MOST_THREADS = 120
TITLES = {
    "lpsm": "LPSM",
    "form": "Linearised",
    "smirnov": "Smirnov distance",
    "smirnov_p": "Its p-value",
}


def tails(results: Results, output: str) -> Blocks:
    levels, scalar = results.detail(Level, output), not results.standard.outputs[output].axes
    for name in dict.fromkeys(level.name for level in levels):
        yield Heading(f"At {name}")
        measures = {("pearson", ""): "Global correlation"} | {
            (m, name): title for m, title in TITLES.items()
        }
        for level in (level for level in levels if level.name == name and scalar):
            yield _in_words(results, level)
        caption = (
            f"Sensitivity at {name}. LPSM is the correlation near that level, with its 95% "
            "interval; Linearised is the direction of a plane through the likeliest run there, "
            "as in FORM. Smirnov's distance sets the runs above the level against the rest."
        )
        yield from measure_table(
            results, output, name.replace(" ", "-"), measures, decimals(3), caption
        )
    if levels and scalar:
        yield from _cobwebs(results, output, levels)
    if not levels:
        yield from common.gaps(results, output, "lpsm", "Tail sensitivity")


def _in_words(results: Results, level: Level) -> Text:
    share, low, high = common.interval(
        results.get(level.scenario, level.output, "exceedance", level.name)
    )
    text = (
        f"The output exceeds {amount(level.at[0])} with probability {share:.3f} ({low:.3f} to "
        f"{high:.3f})."
    )
    if flags := results.get(level.scenario, level.output, "dissonant", level.name):
        if dissonant := [factor for factor in flags.factors if flags.of(factor)[0]]:
            text += (
                f" Dissonance: for {listed(dissonant)}, the slope of the model here has one sign "
                "and the LPSM the other, so a linearisation would mislead."
            )
        else:
            text += " No factor is dissonant."
    return Text(text, common.scenario_lead(results.standard, level.scenario))


def _cobwebs(results: Results, output: str, levels: list[Level]) -> Blocks:
    standard, factors, panels = results.standard, common.leading_factors(results, output), []
    for scenario, level in {level.scenario: level for level in levels}.items():
        values = results.evidence.sound(Key(scenario, SA, output))
        assert values is not None
        runs = np.flatnonzero(np.isfinite(values[:, 0]))
        y = values[runs, 0]
        threads = summaries.percentiles(
            np.column_stack([y, results.inputs.matrix(scenario, tuple(factors))[runs]])
        )
        upper = np.mean(y > level.at[0]) <= 0.5
        beyond = y > level.at[0] if upper else y <= level.at[0]
        side = f"{'above' if upper else 'up to'} {level.name}"
        for chosen, title in ((threads, "All runs"), (threads[beyond], f"Runs {side}")):
            rules = [Rule(x=j) for j in range(len(factors) + 1)]
            axes = Axis(names=[output, *factors]), Axis("Percentile", (0, 100))
            panels.append(
                Panel(
                    [_threads(chosen), *rules],
                    *axes,
                    common.scenario_title(standard, scenario, title),
                    grid=False,
                )
            )
    caption = (
        "Cobweb plots. Each line is one run, through its percentile on every axis; up to "
        f"{MOST_THREADS} are drawn. Where the lines of the right panel bunch, that factor puts "
        "runs in the tail."
    )
    yield Figure(slug(output, "cobweb"), caption, Chart(panels, 2, 115, share="y"))


def _threads(percentiles: Array) -> Line:
    some = np.random.default_rng(0).permutation(percentiles)[:MOST_THREADS]
    y = np.column_stack([some, np.full(len(some), np.nan)])
    return Line(
        np.broadcast_to(np.arange(y.shape[1]), y.shape), y, Pen("#22456b", width=0.3, opacity=0.6)
    )
