"""What a file's rows hold, before any column gives it a meaning."""

from collections.abc import Mapping
from dataclasses import dataclass
from types import MappingProxyType
from typing import Any, NamedTuple


class Row(NamedTuple):
    """A row's number, as a spreadsheet shows it, and the cells that are not empty, by column from 0."""

    number: int
    cells: dict[int, Any]
    width: int = 0
    """In a CSV file, how many cells the line has."""
    merged: Mapping[int, Any] = MappingProxyType({})
    """The values that merged ranges give to its other cells."""
    hidden: bool = False


@dataclass(frozen=True)
class Unreadable:
    """A cell that has no usable value. It is an error only in a row and column that are needed."""

    cause: str


class Measured(float):
    """A workbook's number whose format shows a unit, such as 3 days."""

    unit: str

    def __new__(cls, value: float, unit: str) -> "Measured":
        (number := super().__new__(cls, value)).unit = unit
        return number
