"""A document as HTML, through the templates."""

import base64
from collections.abc import Mapping, Sequence
from pathlib import Path

import jinja2
from jinja2.sandbox import SandboxedEnvironment

from auditor.dossier.document import Document
from auditor.errors import InputError
from auditor.shipped_files import shipped_folder
from auditor.version import __version__


def render_html(
    document: Document,
    images: Mapping[str, Sequence[str]],
    templates: Path | None,
    *,
    medium: str,
) -> str:
    """`images` has the URLs of each figure's parts, and `medium` is `screen` or `print`.

    A file in `templates` replaces ours of that name.
    """
    folders = [*filter(None, [templates]), shipped_folder("templates")]
    environment = SandboxedEnvironment(
        loader=jinja2.FileSystemLoader(folders),
        autoescape=True,
        undefined=jinja2.StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    values = {"document": document, "labels": document.labels, "images": images}
    try:
        return environment.get_template("dossier.html").render(
            values, medium=medium, version=__version__
        )
    except Exception as error:
        if not templates:
            raise
        place = (
            f"{error.name}, line {error.lineno}: "
            if isinstance(error, jinja2.TemplateSyntaxError)
            else ""
        )
        raise InputError(
            f"--templates: {place}{error}. Correct the template, or remove it."
        ) from error


def data_url(svg: str) -> str:
    return "data:image/svg+xml;base64," + base64.b64encode(svg.encode()).decode()
