"""What a signature looks like on the page."""

import textwrap
from pathlib import Path

import matplotlib
from pyhanko.pdf_utils.font.opentype import GlyphAccumulatorFactory
from pyhanko.pdf_utils.layout import AxisAlignment, Margins, SimpleBoxLayoutRule
from pyhanko.pdf_utils.text import TextBoxStyle
from pyhanko.stamp import TextStampStyle

BOX = (240, 70)  # points, as in the sign-off template
SIZE = 9


def stamp_style(lines: list[str]) -> TextStampStyle:
    # PDF/A needs an embedded font, and pyHanko spaces one rightly only at 1,000 units to the em.
    path = Path(matplotlib.get_data_path(), "fonts", "ttf", "STIXGeneral.ttf")
    text = "\n".join(part for line in lines for part in textwrap.wrap(line, 48))
    return TextStampStyle(
        stamp_text=text.replace("%", "%%"),
        text_box_style=TextBoxStyle(
            font=GlyphAccumulatorFactory(str(path), SIZE), font_size=SIZE, leading=10
        ),
        inner_content_layout=SimpleBoxLayoutRule(
            AxisAlignment.ALIGN_MIN, AxisAlignment.ALIGN_MID, Margins.uniform(4)
        ),
        border_width=0,
    )
