"""matplotlib's SVG, rewritten so that it looks the same but is smaller and quicker to set."""

import re

_STYLE_SHEET = '<style type="text/css">*{stroke-linejoin: round; stroke-linecap: butt}</style>'
_ROOT = '<svg stroke-linejoin="round" stroke-linecap="butt" '
_DECLARATION = re.compile(r"\s*((?:fill|stroke|font-|text-anchor|opacity)[a-z-]*): ([^;]*);?")
_STROKE = re.compile(r'<path d="([^"]*)" ([^>]*fill="none"[^>]*)/>')


def compacted(svg: str) -> str:
    """Without a prolog, idle groups or CSS, and with outlines to a hundredth of a point."""
    svg = _without_named_groups(svg[svg.index("<svg") :])
    if _STYLE_SHEET in svg:  # it would override attributes, so it goes to the root
        svg = svg.replace(_STYLE_SHEET, "", 1).replace("<svg ", _ROOT, 1)
        svg = re.sub(r'(<\w+[^>]*?) style="([^"]*)"', _as_attributes, svg)
    return _joined_strokes(re.sub(r'<path [^>]*\bd="[^"]*"', _rounded, svg))


def _without_named_groups(svg: str) -> str:
    only_names: list[bool] = []

    def group(tag: re.Match[str]) -> str:
        if tag[0].startswith("</"):
            return "" if only_names.pop() else tag[0]
        is_name = bool(re.fullmatch(r'<g id="[^"]*"/?>\s*', tag[0]))
        if not tag[0].rstrip().endswith("/>"):
            only_names.append(is_name)
        return "" if is_name else tag[0]

    return re.sub(r"</?g\b[^>]*>\s*", group, svg)


def _as_attributes(styled: re.Match[str]) -> str:
    opening, style = styled.groups()
    attributes = "".join(f' {name}="{value}"' for name, value in _DECLARATION.findall(style))
    rest = _DECLARATION.sub("", style).strip()
    return opening + attributes + (f' style="{rest}"' if rest else "")


def _rounded(path: re.Match[str]) -> str:
    return re.sub(r"\s+", " ", re.sub(r"(\.\d\d)\d+", r"\1", path[0]))


def _joined_strokes(svg: str) -> str:
    """Make one path of lines that look alike and have only text between them, such as a grid's."""
    pieces: list[str] = []
    look, place = "", 0
    for piece in re.findall(r"<text.*?</text>|<[^>]*>|[^<]+", svg, re.DOTALL):
        stroke = _STROKE.fullmatch(piece)
        if stroke and stroke[2] == look:
            pieces[place] = pieces[place].replace('" ', f'{stroke[1]}" ', 1)
        elif not piece.isspace():
            if not piece.startswith("<text"):
                look, place = stroke[2] if stroke else "", len(pieces)
            pieces.append(piece)
    return "\n".join(pieces)
