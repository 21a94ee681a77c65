"""Numbers as people write them: decimal commas, thousands separators, units and durations."""

import re
from collections.abc import Iterable

from lotlab.tables import units

PLAIN = re.compile(r"-?[0-9]+(\.([0-9]{1,2}|[0-9]{4,}))?")
"""A number that needs no more thought."""
DOUBTFUL = re.compile(r"[+-]?[1-9]\d{0,2}([.,])\d{3}")
"""1,234 or 1.234"""

_ASCII = {wide: wide - 0xFEE0 for wide in range(0xFF01, 0xFF5F)} | {ord("−"): ord("-")}
"""From the full-width characters of East Asian keyboards, and the minus sign."""
_SPACED = re.compile(r"(?<=\d)[ \u00a0\u202f\u2009'’](?=\d{3}(?!\d))")
_FORMS = {  # by decimal mark: digits grouped in thousands, or plain digits with an optional exponent
    ".": re.compile(r"[+-]?([1-9]\d{0,2}(,\d\d)*(,\d{3})+(\.\d*)?|(\d+(\.\d*)?|\.\d+)([eE][+-]?\d+)?)"),
    ",": re.compile(r"[+-]?([1-9]\d{0,2}(\.\d{3})+(,\d*)?|(\d+(,\d*)?|,\d+)([eE][+-]?\d+)?)"),
}
_LABELLED = re.compile(
    r"([+-]?)([^\d\s.,+-]{0,3})\s*([+-]?[\d.,]+(?:[eE][+-]?\d+)?)\s*([^\d\s.,:+-].{0,40})?"
)
_CLOCK = re.compile(r"(?:(-)|(\d+) ?d(?:ays?)?,? )?(\d+):([0-5]\d)(?::([0-5]\d(?:\.\d+)?))?(?: ?h)?")
_TERM = re.compile(r"(\d+) ?([a-z]+),? ?")
_PERIOD = re.compile(
    r"(?:period|per\.?|p|t|week|wk|w|month|m|day|d|quarter|q)?[ _-]?(\d{1,3})(?:[.,]00?)?", re.IGNORECASE
)


def split(text: str) -> tuple[str, str]:
    """The number in a text such as -$1,200, (5), 6- or 24 h, and its unit. Any other text is left whole."""
    text = _SPACED.sub("", text.translate(_ASCII))
    owed = re.fullmatch(r"\((.+)\)|(.*\d)-", text)  # as accountants and some exports write it
    found = _LABELLED.fullmatch(owed[1] or owed[2] if owed else text) if len(text) < 100 else None
    if not found or (found[2] and units.kind(found[2]) != "money"):
        return text, ""
    sign, before, number, after = found.groups("")
    return "-" * bool(owed) + sign + number, before + after


def readings(text: str) -> dict[str, float]:
    """The value of a number under each decimal mark that makes it one."""
    return {
        mark: float(text.replace("," if mark == "." else ".", "").replace(",", "."))
        for mark, form in _FORMS.items()
        if form.fullmatch(text)
    }


def decimal_mark(cells: Iterable[object]) -> str | None:
    """The decimal mark that a table's numbers show, such as 2,5 or 1,234,567, if they agree on one."""
    shown: set[str] = set()
    for cell in cells:
        if isinstance(cell, str) and not cell.isdigit():
            if "." in cell and PLAIN.fullmatch(cell):
                shown.add(".")
            elif len(found := readings(split(cell)[0])) == 1:
                shown.update(found)
    return shown.pop() if len(shown) == 1 else None


def duration(text: str) -> float | None:
    """The seconds in 30:15, which is hours and minutes, in 1 day, 6:00:00 or in 1h 30m."""
    text = text.translate(_ASCII).lower()
    if len(text) > 50:
        return None
    if found := _CLOCK.fullmatch(text):
        days, hours, minutes, seconds = (float(part or 0) for part in found.groups()[1:])
        return (((days * 24 + hours) * 60 + minutes) * 60 + seconds) * (-1 if found[1] else 1)
    terms = [(int(count), units.name("min" if unit == "m" else unit)) for count, unit in _TERM.findall(text)]
    if len(terms) > 1 and not _TERM.sub("", text) and all(unit in units.SECONDS for _, unit in terms):
        return sum(count * units.SECONDS[unit] for count, unit in terms)
    return None


def period(cell: object) -> int | None:
    """The period that 3, P3 or Week 3 stands for."""
    found = _PERIOD.fullmatch(str(cell))
    return int(found[1]) if found else None
