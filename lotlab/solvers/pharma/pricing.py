"""One family's schedules so far, and the search for cheaper ones at given prices."""

import highspy
import numpy as np
from scipy import sparse

from lotlab.milp.highs import Highs
from lotlab.solvers.pharma import labels
from lotlab.solvers.pharma.family import Family
from lotlab.solvers.pharma.outlook import Outlook, outlook, run_costs

CELLS = 20
"""Along each side of the outlook's grid."""

COLUMNS = 6
"""The most that one search adds."""

SIGNS = np.array([1, 1, -1, -1])[:, None, None]
"""A family pays for its starts and stays, and is paid for its spare hours."""


class Pricing:
    """`usage` and `costs` hold the schedules. The first is to make nothing."""

    def __init__(self, family: Family, scale: float) -> None:
        self.family, self.scale = family, scale
        self.usage, self.costs = (
            np.zeros((1, 4, *family.hours.shape)),
            np.array([family.stock_cost(family.base)]),
        )
        self.runs = np.nonzero(np.isfinite(run_costs(family, self.usage[0])))
        self.relaxation = self._relaxation()

    def _relaxation(self) -> Highs:
        """Runs may be fractions. The rows are the stocks, a bay's one run, and its going on."""
        family, (t, stays, goes_on, load) = self.family, self.runs
        (bays, periods), count = family.hours.shape, len(t)
        stage = t * bays + np.searchsorted(family.first, load, "right") - 1
        gained = (t <= np.arange(periods)[:, None, None]) * family.gain[load].T
        one, linked = np.zeros((2, (periods + 1) * bays, count))
        one[stage, range(count)], linked[stage, range(count)], linked[stage + bays, range(count)] = (
            1,
            stays,
            -goes_on,
        )
        each = sparse.eye_array(family.base.size)
        blocks = [
            [-gained.reshape(family.base.size, count), each, -each],
            [linked, None, None],
            [one, None, None],
        ]
        matrix, highs = sparse.block_array(blocks, format="csr"), Highs()
        cost = np.r_[np.zeros(count), np.tile(family.holding, periods), np.tile(family.backorder, periods)]
        most = np.r_[
            np.full(count + family.base.size, np.inf), np.tile(np.where(family.used, 0, np.inf), periods)
        ]
        highs.addCols(len(cost), self.scale * cost, np.zeros(len(cost)), most, 0, [], [], [])
        lower, upper = (
            np.r_[family.base.ravel(), np.zeros(len(one)), np.full(len(one), side)] for side in (0, 1)
        )
        highs.addRows(len(lower), lower, upper, matrix.nnz, matrix.indptr[:-1], matrix.indices, matrix.data)
        return highs

    def outlook(self, costs: np.ndarray) -> Outlook:
        return outlook(self.family, costs, self._slopes(costs), CELLS)

    def _slopes(self, costs: np.ndarray) -> np.ndarray:
        """The relaxation's prices of stock. Any within the limits would give a valid outlook."""
        family, highs, own = self.family, self.relaxation, self.scale * costs[self.runs]
        runs, allowed = np.arange(len(own)), np.isfinite(own)
        highs.changeColsCost(len(own), runs, np.where(allowed, own, 0))
        highs.changeColsBounds(len(own), runs, 0 * runs, np.where(allowed, np.inf, 0))
        highs.run()
        solved = highs.getModelStatus() == highspy.HighsModelStatus.kOptimal
        duals = np.array(highs.getSolution().row_dual[: family.base.size] if solved else 0 * family.base)
        return np.clip(
            duals.reshape(family.base.shape) / self.scale,
            np.where(family.used, -np.inf, -family.backorder),
            family.holding,
        )

    def least(self, prices: np.ndarray) -> float:
        """The price of the cheapest schedule so far."""
        return float((self.costs + np.tensordot(self.usage, SIGNS * prices[:, self.family.states], 3)).min())

    def search(self, prices: np.ndarray, width: int) -> float:
        """Add cheaper schedules if there are any to be found. Returns a bound on the price of all."""
        family, known = self.family, self.least(prices)
        if not len(self.runs[0]):
            return known
        prices = np.ascontiguousarray(prices[:, family.states])
        costs = run_costs(family, prices)
        view = self.outlook(costs)
        found, first, stop, bound = labels.search(family, costs, view, known - 1e-9 * abs(known), width)
        for label in range(first, min(stop, first + COLUMNS)):
            usage, stock = labels.schedule(family, prices, found, label)
            self.usage, self.costs = (
                np.concatenate([self.usage, [usage]]),
                np.append(self.costs, family.stock_cost(stock)),
            )
        return bound
