"""An outside program as a model: a sample file in, a table out, and finished blocks kept."""

import hashlib
import shutil
from collections.abc import Iterator
from pathlib import Path
from typing import Literal

import numpy as np

from auditor.domain.findings import Key, Refusal
from auditor.domain.input_set import InputSet
from auditor.domain.spelling import listed
from auditor.errors import InputError
from auditor.formats import simlab
from auditor.formats.file_names import portable_name
from auditor.formats.input_sets import run_rows
from auditor.formats.output_tables import IDENTITY, read_output
from auditor.formats.sources import Source
from auditor.formats.tables import read_table
from auditor.formats.writing import write_csv
from auditor.models.external import run_program, split_command
from auditor.stats.arrays import Array

SampleFormat = Literal["csv", "simlab"]
LOG = "run.log"


class OutsideModel:
    """A model that runs `command` once for each block, and keeps finished blocks beside `out`."""

    def __init__(
        self, command: str, inputs: InputSet, out: Path, seconds: float, sample_format: SampleFormat
    ) -> None:
        self._words, self._seconds, self._format = split_command(command), seconds, sample_format
        # Named after the job, so that another command or input set never reuses these blocks.
        job = hashlib.sha256(f"{command}\n{inputs.id}\n{sample_format}".encode()).hexdigest()[:8]
        self._folder = out.resolve().with_name(f"{out.resolve().name}.unfinished-{job}")

    def __call__(self, inputs: InputSet, scenario: str, block: str) -> dict[str, Array]:
        suffix = "csv" if self._format == "csv" else "txt"
        sample, output, done = (
            self._folder / portable_name(f"{scenario}.{block}.{part}.{suffix}")
            for part in ("sample", "output", "done")
        )
        if done.is_file():
            return self._read(done, inputs, scenario, block)
        if self._format == "csv":
            write_csv(
                sample, [*IDENTITY, *inputs.standard.factors], run_rows(inputs, (scenario, block))
            )
        else:
            simlab.write_sample(sample, inputs.columns(scenario, block))
        output.unlink(missing_ok=True)
        run_program(self._words, sample, output, self._folder / LOG, self._seconds)
        outputs = self._read(output, inputs, scenario, block)
        output.replace(done)
        return outputs

    def _read(self, path: Path, inputs: InputSet, scenario: str, block: str) -> dict[str, Array]:
        source, standard = Source.of(path, str(path)), inputs.standard
        reader = _from_table if self._format == "csv" else _from_simlab
        outputs = dict(reader(source, inputs, scenario, block))
        lacking = [
            name
            for name, output in standard.returned.items()
            if inputs.plans[block].asks_for(name)
            and not output.optional
            and not {name, output.sum_of} & set(outputs)
        ]
        if lacking:
            raise InputError(
                f"{path} has no values for {listed(lacking)}. The program must write them."
            )
        return outputs

    def copy_log(self, folder: Path) -> None:
        """Put what the program printed into the submission's folder."""
        shutil.copyfile(self._folder / LOG, folder / LOG)

    def clear(self) -> None:
        """Remove the finished blocks, once the submission is written."""
        shutil.rmtree(self._folder, ignore_errors=True)


def _from_table(
    source: Source, inputs: InputSet, scenario: str, block: str
) -> Iterator[tuple[str, Array]]:
    """One table holds every output; a row leaves blank the outputs that it is not about."""
    for name in inputs.standard.returned:
        table = read_table(source)
        if (place := table.find(name)) is None:
            continue
        if len({o.axes for o in inputs.standard.returned.values()}) > 1:
            rows = table.whole()
            table.batches = iter([rows.where(rows.columns[place].lookup(bool) > 0)])
        values, findings = read_output([table], inputs, name, block=(scenario, block))
        if errors := [finding for finding in findings if finding.severity == "error"]:
            raise Refusal(
                errors[0].with_remedy("Correct the program, and give the same command again.")
            )
        if given := values.get(Key(scenario, block, name)):
            yield name, given.array


def _from_simlab(
    source: Source, inputs: InputSet, scenario: str, block: str
) -> Iterator[tuple[str, Array]]:
    written, runs = simlab.read_model_output(source), len(inputs.blocks[scenario, block])
    for name in (name for name in written.values if name in inputs.standard.returned):
        values, cells = written.values[name], inputs.cells(name)
        given, asked = (
            np.empty(0) if hours is None else hours for hours in (written.times, cells.hours)
        )
        if (
            values.size != runs * cells.count
            or not np.array_equal(given, asked)
            or np.isnan(values).any()
        ):
            raise InputError(
                f"{source.name}: {name} needs a number for each of {runs} runs, at the standard's "
                "hours."
            )
        yield name, values
