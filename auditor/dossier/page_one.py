"""Fitting the summary to its page. Heights are estimates, in points, for the shipped styles."""

from dataclasses import replace
from math import ceil

from auditor.dossier.document import Block, Document, Figure, Items, Table, Text
from auditor.dossier.figures.chart import ROW_MARGIN

# Of the 684 between the margins, the title takes 26. The rest allows for the estimates' error.
SPACE = 645
LINE, LETTERS_A_LINE = 11.6, 107
HEADING, PARAGRAPH_GAP, CALLOUT_PADDING = 26, 2.5, 10
LEGEND = 12
AROUND_A_TABLE = 44  # its header and margins
LOWEST_PANEL, TALLEST_PANEL = 64, 190  # lower has no space for its label; taller looks stretched


def fitted(document: Document) -> Document:
    """Size the summary's first figure to fill page one. Others close the guide, if need be."""
    summary = document.sections[0]
    figures = [block for block in summary.blocks if isinstance(block, Figure)]
    if not figures:
        return document
    first, *optional = figures

    def spare_height(blocks: list[Block]) -> float:
        return first.chart.height + (SPACE - sum(map(_height, blocks))) / first.chart.rows

    blocks, overflow = list(summary.blocks), []
    if spare_height(blocks) < LOWEST_PANEL:
        blocks, overflow = [block for block in blocks if block not in optional], optional
    height = min(max(spare_height(blocks) // 1, LOWEST_PANEL), TALLEST_PANEL)
    blocks[blocks.index(first)] = replace(first, chart=replace(first.chart, height=height))
    sections = [
        replace(later, blocks=[*later.blocks, *overflow]) if later.name == "guide" else later
        for later in document.sections[1:]
    ]
    return replace(document, sections=[replace(summary, blocks=blocks), *sections])


def _height(block: Block) -> float:
    if isinstance(block, Text):
        link = "Section 10" if block.link else ""
        padding = CALLOUT_PADDING if block.style else 0
        return _lines(f"{block.lead} {block.text} {link}") + PARAGRAPH_GAP + padding
    if isinstance(block, Items):
        return sum(map(_height, block.items))
    if isinstance(block, Figure):
        panels = block.chart.rows * (block.chart.height + ROW_MARGIN)
        return panels + LEGEND * bool(block.chart.legend) + _lines(block.caption)
    if isinstance(block, Table):
        return len(block.parts) * (LINE * len(block.rows) + AROUND_A_TABLE + _lines(block.caption))
    return HEADING


def _lines(text: str) -> float:
    return LINE * ceil(len(text) / LETTERS_A_LINE)
