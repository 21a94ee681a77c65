"""The best checked plan of a minimisation, with the best lower bound."""

import math
import warnings
from collections.abc import Callable
from dataclasses import replace
from typing import Any

from lotlab.result import Plan, PlanError, Result, conclude, proved


class SolverFault(RuntimeWarning):
    """One of our solvers has gone wrong, as when a checked plan beats its bound. Tests fail on it."""


class Incumbent:
    """`rounding` is a bound's absolute error. `refused` is set once the checker has refused a plan."""

    def __init__(self, check: Callable[[Any, Plan], float], instance: Any, rounding: float = 0.0) -> None:
        self.check, self.instance, self.rounding = check, instance, rounding
        self.plan: Plan | None = None
        self.cost, self.bound, self.refused = math.inf, -math.inf, False

    def offer(self, plan: Plan) -> bool:
        """Keep a plan that passes the checker and is no dearer. Say whether it was kept."""
        try:
            cost = self.check(self.instance, plan)
        except PlanError:  # within a solver's tolerances, but not within the checker's
            self.refused = True
            return False
        if kept := cost <= self.cost:
            self.plan, self.cost = plan, cost
        return kept

    def raise_bound(self, bound: float) -> None:
        self.bound = max(self.bound, bound)

    @property
    def settled(self) -> bool:
        """Whether more search is useless: the bound has reached the cost, or shows that there is no plan."""
        return self.bound >= self.cost or proved(self.cost, self.bound)

    def result(self, started: float) -> Result:
        """There must be a plan. A bound that it beats by more than rounding is reported and dropped."""
        assert self.plan is not None
        try:
            return conclude(self.check, self.instance, self.plan, started, self.bound, rounding=self.rounding)
        except PlanError as error:
            message = f"Nothing is proved, through a fault in lotlab: {error}. Please report it."
            warnings.warn(message, SolverFault, stacklevel=2)
            return replace(conclude(self.check, self.instance, self.plan, started), message=message)
