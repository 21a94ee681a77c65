"""The reference solver: a greedy sequence, re-solved exactly in ever wider windows until one holds it all."""

import functools
import math
from collections.abc import Iterator

import numpy as np

from lotlab import clock
from lotlab.pegging.check import check
from lotlab.pegging.instance import Instance, Lot, Order, Release
from lotlab.pegging.plan import Peg, compact, tabulate
from lotlab.result import Result, no_plan
from lotlab.solvers import deadlines, incumbent, progress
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
    deadline = deadlines.last(started, time_limit, 1e-5 * rows)
    unproved, width = sorted(products, key=lambda product: len(product.solution)), FIRST_WINDOW
    with progress.shown(*products):
        while unproved and width <= decomposition.MAX_ORDERS:
            for place, product in enumerate(unproved):
                product.improve(width, deadlines.share(deadline, 1 / (len(unproved) - place)))
            unproved = [product for product in unproved if not product.settled and clock.now() < deadline]
            width *= 2
    plan = tabulate(instance, (peg for product in products for peg in product.pegs()))
    return incumbent.result(check, instance, plan, started, *products)


@functools.cache
def _compile() -> None:
    product = _Product([Order("", 1, 0)], [Lot("", 1, 1)], [1])
    decomposition.optimise(product.orders, product.supply, 0, math.inf)


class _Product(incumbent.Incumbent[np.ndarray]):
    """Its solution is a sequence of its orders, which are numbered by due date."""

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
        super().__init__(greedy(self.orders, self.supply), bound=lower_bound(self.orders, self.supply))
        self.value = self.tardiness()

    def tardiness(self) -> float:
        steps = np.searchsorted(self.supply.through, self.orders.quantity[self.solution].cumsum())
        return float(np.maximum(0, self.supply.ready[steps] - self.orders.due[self.solution]).sum())

    @property
    def settled(self) -> bool:
        return self.value <= self.bound * (1 + 1e-12)

    def improve(self, width: int, deadline: float) -> None:
        """Solve overlapping windows of the sequence exactly, or all of it if that is four windows or less."""
        count = len(self.solution)
        if self.settled:
            return
        exact = count <= min(4 * width, decomposition.MAX_ORDERS)
        starts = [0] if exact else range(0, count - width // 2, width // 2)
        finished = all(self._optimise(low, count if exact else low + width, deadline) for low in starts)
        self.value = self.tardiness()
        if exact and finished:
            self.bound = self.value

    def _optimise(self, low: int, high: int, deadline: float) -> bool:
        window = np.sort(self.solution[low:high])
        start = int(self.orders.quantity[self.solution[:low]].sum())
        best = decomposition.optimise(Orders(*(a[window] for a in self.orders)), self.supply, start, deadline)
        if best is not None:
            self.solution[low:high] = window[best]
        return best is not None

    def pegs(self) -> Iterator[Peg]:
        return compact(map(self.named.__getitem__, self.solution.tolist()), self.sources)
