"""A component is a group of orders that shares no machine with any other. Each is solved apart."""

import functools
import math

import numpy as np
from scipy import sparse
from scipy.sparse.csgraph import connected_components

from lotlab import clock
from lotlab.selection.instance import Instance, Order, Step
from lotlab.solvers.deadlines import left, share
from lotlab.solvers.selection import energetic
from lotlab.solvers.selection.horizon import HorizonRelaxation, target
from lotlab.solvers.selection.lagrangian import find_multipliers, lots_are_fixed, priority
from lotlab.solvers.selection.local_search import LocalSearch
from lotlab.solvers.selection.shop import Array, Shop, build_shop

MAX_COMPONENTS = 32
EASY_ORDERS = 40  # with more, a proof is unlikely, and leaves a part of its turn to the search
NARROW = 0.03  # a gap that a proof may well close
WIDE_SHARE = 0.6  # of its turn, for a proof whose gap is wide, after the first


def split(shop: Shop, orders: Array) -> list[Array]:
    """Group `orders` so that no machine serves two groups."""
    step, first = shop.step[shop.rows(orders)], shop.step["machine"][shop.order["first"]]
    links = sparse.coo_array(
        (np.ones(len(step)), (first[step["order"]], step["machine"])), (shop.machines,) * 2
    )
    component = connected_components(links, directed=False)[1][first[orders]]
    group = np.unique(component, return_inverse=True)[1] % MAX_COMPONENTS
    return sorted((orders[group == label] for label in np.unique(group)), key=len)


class Component:
    """Its phases take a deadline, and improve the plan or the bound in `best`."""

    def __init__(self, shop: Shop, orders: Array, standalone: Array, deadline: float, seed: int = 0) -> None:
        self.orders, self.shop, self._standalone = orders, shop.subset(orders), standalone[orders]
        self._multipliers = find_multipliers(self.shop, self._standalone, deadline)
        self.search = LocalSearch(self.shop, self._standalone, self._multipliers, seed)
        self.best, self.rigid = self.search.best, lots_are_fixed(self.shop)
        self.best.tighten(min(self._multipliers.bound, float(self._standalone.sum())))
        self._horizon = HorizonRelaxation(self.search, self._standalone)

    def improve(self, deadline: float) -> None:
        if not self.best.settled:
            self.search.improve(deadline, target(self.best.bound))

    def prove(self, deadline: float, first: bool = False) -> None:
        """Tighten the horizon relaxation. A wide gap or a large shop leaves some time to the search."""
        best, horizon = self.best, self._horizon
        fraction = min(1, (EASY_ORDERS / len(self.orders)) ** 2) if best.value > -np.inf else 1
        early, late = share(deadline, WIDE_SHARE * fraction), share(deadline, fraction)
        if self.shop.suits_cp_sat(left(late)):
            if first and self.rigid and best.bound == self._standalone.sum():
                self._accept_all(share(late, 0.7))
            while not (horizon.exhausted or best.settled):
                wide = math.inf > best.bound - best.value > NARROW * abs(best.bound)
                if left(end := early if wide and not first else late) <= 0:
                    break
                horizon.tighten(end)
        self.improve(deadline)

    def relax_energetically(self, deadline: float) -> None:
        """Its multipliers give a stronger bound, and a better ranking of the orders."""
        if left(deadline) > 0 and (pack := energetic.choose_packs(self.shop)) is not None:
            bound, surplus = energetic.solve(self.shop, pack, self._multipliers.machine, deadline)
            self.best.tighten(bound)
            if bound < self._multipliers.bound:
                self.search.steer(priority(self._standalone, surplus))

    def _accept_all(self, deadline: float) -> None:
        """Whether every order fits is a plain job shop problem, which CP-SAT decides far sooner."""
        from lotlab.solvers.selection.cp_sat import solve_relaxed

        standalone, periods = self._standalone, self.shop.periods
        without_one = max(self.best.value, standalone.sum() - max(standalone.min(), 0) * (1 - 1e-9))
        relaxed = solve_relaxed(self.shop, standalone, periods, without_one, deadline, seed=self.search.seed)
        self.best.tighten(relaxed.bound)
        if relaxed.solution is not None:
            self.search.complete(relaxed.solution, periods, self.best.bound, clock.now())


@functools.cache
def load_compiled_code() -> None:
    shop = build_shop(Instance((Order("a", 1, 0, 0, (1,), (Step("m", 1, 0),)),), 1, 1))
    component = Component(shop, np.arange(1), np.ones(1), math.inf)
    component.search.warm_up()
    component.relax_energetically(math.inf)
