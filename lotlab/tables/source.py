"""From rows of cells to validated tables. Every refusal names the file, row and column."""

import math
import os
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from itertools import islice
from pathlib import Path
from typing import Any

from lotlab.tables import numerals
from lotlab.tables.columns import REQUIRED, Column, Number, Text
from lotlab.tables.files import HEADER_ROWS, InputError, Row, Sheet, Unreadable, keyword, sheets


@dataclass
class Table:
    """A table's values by column, and the row of the file that each came from."""

    name: str
    origin: str
    columns: dict[str, list[Any]]
    row_numbers: list[int] = field(default_factory=list)
    delimiter: str = ""

    def __len__(self) -> int:
        return len(self.row_numbers)

    def __getitem__(self, column: str) -> list[Any]:
        return self.columns[column]

    def rows(self) -> list[dict[str, Any]]:
        return [dict(zip(self.columns, row, strict=True)) for row in zip(*self.columns.values(), strict=True)]

    def error(self, index: int, column: str, cause: str) -> InputError:
        """The error for the cell of the index-th data row."""
        return InputError(f"{self.origin}, row {self.row_numbers[index]}, column {column!r}: {cause}")

    def refer(self, column: str, other: "Table", other_column: str | None = None) -> None:
        """Refuse an identifier that the other table does not list."""
        known = set(other[other_column or column])
        for index, value in enumerate(self[column]):
            if value not in known:
                raise self.error(index, column, f"unknown {column} {value!r}: it is not in {other.name}")

    def unique(self, key: Sequence[str]) -> None:
        """Refuse two rows with the same values in the key columns."""
        first: dict[tuple[Any, ...], int] = {}
        for index, values in enumerate(zip(*(self[column] for column in key), strict=True)):
            if first.setdefault(values, index) != index:
                what = ", ".join(f"{column} {value!r}" for column, value in zip(key, values, strict=True))
                earlier = self.row_numbers[first[values]]
                raise self.error(index, key[0], f"duplicate {what}, already in row {earlier}")

    def convert(self, index: int, column: str, kind: Column, mark: str | None) -> Any:
        """The value of a raw cell."""
        cell = self[column][index]
        if isinstance(cell, Unreadable):
            raise self.error(index, column, cell.cause)
        if cell is None:
            if kind.default is REQUIRED:
                raise self.error(index, column, "the cell is empty")
            return kind.default
        try:
            return kind.convert(cell, mark, self.delimiter)
        except ValueError as cause:
            raise self.error(index, column, str(cause)) from None


class Source:
    """An instance's folder of CSV files, or its workbook."""

    def __init__(self, path: str | os.PathLike[str]) -> None:
        self.path = Path(path).expanduser()
        self._sheets = sheets(self.path)
        self._settings = Table("settings", str(self.path), {"name": [], "value": []})

    def table(
        self,
        name: str,
        columns: Mapping[str, Column],
        key: Sequence[str] = (),
        limit: int = 1_000_000,
        required: bool = True,
    ) -> Table:
        """Read a table of at most `limit` rows, unique in `key`. An absent optional table has no rows."""
        table = self._raw(name, columns, limit, required)
        numbers = [column for column, kind in columns.items() if isinstance(kind, Number)]
        mark = numerals.decimal_mark(cell for column in numbers for cell in table[column])
        for index in range(len(table)):
            for column, kind in columns.items():
                table[column][index] = table.convert(index, column, kind, mark)
        table.unique(key)
        _refuse_totals(table, numbers)
        return table

    def settings(self, kinds: Mapping[str, Column]) -> dict[str, Any]:
        """Read the `settings` table. A misspelt name is refused, or its default would apply unnoticed."""
        needed = [name for name, kind in kinds.items() if kind.default is REQUIRED]
        table = self._settings = self._raw("settings", {"name": Text(), "value": Text()}, 1000, bool(needed))
        table["name"][:] = map(keyword, table["name"])
        table.unique(["name"])
        values = {name: kind.default for name, kind in kinds.items()}
        mark = numerals.decimal_mark(table["value"])
        for index, name in enumerate(table["name"]):
            if name not in kinds:
                raise table.error(index, "name", f"unknown setting {name!r}: expected {', '.join(kinds)}")
            try:
                values[name] = table.convert(index, "value", kinds[name], mark)
            except InputError as error:
                raise InputError(f"{error} (setting {name!r})") from None
        for name in needed:
            if values[name] is REQUIRED:
                raise self.setting_error(name, "it is missing")
        return values

    def setting_error(self, name: str, cause: str) -> InputError:
        """The error for a setting, at its row if it has one."""
        table = self._settings
        if name in table["name"]:
            return table.error(table["name"].index(name), "value", f"setting {name!r}: {cause}")
        return InputError(f"{table.origin}: setting {name!r}: {cause}")

    def _raw(self, name: str, columns: Mapping[str, Column], limit: int, required: bool) -> Table:
        """The wanted columns' cells, trimmed but not converted. Empty cells are None."""
        found = [sheet for title, sheet in self._sheets if title == name]
        if len(found) > 1:
            raise InputError(f"{found[0]} and {found[1]} both hold the table {name!r}: keep one")
        if not found and required:
            place = f"a file {name}.csv" if self.path.is_dir() else "a sheet of that name"
            raise InputError(f"{self.path}: the table {name!r} is missing; expected {place}")
        table = Table(name, str(found[0] if found else self.path), {column: [] for column in columns})
        if found:
            table.delimiter, rows = found[0].open(set(columns))
            _fill(table, found[0], rows, columns, limit, required)
        return table


