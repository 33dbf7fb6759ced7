"""A model's answers as a submission's folder."""

from collections.abc import Mapping
from pathlib import Path

import numpy as np

from auditor.domain.findings import Key
from auditor.domain.input_set import InputSet
from auditor.formats import toml_writing
from auditor.formats.layouts import layout_of
from auditor.formats.output_tables import TableFormat, write_output
from auditor.formats.writing import write_text
from auditor.stats.arrays import Array

MAP_DIGITS = 8  # of a map's range


def write_submission(
    folder: Path,
    inputs: InputSet,
    values: Mapping[Key, Array],
    declaration: Mapping[str, object],
    table_format: TableFormat = "long",
    decimals: int | None = None,
    optional_too: bool = False,
) -> None:
    """Write the declaration and every output, in the standard's layout.

    Where the layout has files of its own, optional outputs get tables only with `optional_too`.
    """
    standard, outputs = inputs.standard, dict.fromkeys(key.output for key in values)
    write_text(folder / "submission.toml", toml_writing.dumps(declaration))
    layout = layout_of(standard)
    if written := layout.write_returns(folder, inputs, str(declaration["model"]), values):
        outputs = {
            output: None
            for output in outputs
            if output not in written and (optional_too or not standard.outputs[output].optional)
        }
    for output in outputs:
        own = {key: array for key, array in values.items() if key.output == output}
        places = decimals
        if places is None and standard.outputs[output].axes:
            spread = max(float(np.ptp(array)) for array in own.values())
            places = MAP_DIGITS - int(np.floor(np.log10(spread))) if spread > 1e-12 else None
        blocks = (
            (key, array if places is None else np.round(array, places))
            for key, array in own.items()
        )
        write_output(folder, inputs, output, blocks, table_format)
