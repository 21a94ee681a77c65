"""The restricted master of column generation: each bay's flow through its states, and the schedules so far.

The *linking rows* say that the flow starts and stays on a family just where its schedules do, and fits its
changeovers into the hours that they leave. We solve the master's dual, in which each changeover and each
schedule is a constraint. The duals swing wildly while there are few schedules, so they are held in a box
round the best so far: the boxstep method of Marsten, Hogan and Blankenship (1975). Those of one bay and
period may also move together, and much further. That common part is the bay's *rent*, which would otherwise
take many steps to find.
"""

import highspy
import numpy as np
from scipy import sparse

from lotlab import clock
from lotlab.milp.highs import Highs
from lotlab.milp.matrices import incidence
from lotlab.solvers.pharma.completion_bound import ENTRY, EXIT, START, STAY
from lotlab.solvers.pharma.network import Network
from lotlab.solvers.pharma.pricing import SIGNS, Pricing

SCALE = 1e4
"""The incumbent's cost, as HiGHS sees it."""
RENT = 50
"""The width of a rent's box, as a multiple of the others'."""


class Master:
    """The rows of the master itself are the linking rows, the flow's balances and sources, and a convexity
    row for each family. The variables here are a dual for each and then the rents, which `duals` adds up."""

    def __init__(self, net: Network, pricings: list[Pricing], cost: float) -> None:
        self.highs, self.scale, self.pricings, self.added = (
            Highs(),
            SCALE / cost,
            pricings,
            [0] * len(pricings),
        )
        hour = net.hours.max() or 1.0
        self.unit = SIGNS * np.array([1, 1, hour, hour])[:, None, None]  # of the linking rows
        self.linking = np.arange(4 * net.hours.size).reshape(4, *net.hours.shape)
        right = np.r_[np.zeros(5 * net.hours.size), np.ones(len(net.instance.bays) + len(pricings))]
        bays = sparse.kron(
            incidence(net.bay, len(net.instance.bays), ~net.idle), sparse.eye_array(net.periods)
        )
        rents = sparse.vstack([bays.T, bays.T], "csr")
        rents.resize(len(right), rents.shape[1])
        self.duals = sparse.hstack([sparse.eye_array(len(right)), rents], "csr")
        self.rents, free = np.arange(len(right), self.duals.shape[1]), np.full(self.duals.shape[1], np.inf)
        self.highs.addCols(len(free), -right @ self.duals, -free, free, 0, [], [], [])
        allowed = net.changeover_limits().ravel() > 0
        setups = np.tile(net.instance.setup_cost_per_hour * net.setup.repeat(net.periods + 1), 2)
        flow = _flow(net, hour)[:, allowed]
        flow.resize(len(right), flow.shape[1])
        self._add(setups[allowed], flow.T)

    def _add(self, cost: np.ndarray, columns: sparse.csr_array) -> None:
        rows = columns @ self.duals
        entries = rows.nnz, rows.indptr[:-1], rows.indices, rows.data
        self.highs.addRows(len(cost), np.full(len(cost), -np.inf), self.scale * cost, *entries)

    def _add_schedules(self) -> None:
        for number, pricing in enumerate(self.pricings):
            new = np.s_[self.added[number] :]
            block = np.zeros((len(pricing.costs[new]), self.duals.shape[0]))
            block[:, self.linking[:, pricing.family.states]] = -pricing.usage[new] / abs(self.unit)
            block[:, number - len(self.pricings)] = 1
            self._add(pricing.costs[new], sparse.csr_array(block))
            self.added[number] = len(pricing.costs)

    def solve(self, centre: np.ndarray, radius: float, deadline: float) -> tuple[float, np.ndarray] | None:
        """Its value with all schedules found so far, and its duals, which lie in the box round `centre`."""
        if clock.now() >= deadline:
            return None
        self._add_schedules()
        lower, upper = (self.scale * (centre * self.unit + side) for side in (-radius, radius))
        upper[ENTRY:] = upper[ENTRY:].clip(max=0)
        self.highs.changeColsBounds(lower.size, self.linking.ravel(), lower.ravel(), upper.ravel())
        reach = np.full(len(self.rents), self.scale * RENT * radius)
        self.highs.changeColsBounds(len(reach), self.rents, -reach, reach)
        self.highs.run_until(deadline)
        if self.highs.getModelStatus() != highspy.HighsModelStatus.kOptimal:
            return None
        duals = (self.duals @ self.highs.getSolution().col_value)[self.linking] / self.unit / self.scale
        duals[ENTRY:] = duals[ENTRY:].clip(0)
        return -self.highs.getObjectiveValue() / self.scale, duals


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


def bays_cost(net: Network, duals: np.ndarray) -> float:
    """The cheapest path through each bay's states, if it is paid these duals and buys its hours at them."""
    early, late = net.changeover_limits() > 0
    padded, idle = np.pad(duals, ((0, 0), (0, 0), (1, 1))), net.idle[:, None]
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
