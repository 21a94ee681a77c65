"""Columns of numbers: amounts and times with their units, periods, and times from now."""

import datetime
import math
import re
from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any

from lotlab.tables import dates, numerals, units
from lotlab.tables.cells import Measured
from lotlab.tables.columns import Cells, Column
from lotlab.tables.names import keyword


@dataclass(frozen=True, kw_only=True)
class Number(Column):
    """A finite number: an int if `whole`, else a float. `words` gives keywords their values.

    `per` is the unit of time that it is a rate of, if it is one. `each` has what else a header may divide it
    by. With `bans`, infinity is allowed, for a move that is not.
    """

    minimum: float = -1e12
    maximum: float = 1e12
    above: float | None = None
    whole: bool = False
    words: Mapping[str, Any] = field(default_factory=dict)
    per: str = ""
    each: str = "item lot order period trip"
    bans: bool = False

    def convert(self, cell: Any, cells: Cells) -> Any:
        if self.words and keyword(cell) in self.words:
            return self.words[keyword(cell)]
        if self.bans and str(cell).lower().lstrip("+") in ("inf", "infinity", "∞", "forbidden"):
            return math.inf
        value = self.number(cell, cells)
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

    def number(self, cell: Any, cells: Cells) -> float:
        """A cell's value in the instance's unit."""
        if type(cell) in (int, float) or (type(cell) is str and numerals.PLAIN.fullmatch(cell)):
            return self._scaled(float(cell), cells.note, cells)
        if isinstance(cell, Measured):
            return self._scaled(float(cell), cell.unit, cells)
        if dates.is_date(cell):
            return self.date(cell, cells)
        if (seconds := _seconds(cell, cells)) is not None:
            self._beside_bare_numbers(cell, "hours", cells)
            cells.remarks["has durations"] = None
            return self._scaled(seconds / 3600, "hours", cells)
        text, unit = numerals.split(str(cell))
        value = _value(str(cell), text, unit, self.whole, cells)
        if unit:
            if not (self.measure and units.kind(unit)) and units.name(unit) != units.name(cells.note):
                raise ValueError(f"{cell!r} is not a number, or {unit!r} is not a unit of this column")
            self._beside_bare_numbers(cell, units.name(unit), cells)
        return self._scaled(value, unit or cells.note, cells)

    def date(self, cell: Any, cells: Cells) -> float:
        raise ValueError(f"'{cell}' is a calendar date, but a plain number is expected")

    def _beside_bare_numbers(self, cell: Any, unit: str, cells: Cells) -> None:
        """Where the problem fixes no unit, 2 days beside 30 leaves open what the 30 is."""
        fixed = self.measure in units.SECONDS
        if (
            self.measure
            and not fixed
            and unit != "items"
            and units.kind(unit) != "money"
            and cells.unlabelled
        ):
            cause = f"'{cell}' has a unit, and other numbers in the column have none"
            if unit != "hours":
                raise ValueError(f"{cause}; name theirs in the header, in brackets")
            cells.doubt("unit", f"{cause}, so they are read as hours too")

    def _scaled(self, value: float, unit: str, cells: Cells) -> float:
        if unit not in cells.scales:
            if not value:
                return value
            cells.scales[unit] = self._scale(unit, cells)
        times, over = cells.scales[unit]
        return value if times == over else float(f"{value * times / over:.15g}")

    def _scale(self, text: str, cells: Cells) -> tuple[int, int]:
        """What to multiply and divide by, for the unit in a header or a cell."""
        text = "" if dates.FORMAT.fullmatch(text) else text
        place, unit = cells.place(cells.index), units.name(text)
        if units.MULTIPLE.search(unit):
            raise ValueError(f"the unit {text!r} is not converted; write the numbers in full")
        for divisor, kind in units.divisors(text).items():
            if units.name(divisor) == self.per:
                continue
            if kind not in self.each.split() or (self.per and divisor in units.PERIODS):
                wanted = self.per.removesuffix("s") or " or ".join(self.each.split()[:2])
                advice = f"give it per {wanted}" if wanted else "give the whole amount"
                raise ValueError(f"a number per {divisor} is not converted; {advice}")
            if kind == "item" and units.name(divisor) != "items":
                cells.units.scale("amount", units.name(divisor), place)
            elif divisor in units.PERIODS:
                cells.doubt("per", f"{text!r} is read as per period, so a period must be one {divisor}")
        if not unit:
            cells.units.bare.setdefault(self.measure, place)
            return 1, 1
        times, over = cells.units.scale(self.measure, unit, place) if self.measure else (1, 1)
        if times != over:
            cells.remarks[f"is converted from {unit}"] = None
        elif unit != "items" and not (self.measure and units.kind(unit)):
            cells.doubt("note", f"{text!r} is not a known unit here, so the numbers are read as they stand")
        return times, over


