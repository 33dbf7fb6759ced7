"""What it costs not to know some factors (Cremen and Baker's variance amplification)."""

from auditor.analysis.amplification import PROBABILITIES, Adapted, AnchorLevels
from auditor.dossier.document import Blocks, Column, Marked
from auditor.dossier.figures.chart import Chart, Series
from auditor.dossier.figures.pens import MUTED, Pen
from auditor.dossier.numbers import amount
from auditor.dossier.sections import common
from auditor.dossier.sections.common import Topic


def adapted_cdfs(topic: Topic) -> Blocks:
    """With each group unknown: the runs, the lognormal for them, and each known value's runs."""
    words, panels = topic.words, []
    observed, fitted, known = words("observed"), words("lognormal"), words("known")
    legend = {observed: Pen(), fitted: Pen("#b3541e", dashes=(4, 2), width=1.3)}
    for adapted in topic.results.detail(Adapted, topic.output):
        if adapted.known:
            legend[known] = Pen(MUTED, width=0.6)
        series = [common.cdf_series(name, y, legend[known]) for name, y in adapted.known.items()]
        series += [
            common.cdf_series(observed, adapted.observed, legend[observed]),
            Series(fitted, adapted.quantiles, PROBABILITIES, legend[fitted]),
        ]
        title = words.scenario(adapted.scenario, words("unknown", group=adapted.group))
        panels.append(common.cdf_panel(words, series, title))
    chart = Chart(panels, height=85, legend=legend, sharey=True)
    said = {"leaders": topic.leaders(topic.each("amplification")), "has_known": known in legend}
    return topic.figure("adapted", chart, table="amplification", **said)


def anchor_levels(topic: Topic) -> Blocks:
    """The variances from which each amplification was worked out."""
    words, rows = topic.words, []
    anchor = design.anchor if (design := topic.standard.designs.amplification) else ""
    for own in topic.results.detail(AnchorLevels, topic.output):
        for j, value in enumerate(own.anchors):
            level = topic.standard.value_text(anchor, value) if anchor else ""
            unknown = Marked(own.unknown[j]) if j == own.used else own.unknown[j]
            place = [words.scenario(own.scenario), own.group, level]
            rows.append([*place, own.known[j], unknown, own.total_variance])
    columns = words.columns(scenario=None, unknown=None)
    columns.append(Column(anchor, optional=True))
    columns += words.columns(all_known=amount, with_unknown=amount, total_variance=amount)
    return topic.table("anchor-levels", columns, rows, style="dense")
