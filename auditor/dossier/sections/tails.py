"""What drives an output at chosen levels."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from auditor.analysis import summaries
from auditor.analysis.tails import Level
from auditor.dossier.document import Blocks, Text
from auditor.dossier.figures import plots
from auditor.dossier.figures.chart import PAGE_WIDTH, Chart, Panel, Series
from auditor.dossier.figures.pens import Pen
from auditor.dossier.numbers import decimals
from auditor.dossier.sections import common
from auditor.dossier.sections.common import Topic
from auditor.dossier.sections.other_methods import measure_table

MOST_THREADS = 120  # more would fill the panel
MOST_AXES_IN_HALF = 9  # of a page; the names of more would run into each other
THREAD = Pen("#22456b", width=0.3, alpha=0.6)
MEASURES = ("lpsm", "form", "smirnov", "smirnov_p")


def tails(topic: Topic) -> Blocks:
    """The measures at each level that the standard names, and the cobweb plots."""
    topic, levels = topic.told_in("tails"), topic.results.detail(Level, topic.output)
    scalar_levels = [] if topic.standard.outputs[topic.output].axes else levels
    for name in dict.fromkeys(level.name for level in levels):
        at_level = replace(topic, words=topic.words.given(level=name))
        yield at_level.words.heading("at")
        yield from (_in_words(topic, level) for level in scalar_levels if level.name == name)
        measures = {"global": ("pearson", "")} | {measure: (measure, name) for measure in MEASURES}
        yield from measure_table(at_level, "table", name.replace(" ", "-"), measures, decimals(3))
    yield from _cobwebs(topic, scalar_levels)
    yield from () if levels else topic.gaps("lpsm")


def _in_words(topic: Topic, level: Level) -> Text:
    flags = topic.results.get(level.scenario, topic.output, "dissonant", level.name)
    return topic.words.text(
        "exceeds",
        scenario=level.scenario,
        value=level.at[0],
        share=topic.estimate(level.scenario, "exceedance", method=level.name),
        dissonant=flags and [factor for factor in flags.factors if flags.of(factor)[0] > 0],
    )


def _cobwebs(topic: Topic, levels: Sequence[Level]) -> Blocks:
    words, panels, bunched = topic.words.given(band=summaries.MIDDLE_BAND), [], {}
    for scenario in dict.fromkeys(level.scenario for level in levels):
        runs, x, values = summaries.whole_runs(topic.results, scenario, topic.output, topic.factors)
        y, threads = values[:, 0], summaries.percentiles(np.column_stack([values, x]))
        subsets = {
            words("all_runs"): np.full(len(y), True),
            words("band"): summaries.middle_runs(y),
        }
        for level in (level for level in levels if level.scenario == scenario):
            chosen, is_upper = summaries.tail_runs(y, level.at[0])
            subsets[title := words("tail", level=level.name, is_upper=is_upper)] = chosen
            if chosen.any():
                place = summaries.most_bunched(threads[chosen, 1:])
                bunched[words.scenario(scenario, title)] = topic.factors[place]
        for title, chosen in subsets.items():
            some = np.flatnonzero(chosen)[common.sampled(chosen.sum(), MOST_THREADS)]
            axes = [topic.output, *topic.factors]
            series = [Series("", axes, threads[some], THREAD, at=runs[some, None] + 1)]
            panels.append(
                Panel(
                    plots.cobweb, series, words.scenario(scenario, title), "", words("percentile")
                )
            )
    chart = Chart(
        panels,
        2 if len(topic.factors) <= MOST_AXES_IN_HALF else 1,
        95,
        sharey=True,
        width=PAGE_WIDTH,
    )
    return replace(topic, words=words).figure("cobweb", chart, most=MOST_THREADS, bunched=bunched)
