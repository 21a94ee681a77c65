"""Calendar dates as people write them, and the doubt between day and month."""

import contextlib
import re
from collections.abc import Iterable
from datetime import date, datetime, time

DAY_FIRST, MONTH_FIRST = "day first", "month first"
FORMAT = re.compile(
    r"(?:y+\W?)?(?:(d+\W?m+)|m+\W?d+)(?:\W?y+)?(?: h+:m+(?::s+)?)?|date|date and time", re.IGNORECASE
)
"""A header's note such as dd/mm/yyyy. Its group matches if the day comes first."""

_MONTHS = "january february march april may june july august september october november december"
_MONTH = "|".join(f"{month[:3]}[a-z]*" for month in _MONTHS.split())
_DATE = re.compile(
    r"(?:(?:mon|tue|wed|thu|fri|sat|sun)[a-z]*[.,]? )?"
    rf"(\d{{1,4}}|{_MONTH})(?:st|nd|rd|th)?[-/. 年년]{{1,2}}"
    rf"(\d{{1,2}}|{_MONTH})(?:st|nd|rd|th)?[-/., 月월]{{1,2}}(\d{{1,4}})[.日일]?"
    r"(?:(?:t|,? )(\d{1,2})(:\d\d(?::\d\d(?:\.\d+)?)?) ?([ap]m)? ?(z|utc|[+-]\d\d(?::?\d\d)?)?)?"
)


def _parts(text: str) -> re.Match[str] | None:
    return _DATE.fullmatch(" ".join(text.lower().split()))


def is_date(cell: object) -> bool:
    """Whether a cell is a date, or is written like one."""
    return isinstance(cell, date) or (isinstance(cell, str) and _parts(cell) is not None)


def is_month(title: str) -> bool:
    """Whether a header is like Jan, January or Jan-27."""
    word = title.lower().strip("0123456789 .-/'")
    return len(word) > 2 and any(month.startswith(word) for month in _MONTHS.split())


def order(cells: Iterable[object], note: str) -> str | None:
    """Whether the day or the month is first, if the header says so or dates such as 31/01/2026 agree."""
    if (
        (found := FORMAT.fullmatch(note))
        and note.lower().startswith(("d", "m"))
        and "date" not in note.lower()
    ):
        return DAY_FIRST if found[1] else MONTH_FIRST
    shown = {
        next(iter(each)) for cell in cells if isinstance(cell, str) and len(each := _readings(cell)) == 1
    }
    shown.discard("")
    return shown.pop() if len(shown) == 1 else None


def parse(cell: object, first: str | None = None) -> datetime:
    """A date with its time, which is 00:00 if it has none. `first` settles 01/02/2026."""
    if isinstance(cell, date):
        return cell if isinstance(cell, datetime) else datetime.combine(cell, time())
    found = _readings(str(cell))
    if not found or (first and not found.keys() & {"", first}):
        raise ValueError(
            f"{str(cell)!r} is not a valid date with its year in full; write it as 2026-01-31 08:00"
        )
    if len(set(found.values())) == 1:
        return next(iter(found.values()))
    if first is None:
        choices = " or ".join(f"{each:%Y-%m-%d}" for each in found.values())
        raise ValueError(f"{cell!r} is ambiguous: write {choices}, whichever is meant")
    return found[first]


def disguised(number: float) -> str | None:
    """The date that a number would be as 20260131, with or without its time, or as a count from an epoch."""
    if 40_000 <= number < 60_000:  # days in a spreadsheet
        return str(date.fromordinal(date(1899, 12, 30).toordinal() + int(number)))
    if 1.5e9 <= number < 2e9:  # seconds in Unix
        return str(date.fromordinal(date(1970, 1, 1).toordinal() + int(number // 86_400)))
    if found := re.fullmatch(r"(?:20)?([1-4]\d)(\d\d)(\d\d)(?:\d\d){0,2}", f"{number:.0f}"):
        with contextlib.suppress(ValueError):
            return str(date(2000 + int(found[1]), int(found[2]), int(found[3])))
    return None


def _readings(text: str) -> dict[str, datetime]:
    """The valid dates that a text could be, by what comes first. The key is empty if the form tells."""
    if not (found := _parts(text)):
        return {}
    one, two, three, hour, rest, half, zone = found.groups("")
    if one.isalpha():
        orders = {"": (three, one, two)}
    elif len(one) == 4:
        orders = {"": (one, two, three)}
    elif two.isalpha():
        orders = {"": ("20" + three if len(three) == 2 else three, two, one)}
    else:
        orders = {DAY_FIRST: (three, two, one), MONTH_FIRST: (three, one, two)}
    hours = int(hour) % 12 + 12 * (half == "pm") if half and int(hour) <= 12 else int(hour or 0)
    clock = f"{hours:02}{rest or ':00'}{'Z' if zone.isalpha() else zone}"
    dates = {}
    for first, (year, month, day) in orders.items():
        number = next((str(n) for n, name in enumerate(_MONTHS.split(), 1) if name.startswith(month)), month)
        with contextlib.suppress(ValueError):
            dates[first] = datetime.fromisoformat(f"{year}-{number:0>2}-{day:0>2}T{clock}")
    return dates
