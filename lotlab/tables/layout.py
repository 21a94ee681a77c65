"""Finding a table in a sheet: its header below any title, in rows of records or as a matrix."""

import re
import warnings
from collections import defaultdict
from collections.abc import Collection, Iterator, Mapping
from dataclasses import dataclass, field
from itertools import chain, islice, pairwise
from typing import Any

from lotlab.tables import dates, names, numerals, units
from lotlab.tables.account import InputError, InputWarning, counted, lacking, listed, warn
from lotlab.tables.cells import Row, Unreadable
from lotlab.tables.columns import Column, identifier
from lotlab.tables.files import HEADER_ROWS, Sheet
from lotlab.tables.numbers import Number
from lotlab.tables.table import Table
from lotlab.tables.totals import is_total

_DASHES = ("-", "–", "—")
_UNIT = re.compile(r"(?<![a-z])(units?|uom|currency)(?![a-z])", re.IGNORECASE)
_ASIDE = re.compile(r"(notes?|remarks?|comments?|description)\W*", re.IGNORECASE)


@dataclass(frozen=True)
class Matrix:
    """Another layout that a table may have: `column` runs along the header, and the cells hold `value`.

    The header holds these `names`, or periods if there are none. An empty cell stands for `empty`, or no row.
    """

    column: str
    value: str
    names: Collection[str] | None = None
    empty: float | None = None


@dataclass
class Header:
    """A row taken as the header, and what it would give."""

    row: Row
    titles: dict[int, Any]
    fits: dict[str, list[names.Fit]]
    missing: list[str]
    across: dict[int, Any] = field(default_factory=dict)
    above: list[Row] = field(default_factory=list)

    @classmethod
    def of(cls, row: Row, wanted: Mapping[str, Column]) -> "Header":
        titles = dict(row.cells)
        for place, title in row.merged.items():  # from the row above; a title that is merely wide counts once
            if title not in (row.cells.get(place - 1), row.merged.get(place - 1)):
                titles[place] = title
        fits = names.match(wanted, titles)
        missing = [name for name, kind in wanted.items() if kind.required and name not in fits]
        return cls(row, dict(sorted(titles.items())), fits, missing)

    def score(self) -> tuple[int, int, int]:
        return -len(self.missing), len(self.fits), sum(fits[0].rank == 0 for fits in self.fits.values())

    def unused(self) -> dict[int, str]:
        used = {fits[0].place for fits in self.fits.values()} | self.across.keys()
        return {place: _shown(title) for place, title in self.titles.items() if place not in used}


def has_header(sheet: Sheet, columns: Mapping[str, Column]) -> bool:
    """Whether a sheet has all the required columns. One that cannot be read has not."""
    try:
        with warnings.catch_warnings(action="ignore", category=InputWarning):
            header = _find(sheet, columns, None)[0]
    except InputError:
        return False
    return header is not None and not header.missing


def fill(
    table: Table,
    sheet: Sheet,
    columns: Mapping[str, Column],
    limit: int,
    required: bool,
    matrix: Matrix | None,
    named: units.Units,
) -> dict[str, str]:
    """Put the wanted columns' cells into the table, unconverted, and give the notes in their headers."""
    header, table.delimiter, rows = _find(sheet, columns, matrix)
    if header is None:
        if required:
            raise InputError(f"{sheet}: the table is empty; it needs the header {', '.join(columns)}")
        return {}
    where = f"{sheet}, row {header.row.number}"
    if header.missing:
        raise InputError(f"{where}: {_missing(header, columns, matrix)}")
    _settle_rivals(where, header, columns)
    for name, (fit,) in sorted(header.fits.items(), key=lambda item: item[1][0].place):
        table.titles[name] = _shown(header.titles.get(fit.place, name)) if fit.rank else name
    table.remarks += [f"{title!r} is {name}" for name, title in table.titles.items() if title != name]
    if matrix and header.across:
        table.across = (matrix.column, matrix.value)
        table.titles |= {name: name for name in table.across}
        table.remarks.append(f"a matrix with a column for each {matrix.column!r}")
    notes = {name: fits[0].note for name, fits in header.fits.items()}
    others, skipped = _gather(table, header, _below_units(rows, header, columns, notes), limit, matrix)
    if lost := [row.number for row in (*header.above, *skipped) if _holds_data(row, columns)]:
        cause = "not read, though it looks like data; if it is, put it under the header"
        warn(f"{sheet}, row {listed(lost)}: {cause}, which is row {header.row.number}")
    _report_unused(where, table, header, others)
    for at, title in header.unused().items():
        if _UNIT.search(title):
            named.beside(map(str, others[at]), f"{where}: the units in {title!r}")
    return notes


def _shown(title: Any) -> str:
    return "?" if isinstance(title, Unreadable) else identifier(title)


