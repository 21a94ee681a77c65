"""Reading a saved plan, which a planner may have sorted, edited, or passed through a spreadsheet."""

import contextlib
import dataclasses
import math
import re
import warnings
from collections import defaultdict
from collections.abc import Iterator, Mapping
from functools import partial
from pathlib import Path
from typing import Any

from lotlab import export, problems
from lotlab.result import Plan, PlanError
from lotlab.tables import Flag, InputError, Number, Table, Text, layout, numerals, units
from lotlab.tables.account import listed
from lotlab.tables.cells import Unreadable
from lotlab.tables.columns import Cells, Column
from lotlab.tables.files import Sheet, sheets

SUMMARY, CHART = "summary", "chart"
MAX_ROWS = 5_000_000
KINDS: dict[type | None, Column] = {
    str: Text(),
    bool: Flag(),
    float: Number(minimum=-1e18, maximum=1e18),
    None: Text(default=None),
}


def files(target: Path, problem: str) -> dict[str, Path]:
    """Where each table, the summary and the chart go, for a folder or a .csv file."""
    tables = [*problems.layout(problem).tables, SUMMARY]
    if target.suffix.lower() != ".csv":
        return {name: target / f"{name}.csv" for name in tables} | {CHART: target / "chart.png"}
    others = {name: target.with_stem(f"{target.stem}_{name}") for name in tables[1:]}
    return {tables[0]: target, **others, CHART: target.with_suffix(".png")}


def read_summary(sheet: Sheet) -> dict[Any, Any]:
    return {row.cells.get(0): row.cells.get(1) for row in sheet.open(len)[1]}


class SavedPlan:
    """`decisions` has the columns that decide the plan, and `facts` its summary, if it has one."""

    def __init__(self, path: Path, problem: str, instance: Any) -> None:
        self.path, self.layout = path, problems.layout(problem)
        self._sheets = _sheets(path, problem)
        self.facts = read_summary(self._sheets[SUMMARY]) if SUMMARY in self._sheets else {}
        if (other := self.facts.get("problem")) in problems.PROBLEMS and other != problem:
            raise InputError(f"{path}: this is a plan for {other}, not for {problem}")
        needed = self._decided = self.layout.decided(self._sheets)
        if self._sheets.keys().isdisjoint(needed):
            raise InputError(f"{path}: this is no {problem} plan, which has the tables {listed(needed)}")
        self._tables = {name: self._table(name) for name in needed}
        self._names = _spellings(instance)
        self.decisions = {
            name: _decisions(table, needed[name], self._names) for name, table in self._tables.items()
        }

    def _table(self, name: str) -> Table:
        """The cells as they are written. An absent table has no rows."""
        columns = {
            column: KINDS[kind] for column, kind in {**self.layout.tables, **self._decided}[name].items()
        }
        table = Table(name, str(self._sheets.get(name, self.path)), {column: [] for column in columns})
        if name in self._sheets:
            with warnings.catch_warnings(action="ignore"):  # a filter's hidden rows, or a column of notes
                layout.fill(table, self._sheets[name], columns, MAX_ROWS, False, None, units.Units())
        return table

    def fault(self, error: PlanError) -> str:
        """The broken rule, after the rows that break it."""
        numbers: dict[str, set[int]] = defaultdict(set)
        for name, key in error.places:
            if name in self._tables:
                rows = zip(self._tables[name].row_numbers, self.decisions[name], strict=True)
                numbers[name].update(number for number, row in rows if key.items() <= row.items())
        places = [_rows(self._tables[name].origin, sorted(found)) for name, found in numbers.items() if found]
        return f"{' and '.join(places) or self.path}: {error}"

    def outdated(self, plan: Plan) -> list[str]:
        """The rows with derived columns that are not, as they are written, rows of the plan."""
        found = []
        for name, columns in self.layout.tables.items():
            with contextlib.suppress(InputError):  # a derived table need not even be readable
                table = self._tables.get(name) or self._table(name)
                if not all(map(columns.get, table.titles)):
                    true = {tuple(self._plain(row[column]) for column in table.titles) for row in plan[name]}
                    written = zip(*(map(self._plain, table[column]) for column in table.titles), strict=True)
                    rows = zip(table.row_numbers, written, strict=True)
                    if stale := [number for number, row in rows if row not in true]:
                        found.append(_rows(name, stale))
        return found

    def _plain(self, cell: Any) -> float | str | None:
        """A number as a spreadsheet may have saved it, or a name. None for any other cell."""
        text = self._names.get(str(cell))
        try:
            number = float((text or str(cell)).replace(",", "."))
        except ValueError:
            return text
        return float(f"{round(number, 6):.7g}") if math.isfinite(number) else text


def _sheets(path: Path, problem: str) -> dict[str, Sheet]:
    if path.suffix.lower() == ".csv" and path.is_file():
        return {name: Sheet(file) for name, file in files(path, problem).items() if file.is_file()}
    return dict(sheets(path))


def _decisions(
    table: Table, columns: Mapping[str, type | None], names: Mapping[str, str]
) -> list[dict[str, Any]]:
    numbers = (cell for column, kind in columns.items() if kind in (float, None) for cell in table[column])
    mark = "." if table.delimiter == "," else numerals.decimal_mark(numbers)
    found = {}
    for column, kind in columns.items():
        if kind is not None:
            place = partial(table.place, column=column)
            values = KINDS[kind].values(Cells(table[column], "", mark, table.delimiter, units.Units(), place))
            for index, value in enumerate(values):
                if isinstance(value, Unreadable):
                    raise table.error(index, column, value.cause)
                if kind is str:
                    values[index] = names.get(value, value)
                elif kind is float and value.is_integer():
                    values[index] = int(value)
            found[column] = values
    return [dict(zip(found, row, strict=True)) for row in zip(*found.values(), strict=True)]


def _names(thing: Any) -> Iterator[str]:
    """Every text in an instance."""
    if dataclasses.is_dataclass(thing):
        thing = tuple(getattr(thing, field.name) for field in dataclasses.fields(thing))
    for part in thing if isinstance(thing, tuple) else ():
        if isinstance(part, str):
            yield part
        elif not isinstance(part, int | float):
            yield from _names(part)


def _spellings(instance: Any) -> dict[str, str]:
    """What a name may have become in a file, such as '=A, or 7 for 007, where only one can be meant."""
    names, meant = set(_names(instance)), defaultdict(set)
    for name in names:
        blanked, number = (
            export.NOT_XML.sub(" ", name).strip(),
            name.isdecimal() and (name.lstrip("0") or "0"),
        )
        decoded = re.sub("_x([0-9A-Fa-f]{4})_", lambda found: chr(int(found[1], 16)), name).strip()
        for spelling in (export.csv_text(name), export.workbook_text(name), blanked, number or name, decoded):
            meant[spelling].add(name)
    return {spelling: found.pop() for spelling, found in meant.items() if len(found) == 1}


def _rows(origin: str, numbers: list[int]) -> str:
    return f"{origin}, row{'s' * (len(numbers) > 1)} {listed(numbers)}"
