"""A drawing painted straight onto a PDF page.

WeasyPrint sets an SVG's text letter by letter, and takes longer over our figures than over all
else. This stands in for its SVG image, and so leans on its internals: see `can_paint`.
"""

from functools import cache
from typing import Any

from auditor.dossier.charts.elements import FONTS, Drawing, Fill, Markers, Path, Stroke, Words
from auditor.dossier.charts.parts import INK

TESTED_WEASYPRINT = ("70",)
PIXELS_A_POINT = 96 / 72
ANCHORS = {"start": 0, "middle": 0.5, "end": 1}
Lines = dict[tuple[str, float, bool], tuple[Any, float]]


def can_paint(weasyprint_version: str) -> bool:
    """Any other release is given the SVG, which is slower and looks the same."""
    return weasyprint_version.partition(".")[0] in TESTED_WEASYPRINT


class Painting:
    """An image, as WeasyPrint sees one. `lines` keeps shaped text for a document's paintings."""

    def __init__(self, drawing: Drawing, lines: Lines) -> None:
        self._drawing, self._lines = drawing, lines

    def get_intrinsic_size(self, resolution: float, font_size: float) -> tuple[float, float, float]:
        width, height = self._drawing.width, self._drawing.height
        return width * PIXELS_A_POINT, height * PIXELS_A_POINT, width / height

    def draw(self, stream: Any, width: float, height: float, style: Any) -> None:
        across, down = self._drawing.width, self._drawing.height
        scale = min(width / across, height / down)
        stream.transform(
            scale, 0, 0, scale, (width - scale * across) / 2, (height - scale * down) / 2
        )
        stream.stream.append(f"1 j 1 1 1 rg 0 0 {across} {down} re W f".encode())
        for element in self._drawing.elements:
            if isinstance(element, Words):
                self._write(stream, element, style.font_config)
                continue
            opacity, before, steps, paint = _operators(element)
            if steps:
                stream.set_alpha(opacity, stroke=True, fill=True)
                stream.stream.append(f"{before} {steps}{paint}".encode())

    def _write(self, stream: Any, words: Words, fonts: Any) -> None:
        from weasyprint.draw.text import draw_emojis, draw_first_line
        from weasyprint.matrix import Matrix

        if not (text := " ".join(words.shown.split())):
            return
        if (key := (text, words.size, words.bold)) not in self._lines:
            self._lines[key] = _shaped(*key, fonts)
        line, width = self._lines[key]
        turn = (0, -1, 1, 0) if words.upright else (1, 0, 0, 1)
        start = -width * ANCHORS[words.anchor]
        stream.set_alpha(1, stroke=True, fill=True)
        with stream.stacked():
            stream.transform(*turn, round(float(words.x), 1), round(float(words.y), 1))
            stream.stream.append(f"{_rgb(words.colour or INK)} rg".encode())
            stream.begin_text()
            emojis = draw_first_line(stream, line, "none", "none", Matrix(d=-1, e=start))
            stream.end_text()
            draw_emojis(stream, line.style, start, 0, emojis)


def _shaped(text: str, size: float, bold: bool, fonts: Any) -> tuple[Any, float]:
    """One line of text, and its width."""
    from weasyprint.css.properties import INITIAL_VALUES
    from weasyprint.svg.text import Style, TextBox
    from weasyprint.text.line_break import split_first_line

    style = Style(INITIAL_VALUES, font_family=FONTS, font_size=size, font_weight=400 + 300 * bold)
    style.font_config = fonts
    layout, _, _, width, _, baseline = split_first_line(text, style, None, None, 0)
    layout.reactivate(style)
    line = TextBox(layout, style)
    line.baseline = baseline
    return line, width


def _operators(element: Stroke | Fill | Markers) -> tuple[float, str, str, str]:
    """Its opacity, and PDF's operators that set the pen, trace the path and paint it."""
    if isinstance(element, Fill):
        return element.opacity, f"{_rgb(element.colour)} rg", _steps(element), "f"
    pen = element.pen
    colour = _rgb(pen.colour)
    if isinstance(element, Stroke):
        # A width of nought is no line in SVG, and the thinnest one in PDF.
        steps = _steps(element) if pen.width else ""
        return pen.opacity, f"{colour} RG {pen.width:g} w 0 J [{pen.dashes}] 0 d", steps, "S"
    if not (corners := element.corners):
        steps = "".join(
            f"{x:.1f} {y:.1f} m {round(x, 1) + 0.01:.2f} {y:.1f} l " for x, y in element.centres()
        )
        return pen.opacity, f"{colour} RG {element.size:g} w 1 J [] 0 d", steps, "S"
    steps = "".join(
        f"{x + dx:.2f} {y + dy:.2f} {'l' if place else 'm'} "
        for x, y in element.centres()
        for place, (dx, dy) in enumerate(corners)
    )
    return pen.opacity, f"{colour} rg", steps, "f"


def _steps(path: Path) -> str:
    return "".join(f"{x:.1f} {y:.1f} {'m' if start else 'l'} " for start, x, y in path.steps())


@cache
def _rgb(colour: str) -> str:
    digits = colour[1:] if len(colour) == 7 else "".join(2 * digit for digit in colour[1:])
    return " ".join(f"{channel / 255:.4f}" for channel in bytes.fromhex(digits))
