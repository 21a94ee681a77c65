"""The best solution so far with the best bound on the optimum, and the result that follows from them."""

import math
import warnings
from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import Any, Generic, TypeVar

from lotlab.result import Plan, PlanError, Result, conclude, proved

Solution = TypeVar("Solution")


class SolverFault(RuntimeWarning):
    """One of our solvers has gone wrong, as when a checked plan beats its bound. Tests fail on it."""


@dataclass(eq=False)
class Incumbent(Generic[Solution]):
    """A solver counts in its own unit: the instance's objective is `offset + unit × value`."""

    solution: Solution
    value: float = math.inf
    bound: float = -math.inf
    maximise: bool = False
    unit: float = 1.0
    offset: float = 0.0
    rounding: float = 1e-9  # the bound's absolute error, in the instance's unit
    running: tuple[float, float] | None = None  # the value and bound of a phase under way, for display

    def better(self, one: float, other: float) -> bool:
        return one > other if self.maximise else one < other

    def offer(self, solution: Solution, value: float) -> bool:
        """Keep the solution if it is the best so far, and say whether it is."""
        if kept := self.better(value, self.value):
            self.solution, self.value = solution, value
        return kept

    def tighten(self, bound: float) -> None:
        if self.better(self.bound, bound):
            self.bound = bound

    @property
    def settled(self) -> bool:
        """Whether more search is useless: the bound has met the value, or shows that there is no solution."""
        return not self.better(self.bound, self.value) or proved(self.value, self.bound)


def checked_value(check: Callable[[Any, Plan], float], instance: Any, plan: Plan) -> float:
    """Infinite for a plan that lies within a MIP solver's tolerances, but not within the checker's."""
    try:
        return check(instance, plan)
    except PlanError:
        return math.inf


def result(
    check: Callable[[Any, Plan], float], instance: Any, plan: Plan, started: float, *parts: Incumbent[Any]
) -> Result:
    """The checked plan, with the sum of its independent parts' bounds.

    A bound that the plan beats by more than rounding is reported and dropped.
    """
    bound = math.fsum(part.offset + part.unit * part.bound for part in parts)
    maximise, rounding = any(part.maximise for part in parts), sum(part.rounding for part in parts)
    try:
        return conclude(check, instance, plan, started, bound, maximise, rounding)
    except PlanError as error:
        message = f"Nothing is proved, through a fault in lotlab: {error}. Please report it."
        unproved = replace(conclude(check, instance, plan, started), message=message)
        warnings.warn(message, SolverFault, stacklevel=2)
        return unproved
