"""A few runs to be made on site, and their answers."""

import secrets
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from auditor.checks.catalog import check
from auditor.checks.challenge import judge_answers
from auditor.checks.challenge_design import choose_runs
from auditor.checks.challenge_filing import FiledRuns, judged_outputs
from auditor.checks.failure_codes import with_declared
from auditor.domain import codes
from auditor.domain.designs import SA
from auditor.domain.findings import Key, Refusal
from auditor.domain.input_set import InputSet
from auditor.errors import InputError, UsageError
from auditor.fitting.evidence import Evidence
from auditor.formats.challenge_sets import challenge_standard
from auditor.formats.input_sets import read_inputs, write_input_set
from auditor.formats.staging import require_free, staged
from auditor.formats.submissions import read_submission
from auditor.workflows.calls import PathLike, Progress, quietly

DEFAULT_RUNS = 90  # few enough to watch being made
MOST_RUNS = 3000  # more than Form S-6 itself asks for
FEWEST_RUNS_A_SCENARIO = 2  # a repeat and a fresh run
SEED_BITS = 53  # too many to try, and few enough for any reader of JSON to keep exactly


def challenge(
    submission: PathLike,
    inputs: PathLike,
    out: PathLike,
    *,
    runs: int | None = None,
    seed: int | None = None,
    force: bool = False,
    progress: Progress = quietly,
) -> InputSet:
    """Choose a few runs to be made on site, and write them as an input set.

    They mix repeats of filed runs with fresh runs that the filing predicts. The folder holds no
    prediction. `validate` and `report` judge the answers.

    Parameters
    ----------
    submission : path
        The filing: a folder or zip.
    inputs : path
        The input set or Form S-6 workbook that it answers.
    out : path
        The folder to write.
    runs : int, optional
        How many runs, over all scenarios. By default 90.
    seed : int, optional
        By default one that cannot be foreseen. Either way it is recorded in `manifest.json`.
    force : bool
        Replace `out` if it exists.
    progress : callable, optional
        Told of each long step as it begins.

    Returns
    -------
    InputSet
        The runs, with one block in each scenario.

    Raises
    ------
    UsageError
        If `runs` or `seed` is out of range, or `out` exists.
    InputError
        If the filing has no results for these inputs.

    Examples
    --------
    >>> examples = "example_submissions/form-s6-2025"
    >>> asked = auditor.challenge(f"{examples}/holland", f"{examples}/inputs", "asked", runs=30)
    >>> sum(len(block) for block in asked.blocks.values())
    30
    """
    given, target = [Path(submission), Path(inputs)], Path(out)
    require_free(target, force=force, inputs=given)
    issued = read_inputs(Path(inputs))
    fewest = FEWEST_RUNS_A_SCENARIO * len(issued.standard.scenarios)
    runs = max(DEFAULT_RUNS, fewest) if runs is None else runs
    if not fewest <= runs <= MOST_RUNS:
        raise UsageError(f"--runs must be {fewest} to {MOST_RUNS:,}.")
    if seed is not None and seed < 0:
        raise UsageError("--seed must not be negative.")
    evidence = check(read_submission(Path(submission), issued, progress))
    progress("Choosing the runs")
    chosen, text = draw_challenge(
        evidence, runs, secrets.randbits(SEED_BITS) if seed is None else seed
    )
    with staged(target, force=force, inputs=given) as folder:
        write_input_set(folder, chosen, text)
    return chosen


def draw_challenge(evidence: Evidence, runs: int, seed: int) -> tuple[InputSet, str]:
    """The runs of a challenge, and the text of its standard. Raises InputError."""
    outputs = judged_outputs(evidence)
    if not outputs or _other_inputs(evidence):
        errors = [finding for finding in evidence.findings if finding.severity == "error"]
        cause = f" {Refusal(errors[0])}" if errors else ""
        raise InputError(f"The filing has no results for these inputs to challenge.{cause}")
    filed = (FiledRuns(evidence, name, outputs[0]) for name in evidence.standard.scenarios)
    shares = np.array_split(np.arange(runs), len(evidence.standard.scenarios))
    rng = np.random.default_rng(seed)
    blocks = {}
    for own, share in zip(filed, shares, strict=True):
        if not own.blocks:
            raise InputError(
                f"The filing has no results for {own.scenario}. Have them filed first."
            )
        blocks[own.scenario, SA] = choose_runs(own, len(share), rng)
    standard, text = challenge_standard(evidence.standard, outputs)
    return InputSet(standard, blocks, evidence.inputs.grid, seed), text


def _other_inputs(evidence: Evidence) -> bool:
    refused = (codes.INPUT_SET_MISMATCH.name, codes.INPUT_SET_ALTERED.name)
    return any(f.code in refused and Key() in f.scope for f in evidence.findings)


@dataclass(frozen=True)
class Visit:
    """The folders of a challenge and of its answers."""

    challenge: Path
    answers: Path

    @property
    def paths(self) -> list[Path]:
        """Both folders."""
        return [self.challenge, self.answers]

    def judge(
        self, evidence: Evidence, failed_values: Sequence[float] = (), progress: Progress = quietly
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


def site_visit(challenge: PathLike | None, answers: PathLike | None) -> Visit | None:
    """The visit that two options name; None if neither is given. Raises UsageError."""
    if challenge is None and answers is None:
        return None
    if challenge is None or answers is None:
        raise UsageError("--challenge and --answers go together. Give both, or neither.")
    return Visit(Path(challenge), Path(answers))
