"""What the problems' plans and checkers share."""

import functools
import math
from collections import defaultdict
from collections.abc import Callable, Container, Mapping
from itertools import pairwise
from numbers import Real
from types import MappingProxyType
from typing import Any, NamedTuple, TypeVar, cast

from lotlab.result import Plan, PlanError, Result

Row = dict[str, Any]
Tables = Mapping[str, Mapping[str, type | None]]
Checker = TypeVar("Checker", bound=Callable[..., Any])

_NUMBERS = (float, int, Real)  # the plain types first, since Real is slow to test


class Layout(NamedTuple):
    """A problem's plan, as it is saved and read back.

    Attributes:
        objective: What the objective measures, with its unit.
        tables: Each table's columns. A decision has the type of its values, and a derived column None.
        complete: From an instance and the decisions, the whole plan. It may alter the rows that it is given.
        explain: From an instance and a valid plan, a remark on it.
        maximise: Whether a larger objective is better.
        brief: Other tables that `complete` takes in place of the decisions.
    """

    objective: str
    tables: Tables
    complete: Callable[[Any, Plan], Plan]
    explain: Callable[[Any, Plan], str] = lambda instance, plan: ""
    maximise: bool = False
    brief: Tables = MappingProxyType({})

    def decided(self, given: Container[str]) -> Tables:
        """The tables that decide a plan of which these are given."""
        usual = {name: columns for name, columns in self.tables.items() if any(columns.values())}
        is_brief = self.brief and all(name in given for name in self.brief)
        return self.brief if is_brief and not any(name in given for name in usual) else usual

    def whole(self, instance: Any, given: Result | Mapping[str, Any]) -> Plan:
        """The plan of a Result, of DataFrames, or of decisions alone. A whole one stays as it is."""
        given = given.plan if isinstance(given, Result) else given
        if self._is_whole(given):
            return cast(Plan, given)
        tables = self.decided(given)
        if not any(name in given for name in tables):
            wanted = " and ".join(tables) + "".join(f", or {name}" for name in self.brief)
            raise PlanError(f"the plan lacks the table {wanted}")
        decisions = {name: _decisions(name, given.get(name, []), tables[name]) for name in tables}
        return checker(self.complete)(instance, decisions)

    def _is_whole(self, given: Mapping[str, Any]) -> bool:
        """Whether it sets out to state what follows from the decisions, which must then be checked."""
        own = {name: given[name] for name in self.tables if name in given}
        if not all(isinstance(rows, list) for rows in own.values()):
            return False
        stated = {(name, key) for name, rows in own.items() for row in rows for key in _keys(row)}
        derived = any(self.tables[name].get(key, str) is None for name, key in stated)
        return bool(own.keys() - self.decided(()).keys()) or (derived and len(own) == len(self.tables))


def _keys(row: Any) -> list[str]:
    return list(row) if isinstance(row, Mapping) else []


def _decisions(table: str, rows: Any, columns: Mapping[str, type | None]) -> list[Row]:
    """A table's decisions as plain values. An order 7 is "7", and a period 3.0 is 3."""
    if isinstance(rows, Mapping) or hasattr(rows, "to_dict"):
        import pandas as pd

        frame = pd.DataFrame(rows)
        rows = frame.reset_index(drop=frame.index.names[0] in (None, *frame.columns)).to_dict("records")

    def plain(row: Any, column: str, kind: type) -> Any:
        if not isinstance(row, Mapping) or column not in row:
            raise PlanError(f"the plan's table {table!r} lacks the column {column!r}")
        value = row[column].item() if hasattr(row[column], "item") else row[column]
        value = int(value) if isinstance(value, float) and value.is_integer() else value
        if kind is float and not is_number(value):
            raise PlanError(f"the plan's table {table!r} has {value!r} as a {column}, which is no number")
        return str(value) if kind is str else bool(value) if kind is bool and value in (0, 1) else value

    return [{name: plain(row, name, kind) for name, kind in columns.items() if kind} for row in rows]


def checker(check: Checker) -> Checker:
    """Let a checker assume a plan's tables, columns and types: a fault in those is a PlanError too."""

    @functools.wraps(check)
    def guarded(instance: Any, plan: Plan) -> Any:
        try:
            return check(instance, plan)
        except KeyError as error:
            raise PlanError(f"the plan lacks the table or column {error}") from None
        except TypeError as error:
            raise PlanError(f"the plan holds a value of the wrong type: {error}") from None

    return cast(Checker, guarded)


def is_number(value: Any) -> bool:
    return isinstance(value, _NUMBERS) and not isinstance(value, bool) and math.isfinite(value)


def is_whole(value: Any, low: float = 1, high: float = math.inf) -> bool:
    return (type(value) is int or is_number(value)) and low <= value <= high and value % 1 == 0


def agrees(stated: Any, actual: float) -> bool:
    return stated == actual or (is_number(stated) and math.isclose(stated, actual, abs_tol=1e-9))


def tidy(value: float, digits: int = 15) -> float:
    """0.3 rather than 0.30000000000000004."""
    return float(value if value % 1 == 0 else f"{value:.{digits}g}")


def ranked(plan: Plan, table: str, column: str, *within: str) -> dict[tuple[Any, ...], list[Row]]:
    """A table's rows in groups, each sorted by `column` and numbered from 1 there.

    So a planner may sort a table, delete a row, or put one at position 2.5.
    """
    groups: dict[tuple[Any, ...], list[Row]] = defaultdict(list)
    for row in plan[table]:
        groups[tuple(row[name] for name in within)].append(row)
    for group in groups.values():
        group.sort(key=lambda row: row[column])
        for row, following in pairwise(group):
            if row[column] == following[column]:
                cause = f"two rows have the {column} {row[column]:g}"
                raise PlanError(cause, (table, row), (table, following))
        for number, row in enumerate(group, 1):
            row[column] = number
    return dict(groups)
