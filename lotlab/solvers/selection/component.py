"""A component is a group of orders that shares no machine with any other. Each is solved apart."""

import functools
import math

import numpy as np
from scipy import sparse
from scipy.sparse.csgraph import connected_components

from lotlab import clock
from lotlab.selection.instance import Instance, Order, Step
from lotlab.solvers.deadlines import left, share
from lotlab.solvers.selection.benders import Benders
from lotlab.solvers.selection.energetic import EnergeticRelaxation, choose_packs
from lotlab.solvers.selection.horizon import HorizonRelaxation, Turn, target
from lotlab.solvers.selection.lagrangian import find_multipliers, lots_are_fixed, priority
from lotlab.solvers.selection.local_search import LocalSearch
from lotlab.solvers.selection.shop import Array, Shop, build_shop
from lotlab.solvers.selection.subgradient import StepRule

MAX_COMPONENTS = 32
EASY_ORDERS = 40  # with more, a proof is unlikely, and leaves a part of its turn to the search
STEPS = StepRule(0.003, 400)  # for the energetic relaxation
WIDE_SHARE = 0.6  # of its turn, for a proof whose gap is wide
MANY = 300  # choices; with more, the model of all orders may be faster
GLANCE, AHEAD = 0.2, 0.01  # it gets this share of the turn, and the rest if its bound is so much lower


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
        self._benders: Benders | None = None

    def anneal(self, deadline: float) -> None:
        if not self.best.settled:
            self.search.anneal(deadline, target(self.best.bound))

    def prove(self, deadline: float) -> None:
        """By the model of all orders, which settles most small shops at once."""
        end = self._turn(deadline).late
        if self.shop.suits_cp_sat(left(end)):
            if self.rigid and self.best.bound == self._standalone.sum():
                self._accept_all(share(end, 0.7))
            self._tighten(Turn(end, end))
        self.anneal(deadline)

    def relax_energetically(self, deadline: float) -> None:
        """Its multipliers give a stronger bound, and a better ranking of the orders."""
        if clock.now() >= deadline or (pack := choose_packs(self.shop)) is None:
            return
        relaxation = EnergeticRelaxation(self.shop, pack)
        start = relaxation.spread(self._multipliers.machine)
        bound, multiplier = relaxation.descend(relaxation.status, start, STEPS, deadline)
        self.best.tighten(bound)
        if bound < self._multipliers.bound:
            self.search.steer(priority(self._standalone, relaxation.quote(multiplier)[1]))
        self._benders = Benders(self.search, self._standalone, relaxation, multiplier)

    def choose(self, deadline: float) -> None:
        """Prove choice by choice, or else by the model of all orders."""
        turn, benders, best = self._turn(deadline), self._benders, self.best
        affordable = self.shop.suits_cp_sat(left(turn.end(best.value, best.bound)))
        if benders is not None:
            best.tighten(benders.multiplier(best.bound, turn.early))
            if affordable and len(self.orders) <= EASY_ORDERS and not self._all_orders_lead(benders, turn):
                best.tighten(benders.prove(best.bound, self._horizon.sequenced, turn))
        if affordable:
            self._tighten(turn)
        self.anneal(deadline)

    def _turn(self, deadline: float) -> Turn:
        fraction = min(1, (EASY_ORDERS / len(self.orders)) ** 2) if self.best.value > -np.inf else 1
        return Turn(share(deadline, WIDE_SHARE * fraction), share(deadline, fraction))

    def _all_orders_lead(self, benders: Benders, turn: Turn) -> bool:
        """Whether the model of all orders gets on better than the choices."""
        if len(benders.choices) <= MANY:
            return False
        lead = benders.choices.bound - AHEAD * abs(benders.choices.bound)
        end = share(turn.late, GLANCE)
        if self.best.bound >= lead and self.shop.suits_cp_sat(left(end) / 3):
            self.best.tighten(self._horizon.tighten(self.best.bound, end))
        return self.best.bound < lead

    def _tighten(self, turn: Turn) -> None:
        best, horizon = self.best, self._horizon
        while not (horizon.exhausted or best.settled) and clock.now() < (
            end := turn.end(best.value, best.bound)
        ):
            best.tighten(horizon.tighten(best.bound, end))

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
