"""The horizon relaxation: keep the no-overlap constraints of periods 1 to k only, and then double k.

Later lots keep just their caps and the cumulative capacity rows of `lagrangian`. Dropping constraints can
only raise the optimum, and with k at the last period nothing is dropped. Conflicts arise mostly in the first
periods, so a small k often ends the proof. Where it finds a solution, local search completes that to a plan.
It is relax-and-fix's relaxation (Pochet and Wolsey, 2006), without the fixing.
"""

from typing import NamedTuple

import numpy as np

from lotlab import clock
from lotlab.result import TOLERANCE
from lotlab.solvers.selection.local_search import LocalSearch
from lotlab.solvers.selection.plans import merge
from lotlab.solvers.selection.shop import Array
from lotlab.solvers.selection.strategy import FOR_ALL_ORDERS, FOR_SEQUENCING, FOR_SIZING

NARROW = 0.03  # a gap that a proof may well close
LONG = 0.6  # seconds; after a longer attempt that does not finish, the next has other settings
FEW_LOTS = 3  # for each order; with no more, the work lies in sequencing, where an LP is of no use
COMPLETING = 0.4  # the search's time for a solution: this share of CP-SAT's, and at most so many seconds


def target(bound: float) -> float:
    """A profit that this bound would prove optimal."""
    return bound - TOLERANCE / 2 * abs(bound)


class Turn(NamedTuple):
    """A proof may go on until `late` if its gap is narrow. Otherwise it makes way for the search `early`."""

    early: float
    late: float

    def end(self, profit: float, bound: float) -> float:
        return self.late if profit == -np.inf or bound - profit <= NARROW * abs(bound) else self.early


class HorizonRelaxation:
    """Bounds all plans of the search's shop, or those that accept just the `chosen` orders."""

    def __init__(
        self, search: LocalSearch, standalone: Array, chosen: Array | None = None, sequenced: int = 1
    ) -> None:
        self._search, self._failures = search, 0
        lots = search.best.solution.lots > 0
        sizing = search.shop.machines == 1 or lots.sum() > FEW_LOTS * lots.any(axis=1).sum()
        self._strategies = FOR_ALL_ORDERS if chosen is None else FOR_SIZING if sizing else FOR_SEQUENCING
        self._orders = np.arange(len(standalone)) if chosen is None else np.flatnonzero(chosen)
        self._shop, self._standalone = search.shop.subset(self._orders), standalone[self._orders]
        self._shop.order["committed"] |= chosen is not None
        self.sequenced = min(sequenced, self._shop.periods)  # periods in the next relaxation
        self.exhausted = False

    def tighten(self, bound: float, deadline: float) -> float:
        """Work on the next relaxation, and return the lowered `bound`."""
        from lotlab.solvers.selection.cp_sat import solve_relaxed

        search, shop, incumbent, started = self._search, self._shop, self._search.best.value, clock.now()
        strategy = self._strategies[self._failures % len(self._strategies)]
        relaxed = solve_relaxed(
            shop, self._standalone, self.sequenced, incumbent, deadline, strategy, bound, search.seed
        )
        bound, now, matched = min(bound, relaxed.bound), clock.now(), False
        self._failures += not relaxed.finished and now > started + LONG
        if relaxed.solution is not None:
            solution = merge(search.shop, [(self._orders, relaxed.solution)])
            end = min(deadline, now + COMPLETING * min(now - started, 1))
            search.complete(solution, self.sequenced, target(bound), end)
            matched = incumbent < solution.profit(search.shop) <= search.best.value
        if relaxed.finished and not matched:  # or else the same relaxation may end the proof
            self.exhausted = self.sequenced == shop.periods
            more = 2 * self.sequenced if shop.machines > 1 else shop.periods  # one is easy to sequence
            self.sequenced = min(more, shop.periods)
        return bound
