"""Charts as styled figures, SVG and PNG. Run as a program, it draws for `workers`."""

import io
import pickle
import sys
import threading
import warnings
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from typing import Any

import matplotlib.style
import numpy as np
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.text import Text

from auditor.dossier.figures.chart import Chart
from auditor.dossier.figures.layout import figure_of
from auditor.formats.template_files import STYLE_SHEET
from auditor.shipped_files import shipped_folder
from auditor.typesetting.gc_pause import gc_paused
from auditor.typesetting.svg import compacted

_STYLE_LOCK = threading.RLock()  # matplotlib has one set of settings for all threads
# The same bytes every time, text as text, and a dollar sign that starts no formula.
_FIXED = {"svg.hashsalt": "auditor", "svg.fonttype": "none", "text.parse_math": False}
_NO_METADATA = dict.fromkeys(("Creator", "Date", "Format", "Type"))


@contextmanager
def _styled(styles: Sequence[Any]) -> Iterator[None]:
    """Our style sheet and then these, whatever the user's own settings. Those are put back."""
    sheets: list[Any] = ["default", shipped_folder("templates") / STYLE_SHEET, *styles, _FIXED]
    with _STYLE_LOCK, matplotlib.style.context(sheets), warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph .* missing")  # a reader's own fonts may have it
        yield


def styled_figure(chart: Chart, styles: Sequence[Any] = ()) -> Figure:
    """A new figure. Each of `styles` is what `matplotlib.style.use` takes."""
    with _styled(styles):
        figure = figure_of(chart)
        for ax in figure.axes:  # ticks take the style that is in force when they are first needed
            ax.xaxis.get_major_ticks()
            ax.yaxis.get_major_ticks()
    return figure


@gc_paused()
def svg_of(chart: Chart, styles: Sequence[Any] = ()) -> str:
    """The figure as SVG, with its size in points."""
    stream = io.StringIO()
    with _styled(styles):
        figure = figure_of(chart)
        for line in (line for ax in figure.axes for line in ax.lines):
            if line.get_marker() == "." and line.get_linestyle() == "None":
                _as_one_stroke(line)
        figure.savefig(stream, format="svg", metadata=_NO_METADATA)
    return compacted(stream.getvalue())


def png_of(chart: Chart, styles: Sequence[Any] = ()) -> tuple[bytes, list[str]]:
    """The figure as PNG, fine enough to print, and each piece of text that is drawn in it."""
    stream = io.BytesIO()
    with _styled(styles):
        figure = figure_of(chart)
        figure.savefig(stream, format="png", dpi=220, metadata={"Software": None})
    return stream.getvalue(), [text.get_text() for text in figure.findobj(Text)]


def _as_one_stroke(dots: Line2D) -> None:
    """Redraw dots as very short dashes with round ends, which WeasyPrint sets 15 times faster."""
    assert dots.axes
    centers = dots.get_transform().transform(dots.get_xydata())
    dashes = centers[:, None] + [(-0.03, 0), (0.03, 0), (np.nan, np.nan)]
    dots.set_data(*dots.get_transform().inverted().transform(dashes.reshape(-1, 2)).T)
    size = 0.6 * dots.get_markersize()
    dots.set(marker="", linestyle="-", linewidth=size, solid_capstyle="round")


def _serve() -> None:
    """Answer each pickled chart and styles on standard input with the pickled SVG."""
    replies, sys.stdout = sys.stdout.buffer, sys.stderr
    while sys.stdin.buffer.peek(1):  # type: ignore[union-attr]
        pickle.dump(svg_of(*pickle.load(sys.stdin.buffer)), replies)
        replies.flush()


if __name__ == "__main__":
    _serve()