def _refuse_totals(table: Table, numbers: list[str]) -> None:
    """A last row named Total, with a column's sum in it, would otherwise be planned as one more order."""
    label = next(iter(table.columns))
    if len(table) > 1 and keyword(table[label][-1]).rstrip(":") in ("total", "totals", "sum", "grand_total"):
        for *above, last in (table[column] for column in numbers):
            if all(isinstance(value, int | float) for value in (*above, last)) and math.isclose(
                sum(above), last
            ):
                raise table.error(
                    len(table) - 1, label, "this looks like a row of totals; delete or rename it"
                )


def _filled(rows: Iterator[Row]) -> Iterator[Row]:
    for number, cells in rows:
        cells = [(cell.strip() or None) if isinstance(cell, str) else cell for cell in cells]
        if any(cell is not None for cell in cells):
            yield number, cells


def _header(sheet: Sheet, rows: Iterator[Row], columns: Mapping[str, Column]) -> list[str] | None:
    """Read up to the first row that names every required column. None if the sheet is blank."""
    needed = [column for column, kind in columns.items() if kind.default is REQUIRED]
    misses = []
    for number, cells in islice(rows, HEADER_ROWS):
        header = [keyword(cell) for cell in cells]
        if missing := [column for column in needed if column not in header]:
            misses.append((len(missing), number, missing[0]))
            continue
        for column in columns:
            if header.count(column) > 1:
                raise InputError(f"{sheet}, row {number}, column {column!r}: the header has it twice")
        return header
    if not misses:
        return None
    _, number, column = min(misses)
    raise InputError(f"{sheet}, row {number}: the column {column!r} is missing; needed: {', '.join(needed)}")


def _fill(
    table: Table, sheet: Sheet, rows: Iterator[Row], columns: Mapping[str, Column], limit: int, required: bool
) -> None:
    rows = _filled(rows)
    header = _header(sheet, rows, columns)
    if header is None:
        if required:
            raise InputError(f"{sheet}: the table is empty; it needs the header {', '.join(columns)}")
        return
    places = {column: header.index(column) if column in header else None for column in columns}
    width = max(place for place, title in enumerate(header) if title) + 1
    for number, cells in rows:
        if table.delimiter == "," and len(cells) > len(header) and any(cells[width:]):
            raise InputError(
                f"{sheet}, row {number}: {len(cells)} cells under {len(header)} headers; "
                "put quotes round a value that contains a comma"
            )
        values = [None if place is None or place >= len(cells) else cells[place] for place in places.values()]
        if all(value is None for value in values):
            continue  # a note beside the table
        if len(table) == limit:
            raise InputError(f"{sheet}, row {number}: more than the limit of {limit:,} rows")
        table.row_numbers.append(number)
        for column, value in zip(columns, values, strict=True):
            table[column].append(value)
