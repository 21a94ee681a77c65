"""The pricing problem: one family's schedules so far, and the search for cheaper ones at given duals."""

import numpy as np

from lotlab.solvers.pharma import labels
from lotlab.solvers.pharma.completion_bound import completion_bound, run_costs
from lotlab.solvers.pharma.family import Family

COLUMNS = 12
"""The most that one search adds."""

SIGNS = np.array([1, 1, -1, -1])[:, None, None]
"""A family pays for its starts and stays, and is paid for its spare hours."""


class Pricing:
    """`usage` and `costs` hold the schedules. The first is to make nothing."""

    def __init__(self, family: Family) -> None:
        self.family, self.usage = family, np.zeros((1, 4, *family.hours.shape))
        self.costs = np.array([family.stock_cost(family.base)])

    def least(self, duals: np.ndarray) -> float:
        """The least c(s) + y·a(s) of the schedules so far."""
        return float((self.costs + np.tensordot(self.usage, SIGNS * duals[:, self.family.states], 3)).min())

    def search(self, duals: np.ndarray, width: int) -> float:
        """Add cheaper schedules if the beam finds any. Returns a lower bound on that sum over all of them."""
        family, known = self.family, self.least(duals)
        if not len(family.work):
            return known
        duals = np.ascontiguousarray(duals[:, family.states])
        costs = run_costs(family, duals)
        completion = completion_bound(family, costs)
        found, first, stop, bound = labels.search(family, costs, completion, known - 1e-9 * abs(known), width)
        for label in range(first, min(stop, first + COLUMNS)):
            usage, stock = labels.schedule(family, duals, found, label)
            self.usage = np.concatenate([self.usage, [usage]])
            self.costs = np.append(self.costs, family.stock_cost(stock))
        return bound
