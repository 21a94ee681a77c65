"""Orders that share no machine with any others are solved apart, by the search and CP-SAT in turns."""

import numpy as np

from lotlab import clock
from lotlab.result import TOLERANCE
from lotlab.solvers.selection.prices import find_prices, lots_are_fixed
from lotlab.solvers.selection.search import Search
from lotlab.solvers.selection.shop import Array, Shop

MAX_PARTS = 32
EASY_ORDERS = 40  # with more, a proof is unlikely, and CP-SAT leaves a part of its turn to the search


def time_share(deadline: float, share: float) -> float:
    """The moment when this share of the time until `deadline` has passed."""
    now = clock.now()
    return now + share * (min(deadline, now + 1e9) - now)


def split(shop: Shop, orders: Array) -> list[Array]:
    """Group `orders` so that no machine serves two groups."""
    leader = list(range(shop.machines))

    def find(machine: int) -> int:
        while leader[machine] != machine:
            leader[machine] = leader[leader[machine]]
            machine = leader[machine]
        return machine

    routes = [shop.route(i)["machine"].tolist() for i in orders]
    for route in routes:
        for machine in route[1:]:
            leader[find(machine)] = find(route[0])
    group = np.unique([find(route[0]) for route in routes], return_inverse=True)[1] % MAX_PARTS
    return sorted((orders[group == label] for label in np.unique(group)), key=len)


class Part:
    """A group of orders with its best solution (in `search`) and its `bound`."""

    def __init__(self, whole: Shop, orders: Array, alone: Array, deadline: float) -> None:
        self.orders, self.shop, self._alone = orders, whole.subset(orders), alone[orders]
        prices = find_prices(self.shop, self._alone, deadline)
        self.search = Search(self.shop, self._alone, prices)
        self.bound = min(prices.bound, float(self._alone.sum()))
        self._sequenced = 1  # periods in the next relaxation
        self._failures = 0  # long attempts that did not finish
        self.rigid = lots_are_fixed(self.shop)
        self._all_may_fit = self.rigid and self.bound == self._alone.sum()

    @property
    def target(self) -> float:
        """A profit that would prove optimality."""
        return self.bound - TOLERANCE / 2 * abs(self.bound)

    @property
    def settled(self) -> bool:
        return self.search.profit >= self.target

    def anneal(self, deadline: float) -> None:
        self.search.anneal(deadline, self.target)

    def _try_all(self, deadline: float) -> None:
        """Whether every order fits is a plain job shop problem, which CP-SAT decides far sooner."""
        from lotlab.solvers.selection.exact import solve_relaxed

        self._all_may_fit, periods = False, self.shop.periods
        without_one = max(self.search.profit, self._alone.sum() - max(self._alone.min(), 0) * (1 - 1e-9))
        relaxed = solve_relaxed(self.shop, self._alone, periods, without_one, deadline)
        self.bound = min(self.bound, relaxed.bound)
        if relaxed.solution is not None:
            self.search.complete(relaxed.solution, periods)

    def prove(self, deadline: float) -> None:
        """Solve relaxations that sequence ever more periods, and complete their solutions to plans."""
        periods = self.shop.periods
        share = min(1, (EASY_ORDERS / len(self.orders)) ** 2) if self.search.profit > -np.inf else 1
        end = time_share(deadline, share)
        affordable = self.shop.suits_cp_sat(end - clock.now())
        if affordable and self._all_may_fit:
            self._try_all(time_share(end, 0.7))
        while affordable and self._sequenced <= periods and not self.settled:
            from lotlab.solvers.selection.exact import solve_relaxed

            started = clock.now()
            relaxed = solve_relaxed(
                self.shop, self._alone, self._sequenced, self.search.profit, end, self._failures, self.bound
            )
            self.bound = min(self.bound, relaxed.bound)
            if relaxed.solution is not None:
                self.search.complete(relaxed.solution, self._sequenced)
                now = clock.now()
                self.search.polish(min(deadline, now + (now - started) / 4), self.target)
            self._failures += not relaxed.finished and clock.now() > started + 0.6
            if not relaxed.finished:
                break
            more = 2 * self._sequenced if self.shop.machines > 1 else periods  # one is easy to sequence
            self._sequenced = periods + 1 if self._sequenced == periods else min(more, periods)
        self.anneal(deadline)
