"""The kinds of column: what each accepts, and the cause that it gives for a refusal."""

import datetime
import unicodedata
from collections.abc import Callable
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any

from lotlab.tables import dates, numerals, units
from lotlab.tables.cells import Unreadable
from lotlab.tables.names import keyword

REQUIRED: Any = object()


@dataclass
class Cells:
    """One column while it is converted: what its cells mean together, and what there is to say about them."""

    raw: list[Any]
    note: str
    """What the header has beside the name, such as a unit."""
    mark: str | None
    """The decimal mark that the table shows."""
    delimiter: str
    units: units.Units
    place: Callable[[int], str]
    index: int = 0
    """Of the cell in hand."""
    remarks: dict[str, None] = field(default_factory=dict)
    doubts: dict[str, str] = field(default_factory=dict)
    scales: dict[str, tuple[int, int]] = field(default_factory=dict)

    def doubt(self, topic: str, cause: str) -> None:
        """Keep a warning for the first cell of each topic."""
        if topic not in self.doubts:
            self.doubts[topic] = f"{self.place(self.index)}: {cause}"

    @cached_property
    def texts(self) -> set[str]:
        return {cell for cell in self.raw if isinstance(cell, str)}

    @cached_property
    def numerals(self) -> set[str]:
        return {numerals.split(text)[0] for text in self.texts}

    @cached_property
    def largest_integer(self) -> float:
        """Of the numbers that are written without any separator."""
        typed = [float(text) for text in self.numerals if text.isdecimal()]
        return max([*typed, *(cell for cell in self.raw if type(cell) is int)], default=0)

    @cached_property
    def doubtful(self) -> dict[str, bool]:
        """For each separator in numbers such as 1,200, whether all of those end in 000."""
        found: dict[str, bool] = {}
        for each in filter(None, map(numerals.DOUBTFUL.fullmatch, self.numerals)):
            found[each[1]] = found.get(each[1], True) and each[0].endswith("000")
        return found

    @cached_property
    def unlabelled(self) -> bool:
        """Whether a number other than 0 has no unit, not even the header's."""
        plain = any(type(cell) in (int, float) and cell for cell in self.raw)
        parts = map(numerals.split, self.texts)
        plain = plain or any(not unit and any(numerals.readings(number).values()) for number, unit in parts)
        return plain and not units.name(self.note)

    @cached_property
    def date_order(self) -> str | None:
        return dates.order(self.texts, self.note)


@dataclass(frozen=True, kw_only=True)
class Column:
    """A column with a default is optional, and so is each of its cells."""

    default: Any = REQUIRED
    measure: str = ""
    """Which units its numbers may carry: see `Units`."""

    @property
    def required(self) -> bool:
        return self.default is REQUIRED

    def values(self, cells: Cells) -> list[Any]:
        """Each cell's value, or an Unreadable with the cause."""
        empty = Unreadable("the cell is empty") if self.required else self.default
        found = []
        for index, cell in enumerate(cells.raw):
            cells.index = index
            try:
                if cell is None:
                    found.append(empty)
                else:
                    found.append(cell if type(cell) is Unreadable else self.convert(cell, cells))
            except (ValueError, OverflowError) as cause:
                found.append(Unreadable(str(cause)))
        return found

    def convert(self, cell: Any, cells: Cells) -> Any:
        """The value of a cell that is not empty, or a ValueError with the cause."""
        raise NotImplementedError


def identifier(cell: Any) -> str:
    if isinstance(cell, float) and cell.is_integer():
        cell = int(cell)
    if isinstance(cell, datetime.datetime) and cell.time() == datetime.time():
        cell = cell.date()
    return unicodedata.normalize("NFC", str(cell))


@dataclass(frozen=True, kw_only=True)
class Text(Column):
    """An identifier, kept as typed."""

    def convert(self, cell: Any, cells: Cells) -> str:
        return identifier(cell)


@dataclass(frozen=True, kw_only=True)
class Flag(Column):
    """Yes or no, also as spreadsheets in other languages export them."""

    def convert(self, cell: Any, cells: Cells) -> bool:
        if keyword(cell) in ("yes", "y", "true", "x", "1", "1.0", "1,0", "✓", "wahr", "vrai", "verdadero"):
            return True
        if keyword(cell) in ("no", "n", "false", "0", "0.0", "0,0", "falsch", "faux", "falso"):
            return False
        raise ValueError(f"{cell!r} is neither yes nor no")


@dataclass(frozen=True, kw_only=True)
class Date(Column):
    """A calendar date, with or without a time."""

    def convert(self, cell: Any, cells: Cells) -> datetime.datetime:
        return dates.parse(cell, cells.date_order)
