"""SVG elements. Each mark is one path, which keeps files small and the PDF quick to make."""

from functools import cache
from html import escape

import numpy as np
from matplotlib.markers import MarkerStyle

from auditor.domain.spelling import shortened
from auditor.dossier.charts.parts import INK, Pen
from auditor.stats.arrays import Array

FONTS = "Arial, 'Liberation Sans', 'Helvetica Neue', sans-serif"
LETTER, CAPITAL = 0.54, 0.75  # generous mean widths, over the font's size


def document(width: float, height: float, elements: list[str]) -> str:
    return (
        f'<svg xmlns="http://www.w3.org/2000/svg" width="{width:.0f}pt" height="{height:.0f}pt" '
        f'viewBox="0 0 {width:.0f} {height:.0f}" font-family="{FONTS}" fill="{INK}">\n'
        f'<rect width="{width:.0f}" height="{height:.0f}" fill="#fff"/>\n'
        + "\n".join(filter(None, elements))
        + "\n</svg>\n"
    )


def text_width(words: str, size: float) -> float:
    return size * sum(CAPITAL if c.isupper() or c in "mw%" else LETTER for c in words)


def fitted(words: str, size: float, room: float) -> str:
    most = max(4, int(room / (0.5 * size)))
    return words if len(words) <= most else words[: most - 1] + "\N{HORIZONTAL ELLIPSIS}"


def text(
    x: float,
    y: float,
    words: str,
    size: float,
    anchor: str = "middle",
    *,
    colour: str = "",
    bold: bool = False,
    upright: bool = False,
) -> str:
    style = (f' fill="{colour}"' if colour else "") + (' font-weight="bold"' if bold else "")
    style += f' transform="rotate(-90 {x:.1f} {y:.1f})"' if upright else ""
    place = f'x="{x:.1f}" y="{y:.1f}" font-size="{size:g}" text-anchor="{anchor}"'
    return f"<text {place}{style}>{escape(shortened(words, 200))}</text>" if words else ""


def stroke(x: Array, y: Array, pen: Pen) -> str:
    style = (f' stroke-dasharray="{pen.dashes}"' if pen.dashes else "") + _opacity(
        "stroke", pen.opacity
    )
    steps = _steps(x, y)
    paint = (
        f'fill="none" stroke="{pen.colour}" stroke-width="{pen.width:g}" stroke-linejoin="round"'
    )
    return f'<path d="{steps}" {paint}{style}/>' if steps else ""


def fill(x: Array, y: Array, colour: str, opacity: float = 1) -> str:
    steps = _steps(x, y)
    return f'<path d="{steps}" fill="{colour}"{_opacity("fill", opacity)}/>' if steps else ""


def points(x: Array, y: Array, pen: Pen, size: float) -> str:
    known = np.isfinite(x) & np.isfinite(y)
    places = zip(x[known].tolist(), y[known].tolist(), strict=True)
    if pen.marker in ("", "o"):  # a stroke of no length with round ends is the smallest dot
        steps = "".join(f"M{a:.1f} {b:.1f}h.01" for a, b in places)
        paint = f'fill="none" stroke="{pen.colour}" stroke-width="{size:g}" stroke-linecap="round"'
        paint += _opacity("stroke", pen.opacity)
    else:
        (dx, dy), outline = _outline(pen.marker, size)
        steps = "".join(f"M{a + dx:.1f} {b + dy:.1f}{outline}" for a, b in places)
        paint = f'fill="{pen.colour}"{_opacity("fill", pen.opacity)}'
    return f'<path d="{steps}" {paint}/>' if steps else ""


@cache
def _outline(marker: str, size: float) -> tuple[tuple[float, float], str]:
    style = MarkerStyle(marker)
    corners = np.asarray(style.get_path().transformed(style.get_transform()).vertices)[:-1]
    corners = corners * (1, -1) * size * (0.85 if marker in "sD" else 1.15)
    sides = " ".join(f"{a:.2f} {b:.2f}" for a, b in np.diff(corners, axis=0))
    return (corners[0, 0], corners[0, 1]), f"l{sides}z"


def _steps(x: Array, y: Array) -> str:
    x, y = np.round(x, 1), np.round(y, 1)
    known = np.isfinite(x) & np.isfinite(y)
    starts = known & ~np.append(False, known[:-1])
    kept = known & (starts | np.append(True, (np.diff(x) != 0) | (np.diff(y) != 0)))
    places = zip(starts[kept].tolist(), x[kept].tolist(), y[kept].tolist(), strict=True)
    return "".join(f"{'M' if start else ' '}{a:g} {b:g}" for start, a, b in places)


def _opacity(of: str, opacity: float) -> str:
    return f' {of}-opacity="{opacity:g}"' if opacity < 1 else ""
