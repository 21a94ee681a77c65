"""Column generation by family: a bound that knows every family's whole batches and campaigns.

A column is one family's schedule. The master is each bay's flow through its states. It must start and stay on
a family just where the columns do, and fit its changeovers into the hours that they leave.
"""

import math

import highspy
import numpy as np
from scipy import sparse

from lotlab import clock
from lotlab.milp.highs import Highs
from lotlab.result import TOLERANCE
from lotlab.solvers.pharma.family import Family
from lotlab.solvers.pharma.network import Network, incidence
from lotlab.solvers.pharma.outlook import ENTRY, EXIT, START, STAY
from lotlab.solvers.pharma.pricing import SIGNS, Pricing

SMOOTHING = 0.7
"""The weight of the best prices so far in the next ones, against the master's own."""
NARROW, WIDEST = 80, 10_000
"""The first width of the search, and the last."""
ENOUGH = 0.01
"""It stops when the bound could close no more than this share of the gap."""
CLOSING = 0.1
"""The share of the time that is kept for wide searches at the best prices."""
SCALE = 1e4
"""The cost of the known plan, as HiGHS sees it."""


class Master:
    """Its rows are the four kinds of usage by state and period, the flow's balances, and the families."""

    def __init__(self, net: Network, families: list[Family], scale: float) -> None:
        self.net, self.highs, self.scale = net, Highs(), scale
        self.pricings, self.added = [Pricing(family, scale) for family in families], [0] * len(families)
        states, periods, bays = len(net.bay), net.periods, len(net.instance.bays)
        self.unit = np.array([1, 1, *[net.hours.max() or 1] * 2])[:, None, None]  # of the rows
        self.rows = np.arange(4 * states * periods).reshape(4, states, periods)
        into, out = (sparse.eye_array(periods, periods + 1, k=k) for k in (0, 1))
        heads, tails = incidence(net.head, states), incidence(net.tail, states)
        busy, idle = (sparse.diags_array(1.0 * flags) for flags in (~net.idle, net.idle))
        stays, hours = (
            sparse.diags_array(1.0 * (net.head == net.tail)),
            sparse.diags_array(net.setup / self.unit[ENTRY].item()),
        )
        arriving, entering, leaving = (
            sparse.kron(heads, into),
            sparse.kron(heads @ hours, into),
            sparse.kron(tails @ hours, out),
        )
        staying, starting = (
            sparse.kron(busy @ heads @ stays, into),
            sparse.kron(busy @ (heads - heads @ stays), into),
        )
        own, others = (sparse.kron(which, sparse.eye_array(periods)) for which in (idle, busy))
        room = (
            sparse.diags_array((net.idle[:, None] * net.hours).ravel() / self.unit[ENTRY].item()) @ arriving
        )
        balance, source = (
            arriving - sparse.kron(tails, out),
            sparse.kron(incidence(net.bay[net.tail], bays), sparse.eye_array(1, periods + 1)),
        )
        matrix = sparse.block_array(  # a changeover done early, and late. An idle period has one row of hours
            [
                [starting] * 2,
                [staying] * 2,
                [own @ leaving - room, entering - room],
                [others @ leaving, None],
                [balance] * 2,
                [source] * 2,
            ],
            format="csc",
        )
        upper = np.r_[np.zeros(5 * states * periods), np.ones(bays + len(families))]
        lower = upper.copy()
        lower[self.rows[ENTRY:]] = -np.inf
        self.highs.addRows(len(lower), lower, upper, 0, [], [], [])
        allowed = net.changeover_limits().ravel() > 0
        cost = np.tile(net.instance.setup_cost_per_hour * net.setup.repeat(periods + 1), 2)
        self._add(cost[allowed], matrix[:, allowed])
        self.highs.setOptionValue("simplex_strategy", 4)  # primal, since new columns keep it feasible

    def _add(self, cost: np.ndarray, columns: sparse.csc_array) -> None:
        bounds = np.zeros(len(cost)), np.full(len(cost), np.inf)
        self.highs.addCols(
            len(cost),
            self.scale * cost,
            *bounds,
            columns.nnz,
            columns.indptr[:-1],
            columns.indices,
            columns.data,
        )

    def solve(self, deadline: float) -> tuple[float, np.ndarray] | None:
        """With the new columns: its value and its prices."""
        if clock.now() >= deadline:
            return None
        height, count = self.highs.getNumRow(), len(self.pricings)
        for number, pricing in enumerate(self.pricings):
            new = np.s_[self.added[number] :]
            block = np.zeros((len(pricing.costs[new]), height))
            block[:, self.rows[:, pricing.family.states]], block[:, height - count + number] = (
                -pricing.usage[new] / self.unit,
                1,
            )
            self._add(pricing.costs[new], sparse.csc_array(block.T))
            self.added[number] = len(pricing.costs)
        self.highs.setOptionValue("time_limit", self.highs.getRunTime() + max(deadline - clock.now(), 0))
        self.highs.run()
        if self.highs.getModelStatus() != highspy.HighsModelStatus.kOptimal:
            return None
        value, duals = (
            self.highs.getObjectiveValue() / self.scale,
            np.array(self.highs.getSolution().row_dual) / self.scale,
        )
        prices = SIGNS * duals[self.rows] / self.unit
        prices[ENTRY:] = prices[ENTRY:].clip(0)
        return value, prices

    def least(self, prices: np.ndarray) -> float:
        return sum(pricing.least(prices) for pricing in self.pricings)

    def search(self, prices: np.ndarray, width: int, deadline: float) -> float:
        """Look for new columns. Returns a bound on what the families pay together at these prices."""
        bounds = (
            pricing.search(prices, width) if clock.now() < deadline else -math.inf
            for pricing in self.pricings
        )
        return sum(bounds)


