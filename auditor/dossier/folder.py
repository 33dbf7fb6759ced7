"""The dossier's folder: data files, figures, HTML and PDF."""

from collections.abc import Callable, Collection, Mapping, Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from auditor.analysis import index_table
from auditor.analysis.results import Results
from auditor.checks.summary import findings_record
from auditor.dossier.charts.drawing import draw, strips
from auditor.dossier.charts.svg import as_svg
from auditor.dossier.document import Document
from auditor.dossier.pages import data_url, render_html
from auditor.dossier.pdf import NoPangoError, render_pdf
from auditor.formats.writing import json_text, write_csv, write_text, write_workbook

FORMATS = ("html", "pdf", "data")
MOST_ATTACHED_BYTES = 40_000_000


@dataclass(frozen=True, eq=False)
class Contents:
    document: Document
    models: Sequence[Results]
    provenance: Mapping[str, Any]
    tables: Mapping[str, tuple[Sequence[str], Sequence[Sequence[object]]]] = field(
        default_factory=dict
    )
    """By name, the header and rows of tables that are too long for the document."""


def write_folder(
    folder: Path,
    contents: Contents,
    formats: Collection[str],
    templates: Path | None = None,
    progress: Callable[[str], None] = lambda _: None,
) -> NoPangoError | None:
    """The data files are always written. Returns what stopped the PDF, if anything did."""
    document = contents.document
    progress("Writing tables")
    _write_data(folder, contents)
    if not {"html", "pdf"} & set(formats):
        return None
    _write_spreadsheet(folder / "results.xlsx", contents)
    progress("Drawing figures")
    drawings = {figure.name: draw(figure.chart) for figure in document.figures}
    images = {}
    for name, drawing in drawings.items():
        write_text(folder / "figures" / f"{name}.svg", svg := as_svg(drawing))
        images[name] = [data_url(svg)]
    if "html" in formats:
        html = render_html(document, images, templates, medium="screen")
        write_text(folder / f"{document.name}.html", html)
    if "pdf" in formats:
        progress("Setting the PDF")
        parts = {name: [drawing] for name, drawing in drawings.items()}
        for figure in document.figures:
            if len(rows := strips(figure.chart)) > 1:
                parts[figure.name] = [draw(row) for row in rows]
        try:
            pdf = render_pdf(document, parts, templates, _attachments(folder, contents))
        except NoPangoError as error:
            return error
        (folder / f"{document.name}.pdf").write_bytes(pdf)
    return None


def _write_data(folder: Path, contents: Contents) -> None:
    models, tables = contents.models, folder / "tables"
    records = [findings_record(m.evidence.findings, m.evidence.passed) for m in models]
    record = records[0]
    if len(models) > 1:
        pairs = list(zip(models, records, strict=True))
        lists = {
            key: [{"model": m.name, **item} for m, own in pairs for item in own[key]]
            for key in ("findings", "passed")
        }
        record = record | lists | {"omitted": sum(own["omitted"] for own in records)}
    write_text(folder / "findings.json", json_text(record))
    write_text(folder / "provenance.json", json_text(contents.provenance))
    index_table.write_indices(tables / "indices.csv", models)
    for name, (header, rows) in {"agreement": _agreement(models), **contents.tables}.items():
        write_csv(tables / f"{name}.csv", header, rows)
    for table in contents.document.tables:
        write_csv(tables / f"{table.name}.csv", *table.data())


def _agreement(models: Sequence[Results]) -> tuple[Sequence[str], list[list[object]]]:
    return index_table.AGREEMENT_COLUMNS, [
        row for m in models for row in index_table.agreement_rows(m)
    ]


def _leading(models: Sequence[Results]) -> tuple[Sequence[str], list[list[object]]]:
    return index_table.INDEX_COLUMNS, [row for m in models for row in index_table.leading_rows(m)]


def _write_spreadsheet(path: Path, contents: Contents) -> None:
    document = contents.document
    labels = document.labels
    about = "Outputs with no map, and the focus vertices. tables/indices.csv has every index."
    listing = [["indices", about], ["agreement", "Agreement of rankings."]]
    listing += [[labels[table.name], table.caption] for table in document.tables]
    sheets: dict[str, tuple[Sequence[str], Sequence[Sequence[object]]]] = {
        "contents": (["Sheet", "What it holds"], listing),
        "indices": _leading(contents.models),
        "agreement": _agreement(contents.models),
        **contents.tables,
    }
    write_workbook(
        path, {**sheets, **{labels[table.name]: table.data() for table in document.tables}}
    )


def _attachments(folder: Path, contents: Contents) -> dict[str, bytes]:
    files = [
        folder / "findings.json",
        folder / "provenance.json",
        *sorted((folder / "tables").iterdir()),
    ]
    if (folder / "tables" / "indices.csv").stat().st_size > MOST_ATTACHED_BYTES:
        files.append(folder / "tables" / "indices-at-focus.csv")
        write_csv(files[-1], *_leading(contents.models))
    return {f.name: f.read_bytes() for f in files if f.stat().st_size <= MOST_ATTACHED_BYTES}
