"""Standards, and the input sets made from them."""

from dataclasses import replace
from pathlib import Path

import numpy as np

from auditor.designs.issue import draw_input_set
from auditor.designs.shortfalls import shortfalls
from auditor.domain.findings import Refusal
from auditor.domain.input_set import InputSet
from auditor.domain.standard import Standard
from auditor.errors import InputError, UsageError
from auditor.formats import simlab
from auditor.formats.grid_files import read_grid
from auditor.formats.identities import scenario_meaning
from auditor.formats.input_sets import factor_values, read_inputs, write_input_set
from auditor.formats.sources import Source
from auditor.formats.staging import require_free, staged
from auditor.formats.standard_files import StandardFile, read_standard
from auditor.formats.tables import Column, read_table
from auditor.stats.arrays import Array
from auditor.workflows.calls import PathLike

DEFAULT_SEED = 1
MOST_RUNS = 1_000_000


def issue_inputs(
    standard: PathLike,
    out: PathLike,
    *,
    seed: int = DEFAULT_SEED,
    runs: int | None = None,
    grid: PathLike | None = None,
    force: bool = False,
) -> InputSet:
    """Sample a standard, and write the folder that modelers receive.

    Parameters
    ----------
    standard : str or path
        A shipped standard's name, or a TOML file.
    out : path
        The folder to write.
    seed : int
        The same seed gives the same runs.
    runs : int, optional
        The runs of block `sa` and of those made from it, in place of the standard's number.
    grid : path, optional
        The Form S-6 workbook, or a table of x, y and land, in place of the standard's land.
    force : bool
        Replace an earlier input set at `out`.

    Returns
    -------
    InputSet
        Its `findings` say where the runs fall short of what the standard asks.

    Raises
    ------
    InputError
        If the standard, or a table that it names, is faulty.
    UsageError
        If an argument does not suit the standard, or `out` is taken.

    Examples
    --------
    >>> inputs = auditor.issue_inputs("river-flood", "flood-set")
    >>> inputs.blocks["frequent", "sa"].values.shape
    (100, 4)
    """
    file = read_standard(standard)
    asked = file.standard
    given = [Path(path) for path in (standard, grid) if path and Path(path).is_file()]
    require_free(Path(out), force=force, inputs=given)
    fewest = max(4, len(asked.sampled) + 2)
    if seed < 0 or not (runs is None or fewest <= runs <= MOST_RUNS):
        raise UsageError(
            f"--seed must not be negative, and --runs must be {fewest} to {MOST_RUNS:,}."
        )
    if runs and asked.designs.sa.method == "file":
        raise UsageError("--runs does not apply, as this standard takes its runs from a file.")
    if grid and not asked.grid:
        raise UsageError(f"--grid does not apply, as {asked.name} has no grid.")
    land = read_grid(Source.of(Path(grid)), asked.grid) if grid and asked.grid else None
    inputs = draw_input_set(asked, seed=seed, runs=runs, grid=land, given=_given_samples(file))
    with staged(Path(out), force=force, inputs=given) as folder:
        write_input_set(folder, inputs, file.text)
    return replace(inputs, findings=tuple(shortfalls(inputs)))


def load_inputs(inputs: PathLike) -> InputSet:
    """Read an input set.

    Parameters
    ----------
    inputs : path
        A folder made by `issue_inputs`, or a Form S-6 workbook.

    Returns
    -------
    InputSet
        Its `findings` say if the files are no longer as they were issued.

    Raises
    ------
    InputError
        If it cannot be read.
    UsageError
        If the path is neither of these.

    Examples
    --------
    >>> inputs = auditor.load_inputs("example_submissions/form-s6-2025/inputs")
    >>> inputs.factor("cat5", "CP").shape
    (100,)
    """
    return read_inputs(Path(inputs))


def _given_samples(file: StandardFile) -> dict[str, Array]:
    standard = file.standard
    names = {s: standard.designs.sa.file or own.sample for s, own in standard.scenarios.items()}
    return {s: _sample(file.folder / name, standard, s) for s, name in names.items() if name}


def _sample(path: Path, standard: Standard, scenario: str) -> Array:
    """From a table with a column for each sampled factor, or from a SimLab sample file."""
    if not path.is_file():
        raise InputError(f"The standard names the sample {path.name}, which is not beside it.")
    source = Source.of(path)
    rows: Array | slice = slice(None)
    if simlab.is_sample(source):
        named = simlab.read_sample(source)
        if source.suffix == ".sam" and not set(standard.sampled) <= set(named):
            named = dict(zip(standard.sampled, named.values(), strict=False))
        if lacking := [factor for factor in standard.sampled if factor not in named]:
            raise InputError(f"{path.name} has no factor {lacking[0]}. Add it.")
        columns = [Column(named[factor]) for factor in standard.sampled]
    else:
        table = read_table(source)
        whole = table.whole()
        if faults := [finding for finding in table.findings if finding.severity == "error"]:
            raise Refusal(faults[0])
        columns = [whole.columns[table.require(factor)] for factor in standard.sampled]
        if (place := table.find("scenario")) is not None:
            rows = whole.columns[place].lookup(scenario_meaning([scenario])) == 0
    pairs = zip(columns, standard.sampled, strict=True)
    every = np.column_stack([factor_values(column, standard, factor) for column, factor in pairs])
    values = every[rows]
    if (bad := np.isnan(values).any(axis=1)).any():
        raise InputError(
            f"{path.name}: run {bad.argmax() + 1} of {scenario} lacks a number. Give it one."
        )
    if len(values) < len(standard.sampled) + 2:
        raise InputError(
            f"{path.name} needs {len(standard.sampled) + 2} runs or more for {scenario}."
        )
    return np.asarray(values)
