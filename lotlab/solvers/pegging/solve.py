"""The reference solver: a greedy sequence, re-solved exactly in ever wider windows until one holds it all."""

import functools
import math
from collections.abc import Iterator

import numpy as np

from lotlab import clock
from lotlab.pegging.check import check
from lotlab.pegging.instance import Instance, Lot, Order, Release
from lotlab.pegging.plan import Peg, compact, tabulate
from lotlab.result import Result, conclude, no_plan
from lotlab.solvers.pegging import decomposition
from lotlab.solvers.pegging.decomposition import Orders, Supply
from lotlab.solvers.pegging.estimates import greedy, lower_bound

FIRST_WINDOW = 32


def solve(instance: Instance, time_limit: float = 60.0, seed: int = 0) -> Result:
    """A plan of least total tardiness or, at the time limit, the best one found with a lower bound.

    The clock starts once the compiled code is loaded. Nothing is random, so the seed has no effect.
    """
    _compile()
    started = clock.now()
    if shortage := instance.shortage():
        return no_plan("infeasible", started, shortage)
    products = [
        _Product(orders, sources, list(map(instance.ready, sources)))
        for orders, sources in instance.products().values()
    ]
    rows = len(instance.orders) + len(instance.lots) + len(instance.releases)
    deadline = started + 0.98 * time_limit - 1e-5 * rows  # leave time to write and check the plan
    unproved, width = sorted(products, key=lambda product: len(product.line)), FIRST_WINDOW
    while unproved and width <= decomposition.MAX_ORDERS:
        for place, product in enumerate(unproved):  # no product may take more than its share of the time left
            now = clock.now()
            product.improve(width, now + (deadline - now) / (len(unproved) - place))
        unproved = [product for product in unproved if not product.proved() and clock.now() < deadline]
        width *= 2
    plan = tabulate(instance, (peg for product in products for peg in product.pegs()))
    return conclude(check, instance, plan, started, math.fsum(product.bound for product in products))


@functools.cache
def _compile() -> None:
    product = _Product([Order("", 1, 0)], [Lot("", 1, 1)], [1])
    decomposition.optimise(product.orders, product.supply, 0, math.inf)


class _Product:
    """One product's best sequence so far (`line`, of orders numbered by due date) and its lower bound."""

    def __init__(self, orders: list[Order], sources: list[Lot | Release], ready: list[float]) -> None:
        self.named, self.sources = sorted(orders, key=lambda order: (order.due, order.quantity)), sources
        through = np.cumsum([0, *(source.quantity for source in sources)], dtype=np.int64)
        self.supply = Supply(through, np.array([0, *ready], float))
        due = np.array([order.due for order in self.named], float)
        items = np.concatenate(([-1], through))
        self.orders = Orders(
            np.array([order.quantity for order in self.named], np.int64),
            due,
            items[np.searchsorted(self.supply.ready, due, "right")],
            items[np.searchsorted(self.supply.ready, due, "left")],
        )
        self.line = greedy(self.orders, self.supply)
        self.bound = lower_bound(self.orders, self.supply)

    def tardiness(self) -> float:
        steps = np.searchsorted(self.supply.through, self.orders.quantity[self.line].cumsum())
        return float(np.maximum(0, self.supply.ready[steps] - self.orders.due[self.line]).sum())

    def proved(self) -> bool:
        return self.tardiness() <= self.bound * (1 + 1e-12)

    def improve(self, width: int, deadline: float) -> None:
        """Solve overlapping windows of the line exactly, or all of it if it is up to four windows long."""
        count = len(self.line)
        if self.proved():
            return
        if count <= min(4 * width, decomposition.MAX_ORDERS):
            if self._optimise(0, count, deadline):
                self.bound = self.tardiness()
            return
        for low in range(0, count - width // 2, width // 2):
            if not self._optimise(low, low + width, deadline):
                return

    def _optimise(self, low: int, high: int, deadline: float) -> bool:
        window = np.sort(self.line[low:high])
        start = int(self.orders.quantity[self.line[:low]].sum())
        best = decomposition.optimise(Orders(*(a[window] for a in self.orders)), self.supply, start, deadline)
        if best is not None:
            self.line[low:high] = window[best]
        return best is not None

    def pegs(self) -> Iterator[Peg]:
        return compact(map(self.named.__getitem__, self.line.tolist()), self.sources)
