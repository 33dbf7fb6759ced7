"""Models that may be on site on the day of a challenge, and their answers.

Each is a function of a scenario and a column of values for each factor, and gives the totals.
"""

from dataclasses import replace

import numpy as np

from auditor.challenges.answers import judge_answers
from auditor.domain.findings import Key
from auditor.domain.submission import Submission, Values
from auditor.formats.submissions import Reading
from tests.rough_models import TOTAL


def running(model, times=1.0):
    """A model on another day, with other noise if its noise is fresh in each run."""
    later = replace(model, repeat=model.repeat + 1)
    return lambda scenario, factors: times * later.totals(scenario, factors)


def doubled_in(model, runs):
    """It doubles the answers to some runs, each given by its scenario and its number."""

    def answer(scenario, factors):
        totals = model(scenario, factors)
        return totals * [1 + ((scenario, run + 1) in runs) for run in range(len(totals))]

    return answer


def from_a_table(filing, elsewhere):
    """It looks up the runs that were filed, and gives the others to another model."""

    def answer(scenario, factors):
        runs, totals = np.column_stack(list(factors.values())), elsewhere(scenario, factors)
        for (own, block), filed in filing.totals.items():
            if own == scenario:
                inputs = filing.inputs.blocks[own, block].values
                same = np.isclose(runs[:, None], inputs, rtol=1e-9, atol=0).all(axis=2)
                totals = np.where(same.any(axis=1), filed[same.argmax(axis=1)], totals)
        return totals

    return answer


def judged(filing, evidence, asked, answer):
    """The evidence on a filing, once a model has answered with the filing's own printing."""
    values = {
        Key(scenario, block, TOTAL): Values(
            filing.printing.dollars(answer(scenario, asked.columns(scenario, block)))[:, None],
            "total_loss.csv",
        )
        for scenario, block in asked.blocks
    }
    return judge_answers(evidence, Reading(asked, Submission("answers", values=values), ()))
