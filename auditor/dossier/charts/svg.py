"""A drawing as SVG. Each mark is one path, which keeps the files small."""

from html import escape
from itertools import pairwise

from auditor.dossier.charts.elements import (
    FONTS,
    Drawing,
    Element,
    Fill,
    Markers,
    Path,
    Stroke,
    Words,
)
from auditor.dossier.charts.parts import INK

_FAMILY = ", ".join(f"'{font}'" if " " in font else font for font in FONTS)


def as_svg(drawing: Drawing) -> str:
    width, height = drawing.width, drawing.height
    return (
        f'<svg xmlns="http://www.w3.org/2000/svg" width="{width}pt" height="{height}pt" '
        f'viewBox="0 0 {width} {height}" font-family="{_FAMILY}" fill="{INK}">\n'
        f'<rect width="{width}" height="{height}" fill="#fff"/>\n'
        + "\n".join(filter(None, map(_element, drawing.elements)))
        + "\n</svg>\n"
    )


def _element(element: Element) -> str:
    match element:
        case Words():
            return _text(element)
        case Markers():
            steps, paint = _markers(element)
        case Fill(colour=colour, opacity=opacity):
            steps, paint = _steps(element), _filled(colour, opacity)
        case Stroke(pen=pen):
            steps = _steps(element)
            paint = f'{_stroked(pen.colour, pen.width)} stroke-linejoin="round"'
            paint += f' stroke-dasharray="{pen.dashes}"' if pen.dashes else ""
            paint += _opacity("stroke", pen.opacity)
    return f'<path d="{steps}" {paint}/>' if steps else ""


def _text(words: Words) -> str:
    x, y = f"{words.x:.1f}", f"{words.y:.1f}"
    style = f' fill="{words.colour}"' if words.colour else ""
    style += ' font-weight="bold"' if words.bold else ""
    style += f' transform="rotate(-90 {x} {y})"' if words.upright else ""
    place = f'x="{x}" y="{y}" font-size="{words.size:g}" text-anchor="{words.anchor}"'
    return f"<text {place}{style}>{escape(words.shown)}</text>" if words.text else ""


def _markers(markers: Markers) -> tuple[str, str]:
    pen, corners = markers.pen, markers.corners
    if not corners:
        steps = "".join(f"M{x:.1f} {y:.1f}h.01" for x, y in markers.centres())
        paint = f'{_stroked(pen.colour, markers.size)} stroke-linecap="round"'
        return steps, paint + _opacity("stroke", pen.opacity)
    dx, dy = corners[0]
    sides = " ".join(f"{c - a:.2f} {d - b:.2f}" for (a, b), (c, d) in pairwise(corners))
    steps = "".join(f"M{x + dx:.1f} {y + dy:.1f}l{sides}z" for x, y in markers.centres())
    return steps, _filled(pen.colour, pen.opacity)


def _steps(path: Path) -> str:
    return "".join(f"{'M' if start else ' '}{x:g} {y:g}" for start, x, y in path.steps())


def _stroked(colour: str, width: float) -> str:
    return f'fill="none" stroke="{colour}" stroke-width="{width:g}"'


def _filled(colour: str, opacity: float) -> str:
    return f'fill="{colour}"{_opacity("fill", opacity)}'


def _opacity(of: str, opacity: float) -> str:
    return f' {of}-opacity="{opacity:g}"' if opacity < 1 else ""
