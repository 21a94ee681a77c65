"""Reading an instance's tables from CSV files or a workbook, however they were saved."""

from lotlab.tables.account import InputWarning
from lotlab.tables.columns import Flag, Number, Text
from lotlab.tables.files import InputError
from lotlab.tables.source import Source, Table

__all__ = ["Flag", "InputError", "InputWarning", "Number", "Source", "Table", "Text"]
