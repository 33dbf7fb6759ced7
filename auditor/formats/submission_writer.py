"""A model's answers as a submission's folder."""

import re
from collections.abc import Mapping
from pathlib import Path

import numpy as np

from auditor.domain.findings import Key
from auditor.domain.input_set import InputSet
from auditor.formats import toml_files
from auditor.formats.form_s6.returns_writer import write_returns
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
    standard, outputs = inputs.standard, dict.fromkeys(key.output for key in values)
    write_text(folder / "submission.toml", toml_files.dumps(declaration))
    if standard.layout == "form-s6" and standard.outputs[standard.lead].sum_of in outputs:
        initials = re.sub(r"[^A-Z]", "", str(declaration["model"]).upper())[:3].ljust(3, "X")
        write_returns(folder, inputs, initials, values)
        outputs = {
            o: None
            for o in outputs
            if o != standard.lead and (optional_too or not standard.outputs[o].optional)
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
