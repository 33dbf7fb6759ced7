"""All that a document prints, as the values that JSON can hold."""

from collections.abc import Callable, Iterator
from dataclasses import asdict
from typing import Any

from auditor.dossier.document import Block, Document, Figure, Special, Table


def document_data(document: Document) -> dict[str, Any]:
    """A document as strings, numbers, lists and mappings."""
    sections = [
        {"name": section.name, "title": section.title, "blocks": list(map(_block, section.blocks))}
        for section in document.sections
    ]
    return {
        "title": document.title,
        "subject": document.subject,
        "facts": list(document.facts),
        "mark": document.mark,
        "notice": document.notice,
        "phrases": dict(document.phrases),
        "labels": document.labels,
        "sections": sections,
    }


def _block(block: Block) -> dict[str, Any]:
    values: dict[str, Any]
    if isinstance(block, Table):
        parts = list(map(_table_part, block.parts))
        values = {"name": block.name, "caption": block.caption, "parts": parts}
    elif isinstance(block, Figure):
        values = {"name": block.name, "caption": block.caption, "width": block.chart.width}
        values["alt"] = block.alt or block.caption
    elif isinstance(block, Special):  # all others are for the screen
        values = dict(block.data) if block.kind == "signatures" else {}
    else:
        values = asdict(block)
    return {"kind": block.kind, **values}


def _table_part(table: Table) -> dict[str, Any]:
    return {
        "style": table.style,
        "groups": table.groups,
        "columns": [{"title": c.title, "numeric": c.format is not None} for c in table.columns],
        "cells": [list(map(vars, row)) for row in table.cells],
    }


def strings(data: Any) -> Iterator[str]:
    """Every string among the values."""
    if isinstance(data, str):
        yield data
    elif isinstance(data, dict | list | tuple):
        for item in data.values() if isinstance(data, dict) else data:
            yield from strings(item)


def rewritten(data: Any, rewrite: Callable[[str], str]) -> Any:
    """A copy, with every string among the values rewritten."""
    if isinstance(data, str):
        return rewrite(data)
    if isinstance(data, dict):
        return {key: rewritten(item, rewrite) for key, item in data.items()}
    if isinstance(data, list | tuple):
        return [rewritten(item, rewrite) for item in data]
    return data
