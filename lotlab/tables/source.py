"""From a folder or a workbook to validated tables, with an account of all that was read and left."""

import math
import os
from collections.abc import Callable, Mapping, Sequence
from functools import partial
from pathlib import Path
from typing import Any, Self

from lotlab.tables import layout, names, numerals, totals, units
from lotlab.tables.account import IN_MEMORY, InputError, counted, lacking, listed, publish, warn
from lotlab.tables.catalogue import Catalogue
from lotlab.tables.cells import Unreadable
from lotlab.tables.columns import Cells, Column, Text, identifier
from lotlab.tables.layout import Matrix
from lotlab.tables.numbers import Moment, Number
from lotlab.tables.table import Table

Origin = str | os.PathLike[str] | Mapping[str, Any]
"""A folder of CSV files, a workbook, or a mapping of table names to DataFrames."""

_SETTINGS = {"name": Text(), "value": Text(), "unit": Text(default=None)}
_REFERRING = {"from", "to", "input", "output"}
"""Columns that refer to a column of another name."""


class _NoTotal(InputError):
    """A table names what an earlier one left out as a total. The second argument is that name."""


def read_source(
    path: Origin, needs: Sequence[str], build: Callable[["Source"], Any], names: Sequence[str] = ()
) -> Any:
    """Build an instance from its tables, in which the `names` are no totals."""
    try:
        with Source(path, needs, names) as source:
            return build(source)
    except _NoTotal as error:
        return read_source(path, needs, build, [*names, error.args[1]])


class Source:
    """An instance's folder of CSV files, or its workbook. The tables that it `needs` are asked for together.

    At the end of a `with` block, it gives the warnings that concern several tables and publishes its account.
    """

    def __init__(self, path: Origin, needs: Sequence[str] = (), names: Sequence[str] = ()) -> None:
        frames = path if isinstance(path, Mapping) else None
        self.path = IN_MEMORY if isinstance(path, Mapping) else Path(path).expanduser()
        self._catalogue = Catalogue(self.path, needs, frames)
        self._settings = Table("settings", str(self.path), {"name": [], "value": []})
        self._tables: list[Table] = []
        self._identifiers: list[tuple[Table, str]] = []
        self._totals: list[tuple[Table, totals.Doubt]] = []
        self._names = names
        self._units = units.Units()

    def __enter__(self) -> Self:
        return self

    def __exit__(self, error: type[BaseException] | None, *_: object) -> None:
        doubts = [pair for pair in self._totals if pair[1].warning and error is not _NoTotal]
        for table, doubt in sorted(doubts, key=lambda pair: pair[1].label is not None)[:12]:
            if not any(self._uses(other, doubt.label, table) for other in self._tables):
                warn(doubt.warning)
        if error is None:
            measures = self._units.settle()
            _warn_of_lookalikes(self._identifiers)
            unused = self._catalogue.unused()
            lines = []
            for table in self._tables:
                absent = table.name in self._catalogue.absent
                if not absent and not table.titles:
                    warn(f"{table.origin}: the table is blank, without even a header")
                size = "absent" if absent else counted(len(set(table.row_numbers)), "row")
                lines.append("; ".join([f"{table.name}: {size}", *table.remarks]))
            publish(self.path, lines + measures + [f"not used: {listed(unused, 100)}"] * bool(unused))

    def table(
        self,
        name: str,
        columns: Mapping[str, Column],
        key: Sequence[str] = (),
        limit: int = 1_000_000,
        required: bool = True,
        matrix: Matrix | None = None,
        why: str = "",
    ) -> Table:
        """Read at most `limit` rows, unique in `key` for the reason `why`. An absent table has no rows."""
        table, notes = self._raw(name, columns, limit, required, matrix)
        keys = {column: table[column] for column in key or list(columns)[:1]}
        doubts = self._convert(table, columns, notes)
        numbers = [
            column for column, kind in columns.items() if isinstance(kind, Number) and column not in key
        ]
        additive = [column for column in numbers if not isinstance(columns[column], Moment)]
        earlier = [(other, each) for other, each in self._identifiers if each in keys or _REFERRING & {*keys}]
        known = set(self._names).union(*(other[each] for other, each in earlier))
        referring = {*_REFERRING, *(each for other, each in earlier if any(other[each]))}
        self._totals += [(table, x) for x in totals.remove(table, keys, numbers, additive, known, referring)]
        for other, (label, _, warning) in self._totals:
            if not warning and self._uses(table, label, other):
                raise _NoTotal(f"{table.origin} names what {other.name} has as a row of totals", label)
        _refuse_unreadable(table, table.columns)
        table.unique(key, why)
        for doubt in doubts:
            warn(doubt)
        self._identifiers += [(table, column) for column, kind in columns.items() if isinstance(kind, Text)]
        return table

    def settings(self, kinds: Mapping[str, Column]) -> dict[str, Any]:
        """Read the `settings` table. An unknown name is refused, or a default would apply unnoticed."""
        needed = [name for name, kind in kinds.items() if kind.required]
        table = self._settings = self._raw("settings", _SETTINGS, 1000, bool(needed), None)[0]
        _refuse_unreadable(table, {"name": table["name"]})
        written, notes = [identifier(title or "") for title in table["name"]], []
        for index, title in enumerate(written):
            if not (found := names.match(kinds, {index: title})):
                hint = names.nearest(title, kinds)
                raise table.error(
                    index, "name", f"unknown setting {title!r}: expected {', '.join(kinds)}{hint}"
                )
            ((table["name"][index], (fit,)),) = found.items()
            table.remarks += [f"{title!r} is {table['name'][index]}"] * (fit.rank > 0)
            notes.append(fit.note)
        table.unique(["name"])
        if missing := [name for name in needed if name not in table["name"]]:
            raise InputError(
                f"{table.origin}: {lacking('setting', missing)}; found {listed(written) or 'none'}"
            )
        values = {name: kind.default for name, kind in kinds.items()}
        for index, name in enumerate(table["name"]):
            values[name] = self._setting(index, kinds[name], notes[index])
        given = {name for name, cell in zip(table["name"], table["value"], strict=True) if cell is not None}
        table.remarks += [
            _stated(name, values[name], "" if name in given else "by default") for name in kinds
        ]
        return values

    def setting_error(self, name: str, cause: str) -> InputError:
        """The error for a setting, at its row if it has one."""
        table = self._settings
        if name in table["name"]:
            return table.error(table["name"].index(name), "value", f"setting {name!r}: {cause}")
        return InputError(f"{table.origin}: setting {name!r}: {cause}")

    def _uses(self, table: Table, label: Any, origin: Table) -> bool:
        """Whether a table uses a label of another table's, in a row that is no sum itself."""
        if label is None or table is origin:
            return False
        shared = [
            cells for column, cells in table.columns.items() if column in {*origin.columns, *_REFERRING}
        ]
        sums = sum(x.is_sum for other, x in self._totals if other is table and x.warning and x.label == label)
        return sum(cells.count(label) for cells in shared) > sums

    def _raw(
        self, name: str, columns: Mapping[str, Column], limit: int, required: bool, matrix: Matrix | None
    ) -> tuple[Table, dict[str, str]]:
        """The wanted cells, trimmed but not converted, and their headers' notes. Empty cells are None."""
        sheet = self._catalogue.find(name, columns, required)
        table = Table(name, str(sheet or self.path), {column: [] for column in columns})
        self._tables.append(table)
        if sheet is None:
            return table, {}
        table.remarks += [f"from {sheet.label!r}"] * (names.keyword(sheet.title) != name)
        return table, layout.fill(table, sheet, columns, limit, required, matrix, self._units)

    def _convert(self, table: Table, columns: Mapping[str, Column], notes: Mapping[str, str]) -> list[str]:
        """Replace each column by its values, or their causes of refusal. Give the warnings."""
        numbers = [table[column] for column, kind in columns.items() if isinstance(kind, Number)]
        mark = numerals.decimal_mark(cell for cells in numbers for cell in cells)
        converted = {}
        doubts: list[str] = []
        for column, kind in columns.items():
            place = partial(table.place, column=column)
            cells = Cells(table[column], notes.get(column, ""), mark, table.delimiter, self._units, place)
            converted[column] = kind.values(cells)
            doubts += cells.doubts.values()
            table.remarks += [f"{column} {remark}" for remark in cells.remarks]
            if not kind.required and (empty := table[column].count(None)):
                where = f"in {counted(empty, 'empty cell')}" if column in table.titles else ""
                table.remarks.append(_stated(column, kind.default, where or "by default"))
        for column in table.across[:1]:  # a matrix's cells are placed by its header, so that must be sound
            _refuse_unreadable(table, {column: converted[column]})
        table.columns = converted
        return doubts

    def _setting(self, index: int, kind: Column, note: str) -> Any:
        """A setting's value. Its unit may stand in its name, its value or a column `unit`."""
        table = self._settings
        place, unit = table.place(index, "value"), identifier(table["unit"][index] or "").strip("-–")
        if kind.measure and unit and not note:
            if units.kind(unit):
                note = unit
            else:
                warn(f"{place}: {unit!r} is not a known unit, so the number is read as it stands")
        mark = numerals.decimal_mark(table["value"])
        cells = Cells([table["value"][index]], note, mark, table.delimiter, self._units, lambda _: place)
        (value,) = kind.values(cells)
        if isinstance(value, Unreadable):
            raise InputError(f"{place}: {value.cause} (setting {table['name'][index]!r})")
        for doubt in cells.doubts.values():
            warn(doubt)
        return value


