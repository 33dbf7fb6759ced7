"""Reading a challenge and its answers, and making sure that they belong to the filing."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from auditor.challenges.answers import judge_answers
from auditor.challenges.filing import judged_outputs
from auditor.checks.failure_codes import with_declared
from auditor.domain.designs import SA
from auditor.domain.input_set import InputSet
from auditor.errors import InputError
from auditor.fitting.evidence import Evidence
from auditor.formats.input_sets import read_inputs
from auditor.formats.submissions import read_submission


@dataclass(frozen=True)
class Visit:
    """The folders of a challenge and of its answers."""

    challenge: Path
    answers: Path

    def judge(
        self, evidence: Evidence, failed_values: Sequence[float], progress: Callable[[str], None]
    ) -> Evidence:
        """Add the challenge's outcome and findings to the evidence on a filing.

        Raises InputError if the challenge cannot be read, or was not made for this filing's inputs.
        """
        asked = read_inputs(self.challenge)
        # A filing that could not be read has its own errors, and nothing to hold answers against.
        if judged_outputs(evidence):
            self._require_made_for(evidence.inputs, asked)
        progress("Judging the answers to the challenge")
        answered = with_declared(read_submission(self.answers, asked, progress), failed_values)
        return judge_answers(evidence, answered)

    def _require_made_for(self, inputs: InputSet, asked: InputSet) -> None:
        ours, theirs = inputs.standard, asked.standard
        alike = list(ours.factors) == list(theirs.factors)
        alike &= list(asked.blocks) == [(scenario, SA) for scenario in ours.scenarios]
        if not (alike and asked.id != inputs.id and _repeats_a_run(inputs, asked)):
            raise InputError(
                f"{self.challenge} is not a challenge on the inputs of this filing. Give the "
                "folder that `auditor challenge` made for it."
            )


def _repeats_a_run(inputs: InputSet, asked: InputSet) -> bool:
    return any(
        np.isclose(block.values, run, atol=0).all(axis=1).any()
        for (scenario, _), block in inputs.blocks.items()
        for run in asked.blocks[scenario, SA].values
    )
