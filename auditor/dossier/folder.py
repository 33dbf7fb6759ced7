"""The dossier's folder: data files, figures, HTML and PDF."""

from collections.abc import Callable, Collection, Mapping, Sequence
from dataclasses import dataclass, field
from itertools import chain
from pathlib import Path
from typing import Any

from auditor.analysis import index_table
from auditor.analysis.results import Results
from auditor.dossier.document import Document
from auditor.dossier.figures.workers import drawing
from auditor.dossier.findings_record import joint_record
from auditor.dossier.pages import data_url, render_html
from auditor.dossier.pdf import NoPangoError, print_pdf
from auditor.formats.template_files import SECTIONS, custom_styles
from auditor.formats.writing import json_text, write_csv, write_text, write_workbook

FORMATS = ("html", "pdf", "data")
MOST_ATTACHED_BYTES = 40_000_000


@dataclass(frozen=True, eq=False)
class Contents:
    """All that goes into a dossier's folder."""

    document: Document
    models: Sequence[Results]
    provenance: Mapping[str, Any]
    tables: Mapping[str, index_table.Sheet] = field(default_factory=dict)
    """By name, the header and rows of tables that are too long for the document."""
    files: Mapping[str, Callable[[Path], object]] = field(default_factory=dict)
    """By name, what writes each other file of the folder, given its path."""
    guard: Callable[[Path], None] = lambda _: None
    """Reads the finished folder back, and raises an error if it must not be kept."""


def write_folder(
    folder: Path,
    contents: Contents,
    formats: Collection[str],
    templates: Path | None = None,
    progress: Callable[[str], None] = lambda _: None,
    engine: str = "weasyprint",
    workers: int = 1,
) -> NoPangoError | None:
    """Write the data files and the formats asked for. Returns what stopped the PDF, if anything."""
    progress("Writing tables")
    if not {"html", "pdf"} & set(formats):
        _write_data(folder, contents)
        contents.guard(folder)
        return None
    document = contents.document
    if templates and document.reworded and (templates / SECTIONS).is_dir():
        document = document.reworded(templates)
    whole = {figure.name: figure.chart for figure in document.figures}
    parts = {name: chart.parts() for name, chart in whole.items() if "pdf" in formats}
    styles = custom_styles(templates)
    with drawing(chain(whole.values(), *parts.values()), styles, workers) as finish:
        _write_data(folder, contents)
        _write_spreadsheet(folder / "results.xlsx", contents)
        progress("Drawing figures")
        svgs = finish()
    for name, chart in whole.items():
        write_text(folder / "figures" / f"{name}.svg", svgs[chart])
    if "html" in formats:
        images = {name: [data_url(svgs[chart])] for name, chart in whole.items()}
        html = render_html(document, images, templates, medium="screen")
        write_text(folder / f"{document.name}.html", html)
    no_pdf = None
    if "pdf" in formats:
        progress("Setting the PDF")
        printed = {name: [svgs[part] for part in own] for name, own in parts.items()}
        try:
            pdf = print_pdf(document, printed, templates, _attachments(folder, contents), engine)
            (folder / f"{document.name}.pdf").write_bytes(pdf)
        except NoPangoError as error:
            no_pdf = error
    contents.guard(folder)
    return no_pdf


def _write_data(folder: Path, contents: Contents) -> None:
    models, tables = contents.models, folder / "tables"
    record = joint_record([(model.name, model.evidence) for model in models])
    write_text(folder / "findings.json", json_text(record))
    write_text(folder / "provenance.json", json_text(contents.provenance))
    index_table.write_indices(tables / "indices.csv", models)
    for name, (header, rows) in {
        "agreement": index_table.agreement_sheet(models),
        **contents.tables,
    }.items():
        write_csv(tables / f"{name}.csv", header, rows, for_excel=True)
    for table in contents.document.tables:
        write_csv(tables / f"{table.name}.csv", *table.data(), for_excel=True)
    for name, write in contents.files.items():
        write(folder / name)


def _write_spreadsheet(path: Path, contents: Contents) -> None:
    document = contents.document
    labels = document.labels
    about = "Outputs with no map, and the focus vertices. tables/indices.csv has every index."
    listing = [["indices", about], ["agreement", "Agreement of rankings."]]
    listing += [[labels[table.name], table.caption] for table in document.tables]
    sheets: dict[str, index_table.Sheet] = {
        "contents": (["Sheet", "What it holds"], listing),
        "indices": index_table.leading_sheet(contents.models),
        "agreement": index_table.agreement_sheet(contents.models),
        **contents.tables,
    }
    write_workbook(
        path, {**sheets, **{labels[table.name]: table.data() for table in document.tables}}
    )


def _attachments(folder: Path, contents: Contents) -> dict[str, bytes]:
    files = [
        folder / "findings.json",
        folder / "provenance.json",
        *folder.glob("review.toml"),
        *sorted((folder / "tables").iterdir()),
    ]
    if (folder / "tables" / "indices.csv").stat().st_size > MOST_ATTACHED_BYTES:
        files.append(folder / "tables" / "indices-at-focus.csv")
        write_csv(files[-1], *index_table.leading_sheet(contents.models))
    return {f.name: f.read_bytes() for f in files if f.stat().st_size <= MOST_ATTACHED_BYTES}
