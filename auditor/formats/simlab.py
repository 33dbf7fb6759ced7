"""SimLab's files, as Appendix C of its manual describes them."""

import os
import re
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from itertools import dropwhile, groupby, islice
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


def __dir__() -> list[str]:
    return __all__


@dataclass(frozen=True, eq=False)
class ModelOutput:
    """What a SimLab model output file holds.

    Attributes
    ----------
    values : mapping of str to ndarray
        Each variable, [runs] or [runs, times]. NaN is a failed run.
    times : ndarray or None
        [times], rising, if the variables depend on time.

    Examples
    --------
    >>> simlab.ModelOutput({"loss": np.array([3.0, 5.0])}).times is None
    True
    """

    values: Mapping[str, Array]
    times: Array | None = None


class _Lines:
    """A file's lines that are not blank, taken one after another."""

    def __init__(self, source: Source, encoding: str) -> None:
        lines = enumerate(read_text(source, MOST_BYTES, encoding=encoding).split("\n"), 1)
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

    def rest(self) -> list[str]:
        return [text for _, text in self._left]

    def finish(self) -> None:
        self._line, text = next(self._left, (self._line, ""))
        if text:
            self.refuse("It has more rows than it announces.")


def is_sample(source: Source, *, likely: bool = True) -> bool:
    """Whether it opens with two counts, each on a line of its own.

    So does a plain column of whole numbers. Unless a sample is `likely`, a name must follow.
    """
    opening = rb"(\xef\xbb\xbf)?(\s*\d+[ \t]*[\r\n]){2}"
    if not likely and source.suffix != ".sam":
        opening += rb"\s*[^-+.\d\s]"
    return bool(re.match(opening, source.read(100)))


def is_model_output(source: Source) -> bool:
    """Whether it opens with a count, and then has names and a time flag."""
    start = source.read(1 << 16).replace(b"\0", b"")  # as UTF-16 has between its letters
    counted = re.match(rb"[\xbb\xbf\xef\xfe\xff]*\s*\d+[ \t]*[\r\n]", start)
    return bool(counted and re.search(rb"(?i)[\r\n]\s*time\s*=", start))


def _source(file: File | Source) -> Source:
    return file if isinstance(file, Source) else Source.of(Path(file))


def read_sample(file: File | Source, *, encoding: str = "") -> dict[str, Array]:
    """Read an external sample file or a `.sam`.

    Parameters
    ----------
    file : path
        The file, laid out as in Appendix C of the SimLab 2.2 manual.
    encoding : str, optional
        Its code page, if that is not UTF-8, UTF-16 or cp1252.

    Returns
    -------
    dict of str to ndarray
        Each factor's values, [runs]. If a `.sam` does not name its factors after the matrix,
        they are `X1`, `X2` and so on.

    Raises
    ------
    InputError
        If the file departs from the format. The message gives the line.

    Examples
    --------
    >>> simlab.write_sample("sample.txt", {"rain": np.array([1.0, 2.0])})
    >>> simlab.read_sample("sample.txt")
    {'rain': array([1., 2.])}
    """
    source = _source(file)
    lines = _Lines(source, encoding)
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
    names = _distribution_names(lines.rest(), factors)
    return dict(zip(names, matrix.T if count == runs else matrix, strict=True))


def _distribution_names(trailer: Sequence[str], factors: int) -> list[str]:
    """After `7 Distributions:`, each factor has its kind, its name, any remark, and its numbers."""
    heading = f"{factors} distributions:"
    lines = dropwhile(lambda text: text.casefold() != heading, trailer)
    next(lines, None)
    paragraphs = groupby(lines, lambda text: any(map(is_word, text.split())))
    headings = islice((list(texts) for worded, texts in paragraphs if worded), factors)
    names = [texts[1] for texts in headings if len(texts) > 1]
    return names if len(set(names)) == factors else [f"X{j}" for j in range(1, factors + 1)]


def read_model_output(file: File | Source, *, encoding: str = "") -> ModelOutput:
    """Read a model output file, time-dependent or not.

    Parameters
    ----------
    file : path
        The file, laid out as in Appendix C of the SimLab 2.2 manual.
    encoding : str, optional
        Its code page, if that is not UTF-8, UTF-16 or cp1252.

    Returns
    -------
    ModelOutput
        Each variable, and the times if there are any.

    Raises
    ------
    InputError
        If the file departs from the format. The message gives the line.

    Examples
    --------
    >>> simlab.write_model_output("output.txt", simlab.ModelOutput({"y": np.array([3.0, 5.0])}))
    >>> simlab.read_model_output("output.txt").values
    {'y': array([3., 5.])}
    """
    lines = _Lines(_source(file), encoding)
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
    by_run: dict[int, Array] = {}
    for _ in range(runs):
        label = re.fullmatch(r"(?i)run\s*([0-9]{1,9})", lines.text("the next RUN"))
        if not label or int(label[1]) in by_run:
            lines.refuse("This line should be RUN and a new run number.")
        count = lines.count("the number of times")
        rows = np.array([lines.numbers(variables + 1, "a time") for _ in range(count)])
        times = next(iter(by_run.values()), rows)[:, 0]
        if not np.array_equal(times, rows[:, 0]) or not (np.diff(times) > 0).all():
            lines.refuse("Every run must give the same rising times.")
        by_run[int(label[1])] = rows
    lines.finish()
    if min(by_run) > 1 or max(by_run) - min(by_run) != runs - 1:
        lines.refuse("The runs must count up from 0 or 1.")
    return np.array([by_run[run] for run in sorted(by_run)])


def write_sample(path: File, factors: Mapping[str, Array]) -> None:
    """Write an external sample file, which SimLab can load.

    Parameters
    ----------
    path : path
        The file to write.
    factors : mapping of str to ndarray
        Each factor's values, [runs].

    Examples
    --------
    >>> simlab.write_sample("sample.txt", {"rain": np.array([1.0, 2.0])})
    >>> list(simlab.read_sample("sample.txt"))
    ['rain']
    """
    matrix = np.column_stack(list(factors.values()))
    _write(path, [len(matrix), len(factors), *factors, *map(_row, matrix)])


def write_model_output(path: File, output: ModelOutput) -> None:
    """Write a model output file, which SimLab can load.

    Parameters
    ----------
    path : path
        The file to write.
    output : ModelOutput
        Each variable, [runs] or [runs, times], and the times.

    Examples
    --------
    >>> flow = simlab.ModelOutput({"flow": np.ones((3, 2))}, times=np.array([0.0, 6.0]))
    >>> simlab.write_model_output("flow.txt", flow)
    >>> simlab.read_model_output("flow.txt").times
    array([0., 6.])
    """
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
