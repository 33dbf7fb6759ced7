"""Figures painted onto the PDF, against WeasyPrint's own rendering of their SVG."""

import numpy as np
import pytest
from matplotlib.image import imread
from scipy import ndimage

from auditor.dossier import pdf
from auditor.dossier.charts.elements import Drawing, Fill, Markers, Stroke, Words
from auditor.dossier.charts.painting import can_paint
from auditor.dossier.charts.palette import pens
from auditor.dossier.charts.parts import Chart, Pen
from auditor.dossier.document import Document, Figure, Section
from tests.support import outside, pdf_text

X = np.array([20, 90, 90, 20, np.nan, 40, 40, 70, 70, np.nan, 150, 150, 600])
Y = np.array([20, 20, 80, 80, np.nan, 40, 60, 60, 40, np.nan, 10, 90, 50])
ELEMENTS = [
    Fill(X, Y, "#0072b2", 0.4),
    Stroke(X + 9, Y + 9, Pen("#d55e00", dashes="12 7", width=4, opacity=0.6)),
    Stroke(X, Y + 5, Pen("#009e73", width=3)),
    Stroke(X, Y + 95, Pen(width=0)),
    Fill(X[:0], Y[:0], "#000"),
    *(
        Markers(np.array([20.0 + 30 * j, np.nan]), np.array([120.0, 1]), pen, 16)
        for j, pen in enumerate(pens("abcdefghijk").values())
    ),
    Words(200, 170, "middle", 22),
    Words(200, 195, "start", 22, "start", colour="#a32020", bold=True),
    Words(200, 220, "end", 22, "end"),
    Words(40, 200, "upright", 22, upright=True),
    Words(200, 55, "white", 22, colour="#fff"),
    Words(0, 0, "", 9),
]


def set_as_pdf(path, drawing):
    figure = Figure("figure", "Caption.", Chart([]))
    document = Document("d", "Title", "Subject", [], [Section("summary", "Summary", [figure])])
    path.write_bytes(pdf.render_pdf(document, {"figure": [drawing]}, None, {}))
    return path


@pytest.fixture(autouse=True)
def painting_is_in_use():
    if not can_paint(version := pdf.load_weasyprint().__version__):
        pytest.skip(f"WeasyPrint {version} is given the SVG")


@pytest.mark.parametrize("size", [(504, 240), (350, 240), (700, 240), (504, 900)])
def test_a_painting_looks_like_its_svg(tmp_path, monkeypatch, size):
    pages = []
    for painted in (True, False):
        monkeypatch.setattr(pdf, "can_paint", lambda _, painted=painted: painted)
        path = set_as_pdf(tmp_path / f"{painted}.pdf", Drawing(*size, ELEMENTS))
        outside("pdftoppm", "-png", "-f", "2", "-singlefile", path, tmp_path / "page")
        pages.append(imread(tmp_path / "page.png"))
    assert (pages[0].min(axis=2) < 0.8).mean() > 0.01
    for one, other in (pages, pages[::-1]):  # an edge may fall a pixel to either side
        assert (one >= ndimage.minimum_filter(other, (3, 3, 1)) - 0.05).all()
        assert (one <= ndimage.maximum_filter(other, (3, 3, 1)) + 0.05).all()


def test_painted_words_can_be_searched_for(tmp_path):
    texts = ["AVATAR office", "(x) Tj \\ <41>", "Ωμέγα ½", "rain \N{CYCLONE}"]
    words = [Words(10, 20 + 20 * j, text, 9, "start") for j, text in enumerate(texts)]
    found = pdf_text(set_as_pdf(tmp_path / "words.pdf", Drawing(504, 100, words)))
    assert all(text in found for text in [*texts[:3], "rain"])
