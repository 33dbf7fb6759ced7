"""The folder that is issued to modelers."""

import json
from collections.abc import Iterator, Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np

from auditor.domain import codes
from auditor.domain.findings import Finding, Key, Refusal
from auditor.domain.input_set import Block, InputSet
from auditor.domain.spelling import fold
from auditor.domain.standard import Standard
from auditor.errors import InputError, UsageError
from auditor.formats import limits
from auditor.formats.form_s6.workbook_reader import read_workbook
from auditor.formats.grid_files import grid_rows, read_grid, write_grid
from auditor.formats.identities import block_meaning, scenario_meaning
from auditor.formats.instructions import write_instructions
from auditor.formats.layouts import layout_of
from auditor.formats.output_tables import IDENTITY
from auditor.formats.sources import Source, gather
from auditor.formats.standard_files import read_standard
from auditor.formats.table_layout import Sheets
from auditor.formats.tables import Column, read_table
from auditor.formats.tables.encoding import read_text
from auditor.formats.writing import json_text, write_csv, write_text
from auditor.stats.arrays import Array

FORMAT = 1
MANIFEST = "manifest.json"
RUNS = "runs.csv"
QUANTILES = "quantiles.csv"
GRID = "grid.csv"
STANDARD = "standard.toml"
WORKBOOK = "inputs.xlsx"
LATER_KINDS = ("repeats", "known-values")  # kinds of block that older input sets lack


def write_input_set(folder: Path, inputs: InputSet, standard_text: str) -> None:
    """Write all the files of an input set, its manifest among them."""
    standard = inputs.standard
    runs = (
        [*IDENTITY, *standard.factors],
        [r for name in inputs.blocks for r in run_rows(inputs, name)],
    )
    quantiles = (
        [*IDENTITY, *standard.sampled],
        [
            [*name, run, *row]
            for name, block in inputs.blocks.items()
            for run, row in enumerate(block.quantiles.tolist(), 1)
        ],
    )
    write_text(folder / STANDARD, standard_text)
    write_csv(folder / RUNS, *runs)
    write_csv(folder / QUANTILES, *quantiles)
    if inputs.grid:
        write_grid(folder / GRID, inputs.grid)
    grid = {"grid": (["x", "y", "land"], grid_rows(inputs.grid))} if inputs.grid else {}
    sheets: Sheets = {"runs": runs, "quantiles": quantiles, **grid}
    layout_of(standard).write_workbook(folder / WORKBOOK, inputs, sheets)
    manifest = {
        "format": FORMAT,
        "id": inputs.id,
        "standard": standard.name,
        "seed": inputs.seed,
        "hashes": {source.name: source.sha256() for source in gather(folder)},
    }
    write_text(folder / MANIFEST, json_text(manifest))
    write_instructions(folder, inputs)


def run_rows(inputs: InputSet, name: tuple[str, str]) -> Iterator[list[object]]:
    """The rows of `runs.csv` for one scenario and block, with labels in place of their levels."""
    labels = [inputs.standard.labels(factor) for factor in inputs.standard.factors]
    for run, row in enumerate(inputs.blocks[name].values.tolist(), 1):
        yield [*name, run, *(known.get(v, v) for known, v in zip(labels, row, strict=True))]


def input_sources(path: Path) -> list[Source]:
    """The files that make up the inputs: a whole folder, or one workbook."""
    return gather(path) if path.is_dir() else [Source.of(path)]


def read_inputs(path: Path) -> InputSet:
    """A folder made by `inputs`, or a Form S-6 workbook."""
    if path.is_file():
        return read_workbook(Source.of(path))
    if not any((path / name).is_file() for name in (MANIFEST, RUNS)):
        raise UsageError(
            f"{path} is not an input set. Give a folder made by `auditor inputs`, or the "
            "Form S-6 workbook."
        )
    try:
        inputs = _read_folder(path)
    except (InputError, UsageError) as error:
        cause = error.finding if isinstance(error, Refusal) else None
        if cause and cause.code == codes.INPUT_SET_ALTERED.name:
            raise
        message = cause.message if cause else str(error)
        raise Refusal(
            codes.INPUT_SET_ALTERED(message, *(cause.file, cause.line) if cause else ())
        ) from error
    return inputs


