"""SimLab's files, as Appendix C of its manual describes them."""

import os
import re
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import NoReturn

import numpy as np

from auditor.domain.codes import FILE_UNREADABLE
from auditor.domain.findings import Refusal
from auditor.domain.spelling import shortened
from auditor.formats.sources import Source
from auditor.formats.tables.encoding import read_text
from auditor.formats.tables.numbers import Style, is_word
from auditor.formats.writing import write_text
from auditor.stats.arrays import Array

__all__ = ["ModelOutput", "read_model_output", "read_sample", "write_model_output", "write_sample"]

MOST_BYTES = 500_000_000
File = str | os.PathLike[str]


@dataclass(frozen=True, eq=False)
class ModelOutput:
    values: Mapping[str, Array]
    """Each variable, [runs] or [runs, times]. NaN is a failed run."""
    times: Array | None = None


class _Lines:
    """A file's lines that are not blank, taken one after another."""

    def __init__(self, source: Source) -> None:
        lines = enumerate(read_text(source, MOST_BYTES).split("\n"), 1)
        self._file, self._line = source.name, 0
        self._left: Iterator[tuple[int, str]] = ((n, t.strip()) for n, t in lines if t.strip())

    def refuse(self, problem: str) -> NoReturn:
        finding = FILE_UNREADABLE(problem, self._file, self._line or None)
        raise Refusal(finding.with_remedy("Follow Appendix C of the SimLab manual."))

    def text(self, what: str) -> str:
        self._line, text = next(self._left, (self._line, ""))
        return text or self.refuse(f"It ends before {what}.")

    def count(self, what: str, least: int = 1) -> int:
        text = self.text(what)
        if not re.fullmatch(r"[0-9]{1,9}", text) or int(text) < least:
            self.refuse(f"'{shortened(text)}' stands where {what} should.")
        return int(text)

    def names(self, count: int) -> list[str]:
        names = [self.text(f"name {place + 1}") for place in range(count)]
        if len(set(names)) < count or not all(map(is_word, names)):
            self.refuse(f"It needs {count} different names, each on a line of its own.")
        return names

    def numbers(self, count: int, what: str) -> Array:
        """A row may wrap over several lines, but must end with one."""
        words: list[str] = []
        while len(words) < count:
            words += self.text(what).split()
        if len(words) > count or any(map(is_word, words)):
            self.refuse(f"There should be {count} numbers for {what}.")
        return np.array([Style(".").parse(word) for word in words])

    def finish(self) -> None:
        self._line, text = next(self._left, (self._line, ""))
        if text:
            self.refuse("It has more rows than it announces.")


def is_sample(source: Source) -> bool:
    """Whether it opens with two counts, each on a line of its own."""
    return bool(re.match(rb"(\xef\xbb\xbf)?(\s*\d+[ \t]*[\r\n]){2}", source.read(100)))


def _source(file: File | Source) -> Source:
    return file if isinstance(file, Source) else Source.of(Path(file))


def read_sample(file: File | Source) -> dict[str, Array]:
    """Each factor's values, from an external sample file or a `.sam`."""
    source = _source(file)
    lines = _Lines(source)
    if source.suffix == ".sam":
        return _read_sam(lines)
    runs = lines.count("the number of runs")
    names = lines.names(lines.count("the number of factors"))
    rows = [lines.numbers(len(names), f"run {run + 1}") for run in range(runs)]
    lines.finish()
    return dict(zip(names, np.array(rows).T, strict=True))


def _read_sam(lines: _Lines) -> dict[str, Array]:
    """The manual does not give the order flag's values, so the rows' length tells the order."""
    lines.count("the configuration flag", 0)
    runs, factors = lines.count("the number of runs"), lines.count("the number of factors")
    lines.count("the order flag", 0)
    first = lines.text("the sample").split()
    if runs == factors or len(first) not in (runs, factors) or any(map(is_word, first)):
        lines.refuse("Its rows do not show whether they are runs or factors.")
    count = runs if len(first) == factors else factors
    rest = (lines.numbers(len(first), f"row {row + 2}") for row in range(count - 1))
    matrix = np.array([[Style(".").parse(word) for word in first], *rest])
    return {f"X{j}": column for j, column in enumerate(matrix.T if count == runs else matrix, 1)}


def read_model_output(file: File | Source) -> ModelOutput:
    lines = _Lines(_source(file))
    names = lines.names(lines.count("the number of variables"))
    flag = re.fullmatch(r"(?i)time\s*=\s*(yes|no)", lines.text("the time flag"))
    if not flag:
        lines.refuse("This line should be 'time = yes' or 'time = no'.")
    runs = lines.count("the number of runs")
    if flag[1].lower() == "no":
        rows = [lines.numbers(len(names), f"run {run + 1}") for run in range(runs)]
        lines.finish()
        return ModelOutput(dict(zip(names, np.array(rows).T, strict=True)))
    series = _read_series(lines, runs, len(names))
    return ModelOutput({name: series[:, :, j] for j, name in enumerate(names, 1)}, series[0, :, 0])


def _read_series(lines: _Lines, runs: int, variables: int) -> Array:
    found: dict[int, Array] = {}
    for _ in range(runs):
        label = re.fullmatch(r"(?i)run\s*([0-9]{1,9})", lines.text("the next RUN"))
        if not label or int(label[1]) in found:
            lines.refuse("This line should be RUN and a new run number.")
        count = lines.count("the number of times")
        rows = np.array([lines.numbers(variables + 1, "a time") for _ in range(count)])
        times = next(iter(found.values()), rows)[:, 0]
        if not np.array_equal(times, rows[:, 0]) or not (np.diff(times) > 0).all():
            lines.refuse("Every run must give the same rising times.")
        found[int(label[1])] = rows
    lines.finish()
    if min(found) > 1 or max(found) - min(found) != runs - 1:
        lines.refuse("The runs must count up from 0 or 1.")
    return np.array([found[run] for run in sorted(found)])


def write_sample(path: File, factors: Mapping[str, Array]) -> None:
    matrix = np.column_stack(list(factors.values()))
    _write(path, [len(matrix), len(factors), *factors, *map(_row, matrix)])


def write_model_output(path: File, output: ModelOutput) -> None:
    stacked = np.stack(list(output.values.values()), axis=-1)
    flag = f"time = {'no' if output.times is None else 'yes'}"
    lines: list[object] = [len(output.values), *output.values, flag, len(stacked)]
    for run, values in enumerate(stacked):
        if output.times is None:
            lines.append(_row(values))
        else:
            lines += [
                f"RUN {run}",
                len(values),
                *map(_row, np.column_stack([output.times, values])),
            ]
    _write(path, lines)


def _row(values: Array) -> str:
    return "\t".join(map(repr, values.tolist()))


def _write(path: File, lines: Sequence[object]) -> None:
    write_text(Path(path), "".join(f"{line}\n" for line in lines))
