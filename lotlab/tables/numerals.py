"""Numbers as people write them: decimal commas, thousands separators, and the doubt between the two."""

import re
from collections.abc import Iterable

_SPACED = re.compile(r"(?<=\d)[ \u00a0\u202f\u2009'’](?=\d{3}(?!\d))")
_FORMS = {  # by decimal mark: digits grouped in thousands, or plain digits with an optional exponent
    ".": re.compile(r"[+-]?([1-9]\d{0,2}(,\d\d)*(,\d{3})+(\.\d*)?|(\d+(\.\d*)?|\.\d+)([eE][+-]?\d+)?)"),
    ",": re.compile(r"[+-]?([1-9]\d{0,2}(\.\d{3})+(,\d*)?|(\d+(,\d*)?|,\d+)([eE][+-]?\d+)?)"),
}
_DATE = re.compile(
    r"(\d{1,4}([-/.])\d{1,2}\2\d{1,4}|\d{1,2}[- ]?[a-z]{3,9}\.?[- ,]+\d{2,4}"
    r"|[a-z]{3,9}\.? \d{1,2},? \d{4})([ t].*)?",
    re.IGNORECASE,
)
DATE_CAUSE = "is a calendar date or time, but a plain number is expected (times are hours from now)"


def readings(text: str) -> dict[str, float]:
    """The value of a text under each decimal mark that makes it a number."""
    text = _SPACED.sub("", text.replace("−", "-"))
    return {
        mark: float(text.replace("," if mark == "." else ".", "").replace(",", "."))
        for mark, form in _FORMS.items()
        if form.fullmatch(text)
    }


def decimal_mark(cells: Iterable[object]) -> str | None:
    """The decimal mark that a table's numbers show, such as 2,5 or 1,234,567, if they agree on one."""
    shown: set[str] = set()
    for cell in cells:
        if isinstance(cell, str) and not cell.isdigit() and len(found := readings(cell.strip())) == 1:
            shown.update(found)
    return shown.pop() if len(shown) == 1 else None


def parse(text: str, mark: str | None, delimiter: str) -> float:
    """Read a number. `mark` settles 1,234 and 1.234; without it, only a plain CSV's 1.234 is beyond doubt."""
    if text.isascii() and text.isdigit():
        return float(text)
    found = readings(text)
    if not found:
        if _DATE.fullmatch(text):
            raise ValueError(f"{text!r} {DATE_CAUSE}")
        finite = "finite " if text.lower().lstrip("+-") in ("nan", "inf", "infinity", "∞") else ""
        raise ValueError(f"{text!r} is not a {finite}number")
    if len(set(found.values())) == 1:
        return next(iter(found.values()))
    if mark is None and delimiter == "," and "." in text:
        mark = "."
    if mark is None:
        small, large = sorted(found.values(), key=abs)
        raise ValueError(f"{text!r} is ambiguous: write {large:.0f} or {small:.4f}, whichever is meant")
    return found[mark]
