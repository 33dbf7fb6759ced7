"""Answering an input set with a reference model, formulas or an outside program."""

from collections.abc import Mapping
from pathlib import Path

import numpy as np

from auditor.domain.derived import derive
from auditor.domain.findings import Key, Refusal
from auditor.domain.input_set import InputSet
from auditor.domain.spelling import listed
from auditor.errors import UsageError
from auditor.formats.input_sets import read_inputs
from auditor.formats.output_tables import TableFormat
from auditor.formats.staging import require_free, staged
from auditor.formats.submission_writer import write_submission
from auditor.models.catalog import Model, formula_model, reference
from auditor.stats.arrays import Array
from auditor.workflows.calls import PathLike, Progress, quietly
from auditor.workflows.outside_model import OutsideModel, SampleFormat


def run(
    inputs: PathLike,
    out: PathLike,
    *,
    model: str | None = None,
    formulas: Mapping[str, str] | None = None,
    command: str | None = None,
    name: str | None = None,
    timeout: float = 3600,
    sample_format: SampleFormat = "csv",
    table_format: TableFormat = "long",
    all_outputs: bool = False,
    decimals: int | None = None,
    force: bool = False,
    progress: Progress = quietly,
) -> Path:
    """Answer an input set with a model, and write the results as a submission.

    Parameters
    ----------
    inputs : path
        An input set's folder, or a Form S-6 workbook.
    out : path
        The submission's folder.
    model : str, optional
        A reference model's name. Give exactly one of `model`, `formulas` and `command`.
    formulas : mapping of str to str, optional
        Each output as arithmetic on the factors, its axes and the outputs before it.
    command : str, optional
        A program to run on each block, with no shell. ``{sample}`` and ``{output}`` stand for its
        two files.
    name : str, optional
        What dossiers call the model.
    timeout : float
        The seconds that the program may take on a block.
    sample_format : {"csv", "simlab"}
        Of the program's two files.
    table_format : {"long", "wide", "long.gz", "wide.gz"}
        A wide table has a column for each hour.
    all_outputs : bool
        Write a reference model's optional outputs too.
    decimals : int, optional
        Round the values that are written.
    force : bool
        Replace an earlier submission at `out`.
    progress : callable, optional
        Is given a phrase as each step begins.

    Returns
    -------
    pathlib.Path
        The submission's folder.

    Raises
    ------
    UsageError
        If the model does not suit the standard, or gives a value that is not finite.
    InputError
        If the input set is damaged, or the program fails.

    Examples
    --------
    >>> inputs = "example_submissions/form-s6-2025/inputs"
    >>> auditor.run(inputs, "linear", formulas={"loss": "100 * (FFP - CP)"}).name
    'linear'
    """
    if sum(map(bool, (model, formulas, command))) != 1:
        raise UsageError("Give exactly one of --model, --formula and --command.")
    issued, target = read_inputs(Path(inputs)), Path(out)
    if faults := [finding for finding in issued.findings if finding.severity == "error"]:
        raise Refusal(faults[0])
    require_free(target, force=force, inputs=[Path(inputs)])
    declaration = {
        "format": 1,
        "model": name or model or target.resolve().name,
        "input_set": issued.id,
    }
    outside = OutsideModel(command, issued, target, timeout, sample_format) if command else None
    if model:
        chosen = reference(model, issued)
        declaration["note"] = (
            f"A reference model for examples and tests, and no vendor's: {chosen.physics}."
        )
    answer = outside or (chosen.model if model else formula_model(formulas or {}))
    values = _answers(answer, issued, all_outputs or not model, progress)
    with staged(target, force=force) as folder:
        progress("Writing the submission")
        write_submission(
            folder, issued, values, declaration, table_format, decimals, all_outputs or not model
        )
        if outside:
            outside.copy_log(folder)
    if outside:
        outside.clear()
    return target


def _answers(
    model: Model, inputs: InputSet, optional_too: bool, progress: Progress
) -> dict[Key, Array]:
    standard, values = inputs.standard, {}
    parts = {output.sum_of for output in standard.outputs.values()}
    for number, (scenario, block) in enumerate(inputs.blocks, 1):
        progress(f"Running {scenario} {block} ({number} of {len(inputs.blocks)})")
        given = model(inputs, scenario, block)
        known: dict[str, Array] = {}
        for name, output in standard.outputs.items():
            key = Key(scenario, block, name)
            if name in given and not output.is_derived:
                known[name] = _shaped(given[name], key, inputs)
            elif (derived := derive(inputs, scenario, block, name, known)) is not None:
                known[name] = derived
            wanted = optional_too or not output.optional or name in parts
            if output.is_derived or not (wanted and inputs.plans[block].asks_for(name)):
                continue
            if name in known:
                values[key] = _require_finite(known[name], key)
            elif not output.optional and not isinstance(model, OutsideModel):
                raise UsageError(
                    f"{standard.name} asks for the output {name}, and this model gives only "
                    f"{listed(given)}."
                )
    return values


def _shaped(values: Array, key: Key, inputs: InputSet) -> Array:
    shape = len(inputs.blocks[key[:2]]), inputs.cells(key.output).count
    if values.size not in (shape[0], shape[0] * shape[1]):
        raise UsageError(
            f"This model's {key.output} does not have the axes that the standard gives it."
        )
    return np.broadcast_to(values.reshape(shape[0], -1), shape)


def _require_finite(array: Array, key: Key) -> Array:
    if (failed := np.flatnonzero(~np.isfinite(array).all(axis=1))).size:
        raise UsageError(
            f"{key} is not a finite number in runs {listed(failed + 1)}. Check the formula."
        )
    return array
