"""One of the many outputs of a wide table: its strongest factors, with no figure."""

from auditor.dossier.document import Blocks
from auditor.dossier.numbers import decimals
from auditor.dossier.sections.common import Topic

MEASURES = ("src", "sobol_first", "sobol_total", "shapley", "morris_mu_star")


def in_brief(topic: Topic) -> Blocks:
    """The section."""
    topic, (scenario,) = topic.told_in("in_brief"), topic.standard.scenarios
    shown = dict.fromkeys(filter(topic.each, MEASURES), decimals(3))
    rows = [[f, *(topic.estimate(scenario, m, f) for m in shown)] for f in topic.factors if shown]
    yield from topic.table("brief", topic.words.columns(factor=None, **shown), rows, style="dense")
    yield from topic.gaps("src")
    yield from topic.gaps("sobol_first")
