"""One of the many outputs of a wide table: its strongest factors, with no figure."""

import numpy as np

from auditor.dossier.document import Blocks
from auditor.dossier.numbers import decimals
from auditor.dossier.sections.common import Topic

MEASURES = ("src", "sobol_first", "sobol_total", "shapley", "morris_mu_star")


def in_brief(topic: Topic) -> Blocks:
    """The section."""
    topic, (scenario,) = topic.told_in("in_brief"), topic.standard.scenarios
    shown = dict.fromkeys(filter(topic.each, MEASURES), decimals(3))
    estimates = {f: [topic.estimate(scenario, m, f) for m in shown] for f in topic.factors if shown}
    size = {f: np.nansum(np.abs([one.value for one in own])) for f, own in estimates.items()}
    rows = [[f, *estimates[f]] for f in sorted(size, key=size.__getitem__, reverse=True)]
    yield from topic.table("brief", topic.words.columns(factor=None, **shown), rows, style="dense")
    yield from topic.gaps("src")
    yield from topic.gaps("sobol_first")