def _find(
    sheet: Sheet, columns: Mapping[str, Column], matrix: Matrix | None
) -> tuple[Header | None, str, Iterator[Row]]:
    """The row that is most like the header, the delimiter, and the rows below. None if the sheet is blank."""
    known = set(matrix.names or ()) if matrix else set()

    def recognised(cells: list[str]) -> int:
        return 2 * len(names.match(columns, dict(enumerate(cells)))) + (not known.isdisjoint(cells[1:]))

    delimiter, rows = sheet.open(recognised)
    top = list(islice(rows, HEADER_ROWS))
    headers = [Header.of(row, columns) for row in top]
    if not (best := max(headers, key=Header.score, default=None)):
        return None, delimiter, rows
    if best.missing and matrix:
        down = {name: kind for name, kind in columns.items() if name not in (matrix.column, matrix.value)}
        found = (
            _as_matrix(Header.of(row, down), below, matrix, known)
            for row, below in pairwise([*top, Row(0, {})])
            if matrix.column not in names.match(columns, row.cells)
        )
        best = next(filter(None, found), best)
    best.above = top[: top.index(best.row)]
    for header, below in zip(headers, best.above[1:], strict=False):
        if not header.missing and _holds_data(below, columns):
            place = f"{sheet}, rows {header.row.number} and {best.row.number}"
            raise InputError(f"{place}: two different headers, each with rows; put all rows under one")
    return best, delimiter, chain(top[len(best.above) + 1 :], rows)


def _holds_data(row: Row, columns: Mapping[str, Column]) -> bool:
    """Whether a row has as many cells and numbers as a record. A title such as Week:, 51 has not."""
    needed = [kind for kind in columns.values() if kind.required]
    cells = [cell for cell in row.cells.values() if not str(cell).endswith(":")]
    numbers = sum(map(_is_number, cells)) + (len(needed) > 2) * sum(map(dates.is_date, cells))
    return len(cells) >= len(needed) and numbers >= max(1, sum(isinstance(kind, Number) for kind in needed))


def _is_number(cell: Any) -> bool:
    return bool(numerals.readings(numerals.split(str(cell))[0]) or numerals.duration(str(cell)))


def _as_matrix(header: Header, below: Row, matrix: Matrix, known: set[str]) -> Header | None:
    """The header, if it is that of a matrix. Its corner need not name the column beneath."""
    rest = header.unused()
    across: dict[int, Any] = {at: title for at, title in rest.items() if title in known}
    if matrix.names is None:
        across = {at: title for at, title in rest.items() if numerals.period(title) is not None}
    if not across:
        return None
    used = {fits[0].place for fits in header.fits.values()}
    for at in sorted(at for at in below.cells.keys() - used if at < min(across)):
        if header.missing == ["from"]:
            corner = _shown(below.cells[at]) in known and rest.get(at) not in known
        else:
            corner = len(header.missing) == 1 and not known and bool(re.search(r"^$|[/\\]", rest.get(at, "")))
        if corner:
            header.fits[header.missing.pop()] = [names.Fit(0, at, "")]
    if "from" in header.fits:  # a name that is not known is refused later, rather than left out
        start = header.fits["from"][0].place
        across |= {at: title for at, title in header.unused().items() if at > start and not _is_aside(title)}
    header.across = dict(sorted(across.items()))
    return None if header.missing else header


def _is_aside(title: str) -> bool:
    return is_total(title) or _ASIDE.fullmatch(title) is not None


def _missing(header: Header, columns: Mapping[str, Column], matrix: Matrix | None) -> str:
    needed = ", ".join(name for name, kind in columns.items() if kind.required)
    if matrix and matrix.column in header.missing:
        needed += f", or a column for each {matrix.column!r}" + " (periods count from 1)" * (
            matrix.names is None
        )
    found = listed(map(_shown, header.titles.values()), 30)
    hints = names.suggestions(header.missing, list(header.unused().values())[:100])
    return f"{lacking('column', header.missing)}; found {found}; needed: {needed}{hints}"


def _settle_rivals(where: str, header: Header, columns: Mapping[str, Column]) -> None:
    """Of two headers that fit one column equally well, neither is taken."""
    for name, fits in list(header.fits.items()):
        if len(fits) > 1:
            if fits[0].rank == 0:
                raise InputError(f"{where}, column {name!r}: the header has it twice")
            if columns[name].required:
                rivals = listed(header.titles[fit.place] for fit in fits)
                raise InputError(
                    f"{where}: each of {rivals} could be the column {name!r}; give one that name"
                )
            del header.fits[name]


def _below_units(
    rows: Iterator[Row], header: Header, columns: Mapping[str, Column], notes: dict[str, str]
) -> Iterator[Row]:
    """A first row that has units where the numbers belong is part of the header, and adds to its notes."""
    first = list(islice(rows, 1))
    if all(not str(cell).strip("-–—= ") for row in first for cell in row.cells.values()):
        return rows  # no units, or a rule
    numbers = {name: fits[0].place for name, fits in header.fits.items() if isinstance(columns[name], Number)}
    found = {name: str(row.cells.get(at, "")).strip("()[]-") for row in first for name, at in numbers.items()}
    if any(map(units.kind, found.values())) and not any(
        re.search(r"(?<!m)\d", text) for text in found.values()
    ):
        notes.update({name: text for name, text in found.items() if text})
        return rows
    return chain(first, rows)


