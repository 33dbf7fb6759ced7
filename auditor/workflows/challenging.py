"""A few runs to be made on site, and their answers."""

import secrets
from pathlib import Path

from auditor.challenges.choosing import draw_challenge
from auditor.checks.catalog import check
from auditor.domain.input_set import InputSet
from auditor.errors import UsageError
from auditor.formats.input_sets import read_inputs, write_input_set
from auditor.formats.layouts import layout_of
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
        layout_of(chosen.standard).write_full_size(folder, chosen, evidence.inputs)
        write_input_set(folder, chosen, text)
    return chosen