def _stated(name: str, value: Any, why: str) -> str:
    if value in (None, ""):
        return f"no {name} {why.removeprefix('by default') or 'is given'}"
    if isinstance(value, bool):
        value = "yes" if value else "no"
    elif isinstance(value, float):
        value = f"{value:.15g}" if math.isfinite(value) else "unlimited"
    return f"{name} is {value} {why}".rstrip()


def _refuse_unreadable(table: Table, columns: Mapping[str, list[Any]]) -> None:
    """Raise the error of the first row that has one."""
    faults = [
        (list(map(type, values)).index(Unreadable), place, column)
        for place, (column, values) in enumerate(columns.items())
        if Unreadable in map(type, values)
    ]
    if faults:
        index, _, column = min(faults)
        raise table.error(index, column, columns[column][index].cause)


def _warn_of_lookalikes(identifiers: list[tuple[Table, str]]) -> None:
    """Columns of one name hold one kind of identifier, whichever table they are in."""
    spellings: dict[tuple[str, str], str] = {}
    told: set[frozenset[str]] = set()
    for table, column in identifiers:
        values = filter(None, dict.fromkeys(table[column]))
        pairs = [(value, spellings.setdefault((column, names.folded(value)), value)) for value in values]
        if new := [pair for pair in pairs if pair[0] != pair[1] and frozenset(pair) not in told]:
            told.update(map(frozenset, new))
            (value, other), *more = new
            also = f" (likewise {listed((pair[0] for pair in more), 5)})" * bool(more)
            warn(
                f"{table.place(table[column].index(value), column)}: {value!r} and {other!r} differ only in "
                f"case, spacing or a trailing .0, but count as two{also}; spell them alike if they are one"
            )
