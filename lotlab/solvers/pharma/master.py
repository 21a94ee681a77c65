"""The master of column generation: each bay's flow through its states, and the families' schedules.

The flow must start and stay on a family just where its schedules do, and fit its changeovers into the hours
that they leave.
"""

import highspy
import numpy as np
from scipy import sparse

from lotlab import clock
from lotlab.milp.highs import Highs
from lotlab.solvers.pharma.network import Network, incidence
from lotlab.solvers.pharma.outlook import ENTRY, EXIT, START, STAY
from lotlab.solvers.pharma.pricing import SIGNS, Pricing


class Master:
    """Its rows are the four kinds of usage by state and period, the flow's balances, and the families."""

    def __init__(self, net: Network, pricings: list[Pricing], scale: float) -> None:
        self.highs, self.scale, self.pricings, self.added = Highs(), scale, pricings, [0] * len(pricings)
        hour = net.hours.max() or 1.0
        self.unit = np.array([1, 1, hour, hour])[:, None, None]  # of the rows
        self.rows = np.arange(4 * net.hours.size).reshape(4, *net.hours.shape)
        upper = np.r_[np.zeros(5 * net.hours.size), np.ones(len(net.instance.bays) + len(pricings))]
        lower = upper.copy()
        lower[self.rows[ENTRY:]] = -np.inf
        self.highs.addRows(len(lower), lower, upper, 0, [], [], [])
        allowed = net.changeover_limits().ravel() > 0
        cost = np.tile(net.instance.setup_cost_per_hour * net.setup.repeat(net.periods + 1), 2)
        self._add(cost[allowed], _flow(net, hour)[:, allowed])
        self.highs.setOptionValue("simplex_strategy", 4)  # primal, since new columns keep it feasible

    def _add(self, cost: np.ndarray, columns: sparse.csc_array) -> None:
        bounds = np.zeros(len(cost)), np.full(len(cost), np.inf)
        entries = columns.nnz, columns.indptr[:-1], columns.indices, columns.data
        self.highs.addCols(len(cost), self.scale * cost, *bounds, *entries)

    def _add_schedules(self) -> None:
        for number, pricing in enumerate(self.pricings):
            new = np.s_[self.added[number] :]
            block = np.zeros((len(pricing.costs[new]), self.highs.getNumRow()))
            block[:, self.rows[:, pricing.family.states]] = -pricing.usage[new] / self.unit
            block[:, number - len(self.pricings)] = 1
            self._add(pricing.costs[new], sparse.csc_array(block.T))
            self.added[number] = len(pricing.costs)

    def solve(self, deadline: float) -> tuple[float, np.ndarray] | None:
        """Its value and its prices, with all schedules found so far."""
        if clock.now() >= deadline:
            return None
        self._add_schedules()
        self.highs.run_until(deadline)
        if self.highs.getModelStatus() != highspy.HighsModelStatus.kOptimal:
            return None
        prices = SIGNS * np.array(self.highs.getSolution().row_dual)[self.rows] / self.unit / self.scale
        prices[ENTRY:] = prices[ENTRY:].clip(0)
        return self.highs.getObjectiveValue() / self.scale, prices


def _flow(net: Network, hour: float) -> sparse.csc_array:
    """A column for each changeover at each boundary, done before it, and another for one done after it."""
    states, periods = net.hours.shape
    into, out = (sparse.eye_array(periods, periods + 1, k=k) for k in (0, 1))
    heads, tails = incidence(net.head, states), incidence(net.tail, states)
    stays, busy = net.head == net.tail, ~net.idle[net.head]
    starting, staying = (
        sparse.kron(incidence(net.head, states, busy & kind), into) for kind in (~stays, stays)
    )
    entering = sparse.kron(incidence(net.head, states, net.setup / hour), into)
    from_idle = net.idle[net.tail]
    waking, leaving = (
        sparse.kron(incidence(net.tail, states, kind * net.setup / hour), out)
        for kind in (from_idle, ~from_idle)
    )
    arriving = sparse.kron(heads, into)
    room = sparse.diags_array((net.idle[:, None] * net.hours).ravel() / hour) @ arriving
    balance = arriving - sparse.kron(tails, out)
    source = sparse.kron(
        incidence(net.bay[net.tail], len(net.instance.bays)), sparse.eye_array(1, periods + 1)
    )
    hours = [[waking - room, entering - room], [leaving, None]]  # an idle period has one row for both ends
    return sparse.block_array(
        [[starting] * 2, [staying] * 2, *hours, [balance] * 2, [source] * 2], format="csc"
    )


def bays_cost(net: Network, prices: np.ndarray) -> float:
    """The cheapest path through each bay's states, if it is paid these prices and buys its hours at them."""
    early, late = net.changeover_limits() > 0
    padded, idle = np.pad(prices, ((0, 0), (0, 0), (1, 1))), net.idle[:, None]
    entry, leave = padded[ENTRY], np.where(idle, padded[ENTRY], padded[EXIT])
    before, after = np.where(early, leave[net.tail, :-1], np.inf), np.where(late, entry[net.head, 1:], np.inf)
    hour = net.instance.setup_cost_per_hour + np.where(early | late, np.minimum(before, after), 0)
    running = np.where((net.head == net.tail)[:, None], padded[STAY, net.head], padded[START, net.head])
    paid = np.where(idle[net.head], (entry * np.pad(net.hours, ((0, 0), (1, 1))))[net.head], running)
    cost = np.where(net.idle, 0, np.inf)
    for boundary in np.where(early | late, hour * net.setup[:, None] - paid[:, 1:], np.inf).T:
        reached, cost = cost, np.full(len(cost), np.inf)
        np.minimum.at(cost, net.head, reached[net.tail] + boundary)
    return float(cost[net.idle].sum())
