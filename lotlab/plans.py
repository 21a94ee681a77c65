"""What the problems' plans and checkers share."""

import functools
import math
from collections import defaultdict
from collections.abc import Callable, Mapping
from itertools import pairwise
from numbers import Real
from typing import Any, NamedTuple, TypeVar, cast

from lotlab.result import Plan, PlanError

Row = dict[str, Any]
Checker = TypeVar("Checker", bound=Callable[..., Any])

_NUMBERS = (float, int, Real)  # the plain types first, since Real is slow to test


class Layout(NamedTuple):
    """A problem's plan, as it is saved and read back.

    Attributes:
        objective: What the objective measures, with its unit.
        tables: Each table's columns. A decision has the type of its values, and a derived column None.
        complete: From an instance and the decisions, the whole plan. It may alter the rows that it is given.
        explain: From an instance and a valid plan, a remark on it.
    """

    objective: str
    tables: Mapping[str, Mapping[str, type | None]]
    complete: Callable[[Any, Plan], Plan]
    explain: Callable[[Any, Plan], str] = lambda instance, plan: ""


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
