"""Small fonts, whole or damaged, that stand for those of a machine."""

from fontTools.fontBuilder import FontBuilder
from fontTools.pens.ttGlyphPen import TTGlyphPen
from fontTools.ttLib import TTFont


def font_of(path, text):
    """A font that draws each character as a triangle."""
    names = {ord(character): f"g{ord(character)}" for character in text}
    order = [".notdef", *names.values()]
    pen = TTGlyphPen(None)
    pen.moveTo((0, 0))
    pen.lineTo((500, 1400))
    pen.lineTo((1000, 0))
    pen.closePath()
    builder = FontBuilder(2048)
    builder.setupGlyphOrder(order)
    builder.setupCharacterMap(names)
    builder.setupGlyf(dict.fromkeys(order, pen.glyph()))
    builder.setupHorizontalMetrics(dict.fromkeys(order, (1100, 0)))
    builder.setupHorizontalHeader(ascent=1600, descent=-400)
    builder.setupNameTable({"familyName": "Triangles", "psName": "Triangles"})
    builder.setupOS2(fsType=0)
    builder.setupPost()
    builder.save(path)
    return path


def damage(path, table):
    """Overwrite one of a font's tables with bytes that make no sense."""
    with TTFont(path, lazy=True) as font:
        entry = font.reader.tables[table]
    content = bytearray(path.read_bytes())
    content[entry.offset : entry.offset + entry.length] = b"\xfe" * entry.length
    path.write_bytes(content)
