"""The programs that can set a PDF, and which of them this machine has."""

import contextlib
import importlib
import io
import logging
import sys
from datetime import UTC, datetime
from pathlib import Path

from auditor.errors import UsageError
from auditor.shipped_files import shipped_folder

AUTO, WEASYPRINT, TYPST = "auto", "weasyprint", "typst"
PDF_ENGINES = (AUTO, WEASYPRINT, TYPST)
TITLES = {WEASYPRINT: "WeasyPrint", TYPST: "Typst"}
TYPST_LAYOUT = "dossier.typ"
NO_DATE = datetime(2000, 1, 1, tzinfo=UTC)  # a signature gives the time; the file has none
# Templates that no PDF uses.
SCREEN_ONLY = ("screen.css", "explorer.html", "review-panel.html", "what_if.html")
INSTALL_PANGO = {
    "win32": "install auditor in a conda environment that has conda-forge's weasyprint",
    "darwin": "run `brew install pango`",
    "linux": "run `sudo apt install libpango-1.0-0 libpangoft2-1.0-0 libharfbuzz-subset0` "
    "(on Fedora, `sudo dnf install pango`)",
}


def choose_engine(requested: str = AUTO) -> str:
    """Name the engine to use. `auto` is WeasyPrint if it loads, and otherwise Typst, with a note.

    Parameters
    ----------
    requested : {"auto", "weasyprint", "typst"}

    Returns
    -------
    str
        `weasyprint` or `typst`. It may still fail to load: see `obstacle`.
    """
    if requested != AUTO:
        return requested
    if loads(WEASYPRINT) or not loads(TYPST):
        return WEASYPRINT
    logging.getLogger("auditor").warning(
        "WeasyPrint does not load on this machine, so Typst sets the PDF, with the same contents."
    )
    return TYPST


def require_known(requested: str) -> None:
    """Refuse a name that is no engine's."""
    if requested not in PDF_ENGINES:
        raise UsageError(f"--pdf-engine takes one of {', '.join(PDF_ENGINES)}.")


def obstacle(engine: str) -> str:
    """Say why an engine cannot write a PDF here, and what to do; empty if it can."""
    if loads(engine):
        return ""
    if engine == TYPST:
        return (
            "No PDF was written, as Typst is not installed. Run `pip install typst`, or use "
            "--pdf-engine weasyprint: Windows on ARM has no Typst."
        )
    how = INSTALL_PANGO.get(sys.platform, INSTALL_PANGO["linux"])
    other = "use --pdf-engine typst" if loads(TYPST) else "run `pip install typst`"
    return (
        "No PDF was written, as WeasyPrint or its Pango library is missing. "
        f"To get it, {how}; or {other}."
    )


def loads(engine: str) -> bool:
    """Tell whether an engine's package can be imported, with the libraries that it needs."""
    chatter = io.StringIO()  # WeasyPrint prints advice of its own
    try:
        with contextlib.redirect_stdout(chatter), contextlib.redirect_stderr(chatter):
            importlib.import_module(engine)
    except Exception:  # a missing or mismatched system library fails in many ways
        return False
    return True


def note_unused_layout(engine: str, templates: Path) -> None:
    """Say which files of a `--templates` folder only the other engine could apply to the PDF."""
    suffixes, other = ((".html", ".css"), WEASYPRINT) if engine == TYPST else ((".typ",), TYPST)
    unused = [
        path.name
        for path in sorted(templates.iterdir())
        if path.suffix.lower() in suffixes and path.name not in SCREEN_ONLY and _is_altered(path)
    ]
    if unused:
        logging.getLogger("auditor").warning(
            f"--templates: the PDF is set by {TITLES[engine]}, which cannot apply the layout in "
            f"{', '.join(unused)}. For that, use --pdf-engine {other}."
        )


def _is_altered(template: Path) -> bool:
    shipped = shipped_folder("templates") / template.name
    if not (shipped.is_file() and template.is_file()):
        return template.is_file()
    return template.read_bytes().splitlines() != shipped.read_bytes().splitlines()
