"""The one reader behind every table: text in any dialect, gzip, xlsx and Parquet."""

from auditor.formats.tables.model import Column, Rows, Table
from auditor.formats.tables.reader import read_table, read_tables

__all__ = ["Column", "Rows", "Table", "read_table", "read_tables"]
