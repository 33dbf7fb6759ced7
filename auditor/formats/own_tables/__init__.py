"""Any table of inputs and outputs, dressed as an input set and its submission."""

from auditor.formats.own_tables.files import read_sheet
from auditor.formats.own_tables.reading import as_reading

__all__ = ["as_reading", "read_sheet"]
