"""Orders that share no machine with any others are solved apart, by search and proof in turns."""

import numpy as np

from lotlab import clock
from lotlab.solvers.selection.descent import Pace
from lotlab.solvers.selection.ladder import Ladder, Turn, target
from lotlab.solvers.selection.prices import find_prices, lots_are_fixed, priority
from lotlab.solvers.selection.search import Search
from lotlab.solvers.selection.shop import Array, Shop
from lotlab.solvers.selection.trial import Trial
from lotlab.solvers.selection.workload import Workload, choose_packs

MAX_PARTS = 32
EASY_ORDERS = 40  # with more, a proof is unlikely, and leaves a part of its turn to the search
PACE = Pace(0.003, 400)  # for the finer prices
WIDE_SHARE = 0.6  # of its turn, for a proof whose gap is wide
MANY = 300  # choices; with more, the model of all orders may be faster
GLANCE, AHEAD = 0.2, 0.01  # it gets this share of the turn, and the rest if its bound is so much lower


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

    def __init__(self, whole: Shop, orders: Array, alone: Array, deadline: float, seed: int = 0) -> None:
        self.orders, self.shop, self._alone = orders, whole.subset(orders), alone[orders]
        self._prices = find_prices(self.shop, self._alone, deadline)
        self.search = Search(self.shop, self._alone, self._prices, seed)
        self.bound = min(self._prices.bound, float(self._alone.sum()))
        self._ladder = Ladder(self.search, self._alone)
        self._trial: Trial | None = None
        self.rigid = lots_are_fixed(self.shop)
        self._all_may_fit = self.rigid and self.bound == self._alone.sum()

    @property
    def settled(self) -> bool:
        return self.bound == -np.inf or self.search.profit >= target(self.bound)

    def anneal(self, deadline: float) -> None:
        if not self.settled:
            self.search.anneal(deadline, target(self.bound))

    def prove(self, deadline: float) -> None:
        """By the model of all orders, which settles most small shops at once."""
        end = self._turn(deadline).late
        if self.shop.suits_cp_sat(end - clock.now()):
            if self._all_may_fit:
                self._try_all(time_share(end, 0.7))
            self._climb(Turn(end, end))
        self.anneal(deadline)

    def reprice(self, deadline: float) -> None:
        """Find the finer prices, for the bound, the search and the choices."""
        if clock.now() >= deadline or (pack := choose_packs(self.shop)) is None:
            return
        workload = Workload(self.shop, pack)
        start = workload.spread(self._prices.machine)
        bound, price = workload.descend(workload.status, start, PACE, deadline)
        self.bound = min(self.bound, bound)
        if bound < self._prices.bound:
            self.search.steer(priority(self._alone, workload.quote(price)[1]))
        self._trial = Trial(self.search, self._alone, workload, price)

    def choose(self, deadline: float) -> None:
        """Prove choice by choice, or else by the model of all orders."""
        turn, trial = self._turn(deadline), self._trial
        affordable = self.shop.suits_cp_sat(turn.end(self.search.profit, self.bound) - clock.now())
        if trial is not None:
            self.bound = trial.price(self.bound, turn.early)
            if affordable and len(self.orders) <= EASY_ORDERS and not self._all_orders_lead(trial, turn):
                self.bound = trial.prove(self.bound, self._ladder.sequenced, turn)
        if affordable:
            self._climb(turn)
        self.anneal(deadline)

    def _turn(self, deadline: float) -> Turn:
        share = min(1, (EASY_ORDERS / len(self.orders)) ** 2) if self.search.profit > -np.inf else 1
        return Turn(time_share(deadline, WIDE_SHARE * share), time_share(deadline, share))

    def _all_orders_lead(self, trial: Trial, turn: Turn) -> bool:
        """Whether the model of all orders gets on better than the choices."""
        if len(trial.choices) <= MANY:
            return False
        lead = trial.choices.bound - AHEAD * abs(trial.choices.bound)
        end = time_share(turn.late, GLANCE)
        if self.bound >= lead and self.shop.suits_cp_sat((end - clock.now()) / 3):
            self.bound = self._ladder.climb(self.bound, end)
        return self.bound < lead

    def _climb(self, turn: Turn) -> None:
        while not (self._ladder.exhausted or self.settled):
            if clock.now() >= (end := turn.end(self.search.profit, self.bound)):
                return
            self.bound = self._ladder.climb(self.bound, end)

    def _try_all(self, deadline: float) -> None:
        """Whether every order fits is a plain job shop problem, which CP-SAT decides far sooner."""
        from lotlab.solvers.selection.exact import solve_relaxed

        self._all_may_fit, periods = False, self.shop.periods
        without_one = max(self.search.profit, self._alone.sum() - max(self._alone.min(), 0) * (1 - 1e-9))
        relaxed = solve_relaxed(self.shop, self._alone, periods, without_one, deadline, seed=self.search.seed)
        self.bound = min(self.bound, relaxed.bound)
        if relaxed.solution is not None:
            self.search.complete(relaxed.solution, periods, self.bound, clock.now())