def _gather(
    table: Table, header: Header, rows: Iterator[Row], limit: int, matrix: Matrix | None
) -> tuple[dict[int, set[Any]], list[Row]]:
    """Copy the rows. Give some of the values in each other column, and the rows that were left out."""
    places = [header.fits[name][0].place if name in header.fits else -1 for name in table.columns]
    used = {*places, *header.across} - {-1}
    heading = [header.titles.get(place) for place in places]
    last, others = max(header.titles), defaultdict[int, set[Any]](set)
    skipped, hidden, merged = [], [], False
    for row in rows:
        if table.delimiter == "," and row.width > header.row.width and max(row.cells) > last:
            raise InputError(
                f"{table.origin}, row {row.number}: {row.width} cells under {header.row.width} headers; "
                "put quotes round a value that contains a comma"
            )
        cells = {**row.merged, **row.cells} if row.merged else row.cells
        values = [cells.get(place) for place in places]
        if used.isdisjoint(row.cells) or (
            values == heading and (not header.across or cells == header.titles)
        ):
            skipped.append(row)  # a note beside the table, or the header again on a new page
            continue
        for at in row.cells.keys() - used:
            if len(others[at]) < 50:
                others[at].add(row.cells[at])
        hidden += [row.number] * row.hidden
        merged = merged or not used.isdisjoint(row.merged)
        for record in (
            _records(table, values, cells, header, matrix) if matrix and header.across else (values,)
        ):
            if len(table.row_numbers) == limit:
                raise InputError(f"{table.origin}, row {row.number}: more than the limit of {limit:,} rows")
            table.row_numbers.append(row.number)
            for column, value in zip(table.columns.values(), record, strict=True):
                column.append(value)
    table.remarks += [f"the header is row {header.row.number}"] * (header.row.number > 1)
    table.remarks += [f"rows without data: {listed((row.number for row in skipped), 5)}"] * bool(skipped)
    table.remarks += ["merged cells fill their range"] * merged
    if hidden:
        warn(f"{table.origin}, row {listed(hidden)}: hidden, but read; delete what should not be planned")
    return others, [row for row in skipped if row.cells != header.row.cells]


def _records(
    table: Table, values: list[Any], cells: dict[int, Any], header: Header, matrix: Matrix
) -> Iterator[list[Any]]:
    """A row of a matrix as one record for each cell. A dash is an empty cell."""
    column, value = map(list(table.columns).index, table.across)
    for place, title in header.across.items():
        values[column], values[value] = title, cells.get(place)
        if values[value] is None or values[value] in _DASHES:
            values[value] = matrix.empty
        if values[value] is not None:
            yield values


def _report_unused(where: str, table: Table, header: Header, others: dict[int, set[Any]]) -> None:
    """A column that is not used gets a warning if it may have been meant as one that the table lacks."""
    unused, unnamed = list(header.unused().values()), others.keys() - header.titles.keys()
    absent = [name for name in table.columns if name not in table.titles]
    for name in absent:
        if alike := [title for title in unused if names.resembles(title, name)]:
            warn(f"{where}: the column {listed(alike)} is not used; if it is {name!r}, give it that name")
    if "period" in table.across:
        if months := list(filter(dates.is_month, unused)):
            cause = f"{listed(months)} and {listed(header.across.values())} are two kinds of period"
            raise InputError(f"{where}: {cause}; keep one kind, and number it from 1")
        periods = {numerals.period(title) or 0 for title in header.across.values()}
        real = {at: title for at, title in header.unused().items() if not _is_aside(title)}
        gaps = len(periods) < max(periods) or sum(any(map(_is_number, others[at])) for at in real) > 1
        if odd := [title for title in real.values() if gaps or re.search(r"\d", title)]:
            warn(f"{where}: the column {listed(odd)} is not used; if it is a period, number it from 1")
    corner = header.titles.get(header.fits["from"][0].place) if "from" in header.fits else None
    if table.across and re.match(r"to\b", str(corner), re.IGNORECASE):
        warn(f"{where}: rows are read as 'from' and columns as 'to', though the corner is {corner!r}")
    if "to" in table.across:
        place = {title: at for at, title in header.across.items()}
        pairs = zip(map(_shown, table["from"]), table["to"], strict=True)
        sides = [place[a] < place[b] for a, b in pairs if a in place and a != b]
        if len(sides) > 2 and len(set(sides)) == 1:
            warn(f"{where}: the other half of the matrix is empty; if it is symmetric, fill in both halves")
    if (absent or table.across) and any(place > min(header.titles) for place in unnamed):
        advice = f"; if it is {' or '.join(map(repr, absent))}, name it" * bool(absent)
        warn(f"{where}: a column without a header is not used{advice}")
    table.remarks += [f"not used: {listed(unused, 100)}"] * bool(unused)
    table.remarks += [f"not used: {counted(len(unnamed), 'column')} without a header"] * bool(unnamed)
