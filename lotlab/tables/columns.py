"""The kinds of column: what each accepts, and the cause that it gives for a refusal."""

import datetime
import math
import unicodedata
from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any

from lotlab.tables import numerals
from lotlab.tables.files import keyword

REQUIRED: Any = object()


@dataclass(frozen=True, kw_only=True)
class Column:
    """A column with a default is optional, and so is each of its cells."""

    default: Any = REQUIRED

    def convert(self, cell: Any, mark: str | None, delimiter: str) -> Any:
        """The value of a cell that is not empty, or a ValueError with the cause."""
        raise NotImplementedError


@dataclass(frozen=True, kw_only=True)
class Text(Column):
    """An identifier, kept as typed."""

    def convert(self, cell: Any, mark: str | None, delimiter: str) -> str:
        if isinstance(cell, float) and cell.is_integer():
            cell = int(cell)
        if isinstance(cell, datetime.datetime) and cell.time() == datetime.time():
            cell = cell.date()
        return unicodedata.normalize("NFC", str(cell))


@dataclass(frozen=True, kw_only=True)
class Flag(Column):
    """Yes or no."""

    def convert(self, cell: Any, mark: str | None, delimiter: str) -> bool:
        if keyword(cell) in ("yes", "y", "true", "x", "1", "1.0", "1,0"):
            return True
        if keyword(cell) in ("no", "n", "false", "0", "0.0", "0,0"):
            return False
        raise ValueError(f"{cell!r} is neither yes nor no")


@dataclass(frozen=True, kw_only=True)
class Number(Column):
    """A finite number: an int if `whole`, else a float. `words` gives keywords their values."""

    minimum: float = -1e12
    maximum: float = 1e12
    above: float | None = None
    whole: bool = False
    words: Mapping[str, Any] = field(default_factory=dict)

    def convert(self, cell: Any, mark: str | None, delimiter: str) -> Any:
        if self.words and keyword(cell) in self.words:
            return self.words[keyword(cell)]
        if isinstance(cell, datetime.date | datetime.time | datetime.timedelta):
            raise ValueError(f"'{cell}' {numerals.DATE_CAUSE}")
        value = float(cell) if type(cell) in (int, float) else numerals.parse(str(cell), mark, delimiter)
        if not math.isfinite(value):
            raise ValueError(f"{cell} is not a finite number")
        if value < 0 and (self.minimum >= 0 or (self.above is not None and self.above >= 0)):
            raise ValueError(f"{cell} is negative")
        if self.above is not None and value <= self.above:
            raise ValueError(f"{cell} must be more than {self.above:g}")
        if value < self.minimum:
            raise ValueError(f"{cell} must be at least {self.minimum:g}")
        if value > self.maximum:
            raise ValueError(f"{cell} is above the limit of {self.maximum:,.15g}")
        if self.whole and not value.is_integer():
            raise ValueError(f"{cell} is not a whole number")
        return int(value) if self.whole else value
