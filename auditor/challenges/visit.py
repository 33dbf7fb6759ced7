"""Reading a challenge and its answers, and making sure that they belong to the filing."""

from collections.abc import Callable, Sequence
from dataclasses import replace
from pathlib import Path

import numpy as np

from auditor.challenges.answers import judge_answers
from auditor.challenges.filing import judged_outputs
from auditor.checks.files.failure_codes import with_declared
from auditor.domain.designs import SA
from auditor.domain.input_set import InputSet
from auditor.domain.layout_rules import layout_problems, layout_rules
from auditor.errors import InputError
from auditor.fitting.evidence import Evidence
from auditor.formats.input_sets import read_inputs
from auditor.formats.submissions import read_submission


def judge_visit(
    evidence: Evidence,
    challenge: Path,
    answers: Path,
    failed_values: Sequence[float],
    progress: Callable[[str], None],
) -> Evidence:
    """The evidence on a filing, with the outcome and findings of the challenge in these folders.

    Raises InputError if the challenge cannot be read, or was not made for this filing's inputs.
    """
    asked = read_inputs(challenge)
    # A filing that could not be read has its own errors, and nothing to hold answers against.
    if judged_outputs(evidence) and not _is_made_for(evidence.inputs, asked):
        raise InputError(
            f"{challenge} is not a challenge on the inputs of this filing. Give the folder that "
            "`auditor challenge` made for it."
        )
    if asked.standard.lead == evidence.standard.lead:
        # Release 2's challenges name no layout, and may be answered in the filing's too.
        layout = {"layout": layout_rules(evidence.standard).on_site}
        on_site = asked.standard.model_copy(update=layout)
        asked = asked if any(layout_problems(on_site)) else replace(asked, standard=on_site)
    progress("Judging the answers to the challenge")
    answered = with_declared(read_submission(answers, asked, progress), failed_values)
    return judge_answers(evidence, answered)


def _is_made_for(inputs: InputSet, asked: InputSet) -> bool:
    """Whether it has the same factors and scenarios, and repeats a run."""
    alike = list(inputs.standard.factors) == list(asked.standard.factors)
    alike &= list(asked.blocks) == [(scenario, SA) for scenario in inputs.standard.scenarios]
    repeats = (
        np.isclose(block.values, run, atol=0).all(axis=1).any()
        for (scenario, _), block in inputs.blocks.items()
        for run in asked.blocks[scenario, SA].values
    )
    return alike and asked.id != inputs.id and any(repeats)
