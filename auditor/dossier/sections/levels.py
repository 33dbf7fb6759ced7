"""An output at each level of its discrete factors."""

from dataclasses import astuple, replace

import numpy as np

from auditor.analysis.levels import LevelMeans
from auditor.analysis.one_at_a_time import LevelChanges
from auditor.dossier.document import Blocks, Interval
from auditor.dossier.figures import plots
from auditor.dossier.figures.chart import Chart, Panel, Series
from auditor.dossier.numbers import amount, plain
from auditor.dossier.sections import common
from auditor.dossier.sections.common import Topic


def level_means(topic: Topic) -> Blocks:
    """The mean of the SA runs at each level, and any change that the tornado found there."""
    topic, standard = topic.told_in("levels"), topic.standard
    words, pens = topic.words, common.factor_pens(standard, topic.factors)
    changes = {
        (tried.scenario, tried.factor, level): Interval(*change)
        for tried in topic.results.detail(LevelChanges, topic.output)
        for level, *change in zip(tried.levels, *astuple(tried.changes), strict=True)
    }
    panels, rows, highest = [], [], {}
    for own in topic.results.detail(LevelMeans, topic.output):
        names, means = [standard.value_text(own.factor, level) for level in own.levels], own.means
        for j, level in enumerate(own.levels):
            mean = Interval(means.value[j], means.low[j], means.high[j])
            change = changes.get((own.scenario, own.factor, level))
            rows.append(
                [words.scenario(own.scenario), own.factor, names[j], own.counts[j], mean, change]
            )
        if pen := pens.get(own.factor):
            title = words.scenario(own.scenario, own.factor)
            series = [Series("", means.value, names, pen, low=means.low, high=means.high)]
            panels.append(Panel(plots.intervals, series, title, words("mean")))
            highest[title] = names[means.value.argmax()]
    height = 11 * max((np.size(panel.series[0].y) for panel in panels), default=0) + 20
    chart = Chart(panels, height=height)
    yield from topic.figure("level-means", chart, table="levels", highest=highest)
    columns = words.columns(scenario=None, factor=None, level=None, runs=plain, mean=amount)
    columns += [replace(column, optional=True) for column in words.columns(change=amount)]
    yield from topic.table("levels", columns, rows, style="narrow", has_tornado=bool(changes))
