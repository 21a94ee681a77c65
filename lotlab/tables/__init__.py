"""Reading an instance's tables from CSV files or a workbook, however they were saved."""

from lotlab.tables.account import InputError, InputWarning, accounts, warn
from lotlab.tables.columns import Date, Flag, Text
from lotlab.tables.layout import Matrix
from lotlab.tables.numbers import Moment, Number, Period
from lotlab.tables.source import Source
from lotlab.tables.table import Table

__all__ = [
    "Date",
    "Flag",
    "InputError",
    "InputWarning",
    "Matrix",
    "Moment",
    "Number",
    "Period",
    "Source",
    "Table",
    "Text",
    "accounts",
    "warn",
]
