"""Column generation by family (Dantzig and Wolfe, 1960), for a bound that knows whole batches and campaigns.

A column is one family's schedule s, with its cost c(s) of stock and backlog, and its use a(s) of the bays.
Only the master's linking rows tie it to the bays' changeovers. For any duals y of those rows, the Lagrangian

    L(y) = Σ_bays (the cheapest path through the states, paid y) + Σ_families min_s [c(s) + y·a(s)]

is a lower bound: in a plan, what the families pay is no more than what the bays are paid. Pricing bounds each
minimum from below, so every iteration gives a valid bound, however inexact the master and the search are.
"""

import math

import numpy as np

from lotlab import clock
from lotlab.result import TOLERANCE
from lotlab.solvers.deadlines import share
from lotlab.solvers.pharma.best import Best
from lotlab.solvers.pharma.completion_bound import START
from lotlab.solvers.pharma.cuts import Relaxation
from lotlab.solvers.pharma.family import Family
from lotlab.solvers.pharma.master import Master, bays_cost
from lotlab.solvers.pharma.network import Network
from lotlab.solvers.pharma.pricing import Pricing

NARROW, WIDEST = 60, 10_000
"""The first width of the beam, and the last."""
RADIUS = 0.02
"""Of the duals' first box, as a share of the LP's gap for each bay and period."""
ENOUGH = 0.01
"""It stops when the bound could close no more than this share of the gap."""
STEPS = 10
"""It also stops when this many steps like the last would not catch up with a bound from elsewhere."""
CLOSING = 0.15
"""The share of the time that is kept for wide beams at the best duals."""


class _Lagrangian:
    def __init__(self, net: Network, pricings: list[Pricing], deadline: float) -> None:
        self.net, self.pricings, self.deadline = net, pricings, deadline
        self.width, self.slowest = NARROW, 0.0

    def bound(self, duals: np.ndarray) -> float:
        """A lower bound on L. Pricing adds columns on the way."""
        total, self.slowest = bays_cost(self.net, duals), 0.0
        for pricing in self.pricings:
            if (started := clock.now()) >= self.deadline:
                return -math.inf
            total += pricing.search(duals, self.width)
            self.slowest = max(self.slowest, clock.now() - started)
        return total

    def estimate(self, duals: np.ndarray) -> float:
        """L over the columns so far, which is an upper bound on it."""
        return bays_cost(self.net, duals) + sum(pricing.least(duals) for pricing in self.pricings)

    def widen(self, factor: int) -> bool:
        """Not if one search might then outlast the time: its work can grow with the square of its width."""
        if self.width == WIDEST or clock.now() + factor**2 * self.slowest > self.deadline:
            return False
        self.width = min(factor * self.width, WIDEST)
        return True


def _first_duals(net: Network) -> np.ndarray:
    """Each start pays the cheapest changeover into its state."""
    duals, cheapest = np.zeros((4, *net.hours.shape)), np.full(len(net.bay), np.inf)
    changes = net.head != net.tail
    np.minimum.at(cheapest, net.head[changes], net.setup[changes])
    duals[START] = net.instance.setup_cost_per_hour * np.nan_to_num(cheapest, posinf=0)[:, None]
    return duals


def generate(
    net: Network, families: list[Family], relaxation: Relaxation, best: Best, deadline: float
) -> None:
    """Raise the incumbent's bound. An LP that lacks some of its cuts has worse duals than `_first_duals`."""
    if best.settled:
        return
    pricings = list(map(Pricing, families))
    lagrangian = _Lagrangian(net, pricings, deadline)
    centre = relaxation.duals if relaxation.complete else _first_duals(net)
    best.tighten(bound := lagrangian.bound(centre))
    if relaxation.complete and bound < relaxation.bound + ENOUGH * (best.value - relaxation.bound):
        return  # what the LP lacks does not lie within a family
    master, closing = Master(net, pricings, best.value), share(deadline, 1 - CLOSING)
    radius = RADIUS * (best.value - relaxation.bound) / net.hours[net.idle].size
    while not best.settled and (solved := master.solve(centre, radius, closing)):
        value, trial = solved
        best.tighten(bound := lagrangian.bound(trial))
        reached, before = lagrangian.estimate(trial), lagrangian.estimate(centre)
        hope = value + STEPS * (value - before) * (value < best.bound)
        if hope - best.bound <= max(ENOUGH / 10 * (best.value - value), TOLERANCE / 4 * best.value):
            return
        centre = trial if reached > before else centre
        success = (reached - before) / max(value - before, 1e-12 * best.value)  # actual over predicted gain
        radius *= 1.5 if success > 0.5 else 0.8 if success < -0.5 else 1
        too_narrow = reached - bound > 2 * (value - before)  # more is lost to the beam than to the duals
        if too_narrow and not lagrangian.widen(2) and value - before < ENOUGH * (reached - bound):
            break
    while not best.settled and lagrangian.widen(3):
        best.tighten(lagrangian.bound(centre))
