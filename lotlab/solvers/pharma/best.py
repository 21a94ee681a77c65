"""The incumbent: batches by recipe and period, which have passed the checker."""

import numpy as np

from lotlab.pharma.check import check
from lotlab.pharma.plan import tabulate
from lotlab.result import Plan
from lotlab.solvers.incumbent import Incumbent, checked_value
from lotlab.solvers.pharma.model import Model

RESOLUTION = 1e-3
"""A bound that HiGHS sees as smaller than this lies too near its tolerances to be trusted."""


class Best(Incumbent[np.ndarray]):
    """Starts from the idle plan, which is always feasible."""

    def __init__(self, model: Model) -> None:
        super().__init__(np.zeros(model.batches.shape), bound=0.0, rounding=RESOLUTION / model.scale)
        self.instance, self.exhausted = model.net.instance, False
        self.value = check(self.instance, self.plan(self.solution))

    def plan(self, batches: np.ndarray) -> Plan:
        recipes = self.instance.recipes
        places = np.argwhere(batches).tolist()
        return tabulate(
            self.instance, {(recipes[r].bay, t + 1, recipes[r].product): batches[r, t] for r, t in places}
        )

    def submit(self, batches: np.ndarray) -> None:
        if not np.array_equal(batches, self.solution):
            self.offer(batches, checked_value(check, self.instance, self.plan(batches)))

    def tighten(self, bound: float) -> None:
        if bound > self.rounding:
            super().tighten(bound)

    @property
    def settled(self) -> bool:
        """Proved, or as nearly so as the tolerances of a branch and bound that has ended allow."""
        return super().settled or (self.exhausted and self.bound >= 0.9999 * self.value)