def _value(cell: str, text: str, unit: str, whole: bool, cells: Cells) -> float:
    """The value of the number in a cell. Most of this is about 1,200 and 1.200."""
    found = numerals.readings(text)
    if not found:
        finite = "finite " if text.lower().lstrip("+-") in ("nan", "inf", "infinity", "∞") else ""
        raise ValueError(f"{cell!r} is not a {finite}number")
    small, large = min(found.values(), key=abs), max(found.values(), key=abs)
    if small == large:
        return small
    if cells.mark:
        return found[cells.mark]
    separator, choice = text[-4], f"write {large:.0f} or {small:.4f}, whichever is meant"
    usual = {",": ".", ";": ","}.get(cells.delimiter)  # the decimal mark that goes with the delimiter
    if whole and not cells.doubtful[separator]:  # as decimals, they would not all be whole
        if separator == usual:
            cells.doubt("mark", f"{cell!r} is read as {large:.0f}, since only whole numbers are allowed")
        return large
    if separator == usual == ".":
        if text.endswith("0") or cells.largest_integer >= 100:
            cells.doubt("mark", f"{cell!r} is read as {small:g}, but the point may mark thousands: {choice}")
        return small
    money = units.kind(unit) == "money"
    if (whole or money) and usual not in (None, separator):
        return large
    if (whole and usual is None and cells.largest_integer) or (separator == "," and unit in tuple("$£¥₩₹")):
        return large
    raise ValueError(f"{cell!r} is ambiguous: {choice}")


def _seconds(cell: Any, cells: Cells) -> float | None:
    """The length of a duration, or None if the cell is not one."""
    if isinstance(cell, datetime.time):
        return cell.hour * 3600 + cell.minute * 60 + cell.second + cell.microsecond / 1e6
    if isinstance(cell, datetime.timedelta):
        return cell.total_seconds()
    seconds = numerals.duration(str(cell))
    if seconds and cell.count(":") == 1 and units.name(cells.note) in ("minutes", "seconds"):
        raise ValueError(f"{cell!r} could be hours and minutes, or minutes and seconds; write it as h:mm:ss")
    return seconds


def _kind(period: Any) -> str:
    """The initial of week, month, day or quarter. Empty for a plain period."""
    initial = str(period)[:1].lower()
    return initial.strip("pt") if initial.isalpha() else ""


@dataclass(frozen=True, kw_only=True)
class Period(Number):
    """A period, counted from 1. It may be written as P3 or Week 3."""

    minimum: float = 1
    whole: bool = True

    def convert(self, cell: Any, cells: Cells) -> int:
        first = cells.raw[0]
        if numerals.period(first) and numerals.period(cell) and _kind(cell) != _kind(first):
            raise ValueError(f"{cell!r} and {first!r} are two kinds of period; keep one, without subtotals")
        try:
            return super().convert(cell if (period := numerals.period(cell)) is None else period, cells)
        except ValueError as cause:
            raise ValueError(f"{cause} (periods count from 1)") from None

    def _scale(self, text: str, cells: Cells) -> tuple[int, int]:
        return 1, 1  # a note such as (week) only says how long a period is


@dataclass(frozen=True, kw_only=True)
class Moment(Number):
    """Hours or days from now, or a calendar date if `now` is known."""

    measure: str = "hours"
    now: datetime.datetime | None = None

    def values(self, cells: Cells) -> list[Any]:
        """Warn of numbers like dates, of times like a time of day, and of dates that may be swapped."""
        found, clocks = super().values(cells), []
        large: dict[int, str | None] = {}
        for index, (cell, value) in enumerate(zip(cells.raw, found, strict=True)):
            cells.index = index
            if cells.date_order and isinstance(cell, datetime.date):
                cause = (
                    "other dates in the column are text, so the spreadsheet may have swapped day and month"
                )
                cells.doubt("swap", f"{cause} here")
            elif not isinstance(value, int | float) or isinstance(cell, datetime.timedelta):
                continue
            elif ":" in str(cell) and not dates.is_date(cell):
                clocks.append(index)
            elif digits := re.match(r"\d{5,}", str(cell)):
                large[index] = dates.disguised(float(digits[0]))
        if 2 * len(alike := [index for index in large if large[index]]) > len(large):
            cells.index = alike[0]
            cause = (
                f"{cells.raw[alike[0]]} is read as a time from now, but looks like the date {large[alike[0]]}"
            )
            cells.doubt("date", f"{cause}; if it is one, write it so and give the setting 'now'")
        if clocks and (self.minimum < 0 or self.now) and all(0 <= found[index] < 24 for index in clocks):
            cells.index = clocks[0]
            cause = f"is read as {found[cells.index]:g} hours from now, not as a time of day"
            cells.doubt("clock", f"'{cells.raw[cells.index]}' {cause}")
        return found

    def date(self, cell: Any, cells: Cells) -> float:
        if self.now is None:
            raise ValueError(
                f"'{cell}' is a calendar date, which needs the setting 'now': "
                "add a row such as now, 2026-01-31 08:00 to the table settings"
            )
        moment = dates.parse(cell, cells.date_order)
        if moment.tzinfo and not self.now.tzinfo:
            raise ValueError(f"'{cell}' has a time zone, so the setting 'now' needs one too")
        moment = (
            moment.astimezone(self.now.tzinfo) if moment.tzinfo else moment.replace(tzinfo=self.now.tzinfo)
        )
        cells.remarks["has dates" + f", {cells.date_order}" * bool(cells.date_order)] = None
        if self.measure == "days":
            if moment.date() < self.now.date():
                raise ValueError(f"'{cell}' is before the setting 'now'")
            return float((moment.date() - self.now.date()).days)
        if moment.time() == datetime.time():
            cells.remarks["takes a date without a time as 00:00"] = None
        if moment < self.now and self.minimum >= 0:
            cells.remarks["takes a date in the past as now"] = None
            return 0.0
        return (moment - self.now) / datetime.timedelta(hours=1)
