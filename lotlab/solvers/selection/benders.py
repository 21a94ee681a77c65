"""Try the choices of orders one by one, the highest bound first, as in Benders' decomposition.

A choice first gets prices of its own. If it is then still the highest, CP-SAT tries to show that its orders
do not fit together, and at last works out what they earn. Both are far easier than with optional orders.
"""

import numpy as np

from lotlab import clock
from lotlab.result import TOLERANCE
from lotlab.solvers.selection.benders_master import Master
from lotlab.solvers.selection.energetic import IN, OUT, EnergeticRelaxation
from lotlab.solvers.selection.horizon import HorizonRelaxation, Turn, target
from lotlab.solvers.selection.local_search import LocalSearch
from lotlab.solvers.selection.shop import Array
from lotlab.solvers.selection.strategy import Strategy
from lotlab.solvers.selection.subgradient import StepRule

STEPS = StepRule(0.006, 15)  # for the prices of one choice
FEW = 6  # choices; with no more, a conflict would rule out too few to be worth the search
TEST = 0.4  # seconds, at most, to decide whether some orders fit
RIVALS = 100  # the highest choices, which a conflict should rule out first
MISSES = 3  # orders that a conflict cannot do without, before its shrinking ends


class Benders:
    def __init__(
        self, search: LocalSearch, standalone: Array, workload: EnergeticRelaxation, multiplier: Array
    ) -> None:
        self._search, self._shop, self._standalone = search, search.shop, standalone
        self._workload, self._multiplier = workload, multiplier
        self.choices = Master(*workload.quote(multiplier), workload.status == IN, search.best.value)
        self.choices.cut(0.0, standalone)
        self._priced: set[bytes] = set()
        self._ladders: dict[bytes, HorizonRelaxation] = {}
        self._periods = min(2, self._shop.periods)  # in which the search for a conflict begins

    def multiplier(self, bound: float, deadline: float) -> float:
        """Price choices until the highest has had its own prices. Returns the lowered `bound`."""
        while clock.now() < deadline and (chosen := self._highest(bound)) is not None:
            if chosen.tobytes() in self._priced:
                break
            self._priced.add(chosen.tobytes())
            _, multiplier = self._workload.descend(
                np.where(chosen, IN, OUT), self._multiplier, STEPS, deadline
            )
            self.choices.cut(*self._workload.quote(multiplier))
        return min(bound, self.choices.bound)

    def prove(self, bound: float, sequenced: int, turn: Turn) -> float:
        """Returns the lowered `bound`. The relaxations of a choice begin with `sequenced` periods."""
        search = self._search
        while True:
            bound = self.multiplier(bound, turn.end(search.best.value, bound))
            end, chosen = turn.end(search.best.value, bound), self._highest(bound)
            if chosen is None or clock.now() >= end:
                return bound
            ladder = self._ladders.get(chosen.tobytes())
            if ladder is None:
                self._ladders[chosen.tobytes()] = HorizonRelaxation(
                    search, self._standalone, chosen, sequenced
                )
                if len(self.choices) > FEW and (chosen > search.best.solution.accepted).any():
                    self._refute(chosen, end)
            elif ladder.exhausted:  # rounding keeps its bound above its best plan
                return bound
            else:  # with more orders, the chosen ones cannot earn more
                self.choices.cut(ladder.tighten(bound, end), np.where(chosen, 0, self._standalone), chosen)

    def _highest(self, bound: float) -> Array | None:
        """None if no listed choice can beat the best plan."""
        profit = self._search.best.value
        self.choices.drop(profit + TOLERANCE / 4 * abs(profit) if profit > -np.inf else profit)
        return self.choices.highest()[0] if self.choices and profit < target(bound) else None

    def _refute(self, chosen: Array, deadline: float) -> None:
        """If the chosen orders conflict in the first periods, rule out every choice with that conflict."""
        periods = self._periods
        while (fit := self._fit(chosen, periods, deadline)) and periods < self._shop.periods:
            periods = min(periods + 1 + periods // 4, self._shop.periods)
        if fit is not False:
            return
        self._periods = min(periods, self._periods + 1)
        conflict = chosen & self._shop.opening(periods).demand.any(axis=1)
        self.choices.cut(-np.inf, self._standalone, self._shrunk(conflict, periods, deadline))

    def _shrunk(self, conflict: Array, periods: int, deadline: float) -> Array:
        """A conflict of fewer orders rules out more choices, above all if it loses the unpopular ones."""
        popularity = self.choices.highest(RIVALS).mean(axis=0)
        misses = 0
        for order in sorted(np.flatnonzero(conflict & (popularity < 1)), key=lambda i: popularity[i]):
            conflict[order] = False
            if not conflict.any() or self._fit(conflict, periods, deadline) is not False:
                conflict[order], misses = True, misses + 1
            if misses == MISSES:
                break
        return conflict

    def _fit(self, orders: Array, periods: int, deadline: float) -> bool | None:
        """Whether these orders can all get through the first periods. None if that is hard to tell."""
        from lotlab.solvers.selection.cp_sat import solve_relaxed

        shop = self._shop.subset(np.flatnonzero(orders)).opening(periods)
        end = min(deadline, clock.now() + TEST)
        relaxed = solve_relaxed(
            shop, np.zeros(len(shop.order)), periods, -np.inf, end, Strategy.PLAIN, seed=self._search.seed
        )
        return relaxed.solution is not None if relaxed.finished else None