def _read_folder(folder: Path) -> InputSet:
    manifest = _read_manifest(Source.of(folder / MANIFEST))
    standard = read_standard(folder / STANDARD).standard
    values = _read_blocks(Source.of(folder / RUNS), standard, list(standard.factors), labeled=True)
    quantiles = _read_blocks(Source.of(folder / QUANTILES), standard, standard.sampled)
    if any(len(values[name]) != len(quantiles[name]) for name in values):
        raise Refusal(codes.INPUT_SET_ALTERED(f"It and {QUANTILES} have different runs.", RUNS))
    blocks = {name: Block(values[name], quantiles[name]) for name in values}
    grid = read_grid(Source.of(folder / GRID), standard.grid) if standard.grid else None
    inputs = InputSet(standard, blocks, grid, manifest.get("seed"), verified=True)
    return replace(inputs, findings=tuple(_changes(folder, inputs, manifest)))


def _read_manifest(source: Source) -> dict[str, Any]:
    try:
        manifest: dict[str, Any] = json.loads(read_text(source, limits.TOML_BYTES))
        newer = manifest["format"] > FORMAT
        sound = {RUNS, QUANTILES, STANDARD} <= manifest["hashes"].keys() and manifest["id"]
        sound = sound and isinstance(manifest["seed"], int | None)
    except (ValueError, KeyError, TypeError, AttributeError, RecursionError):
        newer = sound = False
    if newer or not sound:
        message = "It is from a newer auditor; upgrade to read it." if newer else "It is damaged."
        raise Refusal(codes.INPUT_SET_ALTERED(message, source.name))
    return manifest


def _changes(folder: Path, inputs: InputSet, manifest: dict[str, Any]) -> Iterator[Finding]:
    same_runs = inputs.id == manifest["id"]
    changed = False
    for name in (RUNS, GRID, QUANTILES, STANDARD, WORKBOOK):
        if not (issued := manifest["hashes"].get(name)):
            continue
        source = Source.of(folder / name) if (folder / name).is_file() else None
        if source and source.sha256() == issued:
            continue
        changed = True
        if name == WORKBOOK or not source:  # not read here, but the modeler may have run it
            yield codes.INPUT_SET_ALTERED(
                "It is missing, or is not the file that was issued.", name
            )
        elif (same_runs and name in (RUNS, GRID)) or source.text_sha256() == issued:
            yield codes.INPUT_SET_RESAVED("Its bytes have changed, but not its contents.", name)
        else:
            yield codes.INPUT_SET_ALTERED("Its contents are not those issued.", name, None, Key())
    if not same_runs and not changed:
        yield codes.INPUT_SET_ALTERED("Its id is not that of the runs.", MANIFEST, None, Key())


def _read_blocks(
    source: Source, standard: Standard, factors: Sequence[str], *, labeled: bool = False
) -> dict[tuple[str, str], Array]:
    table = read_table(source)
    rows, plans = table.whole(), standard.blocks()
    blocks = list(plans)
    scenario, block, run, *columns = (
        rows.columns[table.require(name)] for name in (*IDENTITY, *factors)
    )
    pairs = zip(columns, factors, strict=True)
    values = np.column_stack(
        [factor_values(c, standard, f) if labeled else c.numbers for c, f in pairs]
    )
    scenario_of = scenario.lookup(scenario_meaning(standard.scenarios))
    block_of = block.lookup(block_meaning(blocks))
    if (bad := np.isnan(values).any(axis=1) | (scenario_of < 0) | (block_of < 0)).any():
        line = int(rows.lines[bad.argmax()])
        raise Refusal(codes.INPUT_SET_ALTERED("This row is not as issued.", source.name, line))
    by_block = {}
    for s, scenario_name in enumerate(standard.scenarios):
        for b, block_name in enumerate(blocks):
            own = np.flatnonzero((scenario_of == s) & (block_of == b))
            if not own.size and plans[block_name].kind in LATER_KINDS:
                continue
            own = own[np.argsort(run.numbers[own])]
            if not own.size or not np.array_equal(run.numbers[own], np.arange(1, own.size + 1)):
                message = f"The runs of {scenario_name} {block_name} do not count up from 1."
                raise Refusal(codes.INPUT_SET_ALTERED(message, source.name))
            by_block[scenario_name, block_name] = values[own]
    return by_block


def factor_values(column: Column, standard: Standard, factor: str) -> Array:
    """A factor's numbers, its labels turned into their levels."""
    if not (labels := standard.labels(factor)):
        return column.numbers
    places = {fold(label): place for place, label in enumerate(labels.values())}
    levels = np.array([*labels, np.nan])[column.lookup(lambda text: places.get(fold(text), -1))]
    return np.where(np.isnan(levels), column.numbers, levels)
