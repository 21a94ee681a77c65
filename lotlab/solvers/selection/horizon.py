"""The horizon relaxation: keep the no-overlap constraints of periods 1 to k only, and then double k.

Later lots keep just their caps and the cumulative capacity rows of `lagrangian`. Dropping constraints can
only raise the optimum, and with k at the last period nothing is dropped. Conflicts arise mostly in the first
periods, so a small k often ends the proof. Where it finds a solution, local search completes that to a plan.
It is relax-and-fix's relaxation (Pochet and Wolsey, 2006), without the fixing.
"""

from lotlab import clock
from lotlab.result import TOLERANCE
from lotlab.solvers.selection.local_search import LocalSearch
from lotlab.solvers.selection.shop import Array

LONG = 0.6  # seconds; after a longer attempt that does not finish, the next has other settings
COMPLETING = 0.4  # the search's time for a solution: this share of CP-SAT's, and at most so many seconds


def target(bound: float) -> float:
    """A profit that this bound would prove optimal."""
    return bound - TOLERANCE / 2 * abs(bound)


class HorizonRelaxation:
    def __init__(self, search: LocalSearch, standalone: Array) -> None:
        self._search, self._standalone, self._failures = search, standalone, 0
        self.sequenced, self.exhausted = 1, False  # k, and whether the exact model has been solved

    def tighten(self, deadline: float) -> None:
        """Work on the relaxation at k, and raise k once it is solved."""
        from lotlab.solvers.selection.cp_sat import STRATEGIES, solve_relaxed

        search, started = self._search, clock.now()
        shop, best, before = search.shop, search.best, search.best.value
        strategy = STRATEGIES[self._failures % len(STRATEGIES)]
        relaxed = solve_relaxed(
            shop, self._standalone, self.sequenced, before, deadline, strategy, best.bound, search.seed
        )
        best.tighten(relaxed.bound)
        now, matched = clock.now(), False
        self._failures += not relaxed.finished and now > started + LONG
        if relaxed.solution is not None:
            end = min(deadline, now + COMPLETING * min(now - started, 1))
            search.complete(relaxed.solution, self.sequenced, target(best.bound), end)
            matched = before < relaxed.solution.profit(shop) <= best.value
        if relaxed.finished and not matched:  # or else the same relaxation may end the proof
            self.exhausted = self.sequenced == shop.periods
            more = 2 * self.sequenced if shop.machines > 1 else shop.periods  # one is easy to sequence
            self.sequenced = min(more, shop.periods)