def bays_cost(net: Network, prices: np.ndarray) -> float:
    """The cheapest path through each bay's states, if it is paid these prices and buys its hours at them."""
    early, late = net.changeover_limits() > 0
    padded, idle = np.pad(prices, ((0, 0), (0, 0), (1, 1))), net.idle[:, None]
    entry, leave = padded[ENTRY], np.where(idle, padded[ENTRY], padded[EXIT])  # an idle period has one price
    hour = np.minimum(
        np.where(early, leave[net.tail, :-1], np.inf), np.where(late, entry[net.head, 1:], np.inf)
    )
    paid = np.where(idle, entry * np.pad(net.hours, ((0, 0), (1, 1))), 0)[net.head, 1:]
    paid += (
        np.where((net.head == net.tail)[:, None], padded[STAY, net.head, 1:], padded[START, net.head, 1:])
        * ~idle[net.head]
    )
    allowed = early | late
    arcs = np.where(
        allowed,
        (net.instance.setup_cost_per_hour + np.where(allowed, hour, 0)) * net.setup[:, None] - paid,
        np.inf,
    )
    cost = np.where(net.idle, 0, np.inf)
    for boundary in arcs.T:
        before, cost = cost, np.full(len(cost), np.inf)
        np.minimum.at(cost, net.head, before[net.tail] + boundary)
    return float(cost[net.idle].sum())


def _plain_prices(net: Network) -> np.ndarray:
    """Each start pays the cheapest changeover into its state."""
    prices, cheapest = np.zeros((4, *net.hours.shape)), np.full(len(net.bay), np.inf)
    changes = net.head != net.tail
    np.minimum.at(cheapest, net.head[changes], net.setup[changes])
    prices[START] = net.instance.setup_cost_per_hour * np.nan_to_num(cheapest, posinf=0)[:, None]
    return prices


def generate(
    net: Network,
    families: list[Family],
    relaxed: tuple[float, np.ndarray] | None,
    known: float,
    deadline: float,
) -> float:
    """A lower bound. `known` is the cost of a plan, and `relaxed` the bound and the prices of the linear
    relaxation, if it has all its cuts. Without them, its prices are a worse start than plain ones.

    The master's prices swing, so each search is made between them and the best so far (Wentges, 1997).
    """
    centre = relaxed[1] if relaxed else _plain_prices(net)
    master, width = Master(net, families, SCALE / known), NARROW
    own = bays_cost(net, centre)
    bound = own + master.search(centre, width, deadline)
    if relaxed and bound < relaxed[0] + ENOUGH * (known - relaxed[0]):
        return bound  # what the relaxation lacks does not lie within a family
    last_step = clock.now() + (1 - CLOSING) * (deadline - clock.now())
    while solved := master.solve(last_step):
        value, prices = solved
        trial = prices + SMOOTHING * (centre - prices)
        trial_own = bays_cost(net, trial)
        bound = max(bound, trial_own + master.search(trial, width, deadline))
        best, reached = own + master.least(centre), trial_own + master.least(trial)
        if reached >= best:
            centre, own, best = trial, trial_own, reached
        if value - bound <= max(ENOUGH * (known - value), TOLERANCE / 4 * known):
            return bound
        if value - best < (best - bound) / 8:  # far more is lost to the narrow search than to the prices
            if width == WIDEST and value - best < ENOUGH * (best - bound):
                break
            width = min(2 * width, WIDEST)
    while width < WIDEST and clock.now() < deadline:
        width = min(3 * width, WIDEST)
        bound = max(bound, own + master.search(centre, width, deadline))
    return bound
