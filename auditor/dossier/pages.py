"""A document as HTML, through the templates."""

import base64
import re
from collections.abc import Mapping, Sequence
from functools import partial
from pathlib import Path

import jinja2
from jinja2.sandbox import SandboxedEnvironment
from markupsafe import Markup, escape

from auditor.dossier.document import Document
from auditor.dossier.figures.chart import Chart
from auditor.errors import InputError
from auditor.formats.writing import csv_text
from auditor.shipped_files import shipped_folder
from auditor.version import __version__

PLOTTED_DIGITS = 6  # of the data shown beside a figure


def render_html(
    document: Document,
    images: Mapping[str, Sequence[str]],
    templates: Path | None,
    *,
    medium: str,
) -> str:
    """Set a document out as one page of HTML.

    Parameters
    ----------
    document : Document
    images : mapping
        By figure, the URL of each of its parts.
    templates : Path or None
        A folder whose files replace ours of the same name.
    medium : {"screen", "print"}
    """
    folders = [*filter(None, [templates]), shipped_folder("templates")]
    environment = SandboxedEnvironment(
        loader=jinja2.FileSystemLoader(folders, encoding="utf-8-sig"),
        autoescape=True,
        undefined=jinja2.StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
        auto_reload=False,
    )
    environment.filters["explained"] = partial(
        _explained, document.terms if medium == "screen" else {}
    )
    environment.filters["as_csv"] = _as_csv if document.has_figure_data else lambda _: ""
    values = {"document": document, "labels": document.labels, "images": images}
    values["has_shipped_layout"] = not (templates and any(templates.glob("*.html")))
    try:
        return environment.get_template("dossier.html").render(
            values, medium=medium, version=__version__
        )
    except Exception as error:
        if not templates:
            raise
        is_syntax = isinstance(error, jinja2.TemplateSyntaxError)
        place = f"{error.name}, line {error.lineno}: " if is_syntax else ""  # type: ignore[attr-defined]
        raise InputError(
            f"--templates: {place}{error}. Correct the template, or remove it."
        ) from error


def _as_csv(chart: Chart) -> str:
    header, rows = chart.data()
    return csv_text(header, rows, PLOTTED_DIGITS)


def _explained(terms: Mapping[str, str], text: str) -> Markup:
    """Text as HTML, with the first use of each term carrying its meaning."""
    if not terms:
        return escape(text)
    choices = "|".join(map(re.escape, sorted(terms, key=len, reverse=True)))
    pieces, seen = re.split(rf"(?<![\w-])({choices})(?![\w-])", text), set()
    for place in range(1, len(pieces), 2):
        if (term := pieces[place]) not in seen:
            seen.add(term)
            pieces[place] = Markup('<abbr tabindex="0" title="{}">{}</abbr>').format(
                terms[term], term
            )
    return Markup().join(pieces)


def data_url(svg: str) -> str:
    """An image that needs no file."""
    return "data:image/svg+xml;base64," + base64.b64encode(svg.encode()).decode()
