"""Column generation by family: a bound that knows every family's whole batches and campaigns."""

import math

import numpy as np

from lotlab import clock
from lotlab.result import TOLERANCE
from lotlab.solvers.pharma.family import Family
from lotlab.solvers.pharma.master import Master, bays_cost
from lotlab.solvers.pharma.network import Network
from lotlab.solvers.pharma.outlook import START
from lotlab.solvers.pharma.pricing import Pricing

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


class _Searches:
    """The search of every family, at one width."""

    def __init__(self, net: Network, pricings: list[Pricing], deadline: float) -> None:
        self.net, self.pricings, self.deadline = net, pricings, deadline
        self.width, self.slowest = NARROW, 0.0

    def bound(self, prices: np.ndarray) -> float:
        """Look for new columns. Returns the Lagrangian bound of these prices."""
        total, self.slowest = bays_cost(self.net, prices), 0.0
        for pricing in self.pricings:
            if (started := clock.now()) >= self.deadline:
                return -math.inf
            total += pricing.search(prices, self.width)
            self.slowest = max(self.slowest, clock.now() - started)
        return total

    def estimate(self, prices: np.ndarray) -> float:
        """What that bound would be if no cheaper columns existed."""
        return bays_cost(self.net, prices) + sum(pricing.least(prices) for pricing in self.pricings)

    def widen(self, factor: int) -> bool:
        """Not if one search might then outlast the time: its work can grow with the square of its width."""
        if self.width == WIDEST or clock.now() + factor**2 * self.slowest > self.deadline:
            return False
        self.width = min(factor * self.width, WIDEST)
        return True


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

    The master's prices swing, so each search is made between them and the best so far.
    """
    centre = relaxed[1] if relaxed else _plain_prices(net)
    pricings = [Pricing(family, SCALE / known) for family in families]
    searches = _Searches(net, pricings, deadline)
    bound = searches.bound(centre)
    if relaxed and bound < relaxed[0] + ENOUGH * (known - relaxed[0]):
        return bound  # what the relaxation lacks does not lie within a family
    master, now = Master(net, pricings, SCALE / known), clock.now()
    while solved := master.solve(now + (1 - CLOSING) * (deadline - now)):
        value, prices = solved
        trial = prices + SMOOTHING * (centre - prices)
        bound = max(bound, searches.bound(trial))
        if value - bound <= max(ENOUGH * (known - value), TOLERANCE / 4 * known):
            return bound
        centre = max(trial, centre, key=searches.estimate)
        best = searches.estimate(centre)
        too_narrow = value - best < (best - bound) / 8  # far more is lost to the width than to the prices
        if too_narrow and not searches.widen(2) and value - best < ENOUGH * (best - bound):
            break
    while searches.widen(3):
        bound = max(bound, searches.bound(centre))
    return bound
