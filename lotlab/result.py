"""What every solver and every document's method returns."""

import math
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any, Literal, TypeVar

from lotlab import clock

if TYPE_CHECKING:
    import pandas as pd

Plan = dict[str, list[dict[str, Any]]]
"""Table name to rows. Values are plain text, numbers, booleans or None."""

Status = Literal["optimal", "feasible", "infeasible", "unknown"]

TOLERANCE = 1e-6
"""A plan is optimal when a bound is this close to its objective, relatively."""

AnyInstance = TypeVar("AnyInstance")


class PlanError(ValueError):
    """A plan breaks a rule of its problem. Each place is a table, and values that pick the rows at fault."""

    def __init__(self, message: str, *places: tuple[str, Mapping[str, Any]]) -> None:
        super().__init__(message)
        self.places = places


@dataclass(frozen=True)
class Result:
    """A checked plan with its objective and a bound on the optimum, or the reason that there is none.

    `status` is optimal, feasible, infeasible or unknown. `plan` maps each table's name to its rows.
    """

    status: Status
    objective: float | None
    bound: float | None
    seconds: float
    plan: Plan = field(repr=False)
    message: str = ""

    def tables(self) -> "dict[str, pd.DataFrame]":
        """The plan's tables as DataFrames.

        >>> from lotlab import packing
        >>> result = packing.solve(packing.Instance([packing.Order("A", 4)], capacity=10))
        >>> result.tables()["orders"][["order", "lot"]]
          order  lot
        0     A    1
        """
        import pandas as pd

        return {name: pd.DataFrame(rows) for name, rows in self.plan.items()}


def proved(objective: float, bound: float) -> bool:
    """Whether the two agree to TOLERANCE, in whatever unit."""
    return math.isclose(objective, bound, rel_tol=TOLERANCE)


def conclude(
    check: Callable[[AnyInstance, Plan], float],
    instance: AnyInstance,
    plan: Plan,
    started: float,
    bound: float | None = None,
    maximise: bool = False,
    rounding: float = 1e-9,
) -> Result:
    """Check a plan and wrap it. The objective is the checker's, and the status follows from the bound.

    `started` is the `time.perf_counter()` or `clock.now()` at which the solver began. `rounding` is the
    bound's absolute error. It proves nothing but an objective of exactly 0, which has no scale of its own.
    """
    objective = float(check(instance, plan))
    status: Status = "feasible"
    if bound is None or not math.isfinite(bound):
        bound = None
    elif proved(objective, bound) or (objective == 0 and abs(bound) <= rounding):
        status, bound = "optimal", float(max(objective, bound) if maximise else min(objective, bound))
    elif (bound < objective) == maximise:
        if abs(objective - bound) > rounding:
            raise PlanError(f"the bound {bound} is invalid: a checked plan reaches {objective}")
        bound = None
    else:
        bound = float(bound)
    return Result(status, objective, bound, clock.now() - started, plan)


def no_plan(status: Status, started: float, message: str, bound: float | None = None) -> Result:
    """The result of a solver that proved that no plan exists ("infeasible") or found none ("unknown")."""
    return Result(status, None, bound, clock.now() - started, {}, message)
