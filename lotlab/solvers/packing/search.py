"""Branch and bound over staircases. Once the staircase is fixed the cost is too, and only packing is left."""

import heapq
import itertools
import math
from functools import cached_property

import numpy as np

from lotlab import clock
from lotlab.solvers.deadlines import share
from lotlab.solvers.incumbent import Incumbent
from lotlab.solvers.packing.balance import balance
from lotlab.solvers.packing.flow import Budget, pack_exactly
from lotlab.solvers.packing.greedy import count_then_fill
from lotlab.solvers.packing.grid import FEW_CLASSES, Grid, grid_steps
from lotlab.solvers.packing.lots import Box, Floats, Ints, Lots, cost, most_orders, stair_cost
from lotlab.solvers.packing.patterns import TOLERANCE, Duals, PatternLP
from lotlab.solvers.packing.volume import cheapest_stairs

MAX_QUEUED_LEVELS = 5_000_000  # Boxes times their length: about 200 MB.


class BranchAndBound:
    """Improves `best`, whose costs are in lot times, until its plan and bound meet or the deadline passes."""

    def __init__(
        self,
        sizes: list[int],
        capacity: int,
        most: Ints,
        best: Incumbent[Lots],
        deadline: float,
        seed: int = 0,
    ) -> None:
        self.sizes, self.capacity, self.most, self.best = sizes, capacity, most, best
        self.deadline, self.seed = deadline, seed
        self.levels = int(most[1])
        self.queue: list[tuple[int, int, Box]] = []
        self.ticket = itertools.count()
        self.tried: set[bytes] = set()
        self.undecided: list[tuple[Ints, Duals | None]] = []  # Staircases neither packed nor refuted.
        self.duals: Duals | None = None  # Those of the latest box.
        self.patience = 1_000 + 2 * len(sizes)

    def branch(self) -> None:
        """Lowest bound first, and then the staircases that were left undecided."""
        self._push(int(self.best.bound), _all_stairs(self.most))
        while self._note_bound() < self.best.value and self.queue and self._left() > 0 and self.steps:
            if (
                self.queue[0][0] >= self.best.value
                or len(self.queue) * (self.levels + 20) > MAX_QUEUED_LEVELS
            ):
                break
            bound, _, box = heapq.heappop(self.queue)
            self._explore(bound, box)
        self._retry_undecided()
        self._note_bound()

    def _note_bound(self) -> float:
        undecided = (stair_cost(stairs) for stairs, _ in self.undecided)
        self.best.tighten(min([self.best.value, *(bound for bound, _, _ in self.queue[:1]), *undecided]))
        return self.best.bound

    @cached_property
    def steps(self) -> list[int]:
        return grid_steps(self.sizes, self.capacity, self.levels)

    @cached_property
    def lps(self) -> tuple[PatternLP, PatternLP]:
        return self._lps(self.steps[-1])

    def _lps(self, steps: int) -> tuple[PatternLP, PatternLP]:
        """The LP that gives bounds and the LP that gives plans: one and the same if no size is rounded."""
        lower = PatternLP(
            Grid.of(self.sizes, self.capacity, steps, up=False), self.levels, self.best.solution
        )
        if steps == self.capacity:
            return lower, lower
        return lower, PatternLP(
            Grid.of(self.sizes, self.capacity, steps, up=True), self.levels, self.best.solution
        )

    def bound_by_volume(self) -> None:
        """The volume bound. Aim at its staircase and, among many sizes, at those of slightly smaller lots."""
        volume = cheapest_stairs(self.most, _all_stairs(self.most), np.zeros(self.levels), self._left())
        if volume is None:
            return
        self.best.tighten(volume[0])
        self._balance(volume[1], [], self.patience)
        for part in (32, 128, 512, 1024, 2048, 4096, 8192) if len(set(self.sizes)) > FEW_CLASSES else ():
            if volume[0] < self.best.value and self._left() > 0:
                most = most_orders(self.sizes, self.capacity - self.capacity // part)
                most = np.maximum(most, np.arange(len(most)))  # Every order still fits a lot of its own.
                eased = cheapest_stairs(most, _all_stairs(most), np.zeros(most[1]), self._left())
                if eased is None or not self._balance(eased[1], [], 8 * self.patience):
                    break

    def bound_by_patterns(self) -> None:
        """The LP's bound and plan, on finer and finer grids."""
        best, box = self.best, _all_stairs(self.most)
        for steps in self.steps if best.bound < best.value and self._left() > 0 else ():
            lower, upper = self.lps if steps == self.steps[-1] else self._lps(steps)
            if duals := lower.relax(box, self.best.value - 1, share(self.deadline, 1 / 2)):
                best.tighten(min(math.ceil(duals.bound(box)), best.value))
            if best.bound < best.value:
                self._complete(*upper.dive(box, self.deadline))
            if best.bound >= best.value or self._left() <= 0:
                break

    def _explore(self, bound: int, box: Box) -> None:
        """Close the box, or queue its parts."""
        bound = self._volume_bound(bound, box, np.zeros(self.levels), 0.0)
        if bound >= self.best.value:
            return
        duals = self.lps[0].relax(box, self.best.value - 1, self.deadline)
        if duals is None:
            return self._branch(bound, box, box.low.astype(float))
        fractional, self.duals = self.lps[0].stairs, duals
        if (tight := duals.tighten(box, self.best.value - 1)) is None:
            return
        bound = max(bound, math.ceil(duals.bound(tight)))
        bound = self._volume_bound(bound, tight, duals.reward, duals.worth)
        if bound < self.best.value:
            self._branch(bound, tight, np.clip(fractional, tight.low, tight.high))

    def _volume_bound(self, bound: int, box: Box, reward: Floats, worth: float) -> int:
        """Raise `bound` by the volume recursion, and try its staircase if that would close the box."""
        volume = cheapest_stairs(self.most, box, reward, self._left())
        if volume is None:
            return bound
        bound = max(bound, math.ceil(min(volume[0] + worth, self.best.value)))
        if stair_cost(volume[1]) == bound:
            self._pack(volume[1])
        return bound

    def _branch(self, bound: int, box: Box, stairs: Floats) -> None:
        """Split on the lowest fractional count: it has the most lots, so it moves the bound most."""
        integer = np.round(stairs).astype(np.int64)
        candidates = np.flatnonzero(np.abs(stairs - integer) > TOLERANCE)
        if not len(candidates):
            self._pack(integer)
            candidates = np.flatnonzero(box.low < box.high)
        for index in candidates[:1].tolist():
            for part in box.split(index, min(int(stairs[index]), box.high[index] - 1)):
                self._push(bound, part)

    def _pack(self, stairs: Ints) -> None:
        """Find lots with this staircase, refute it, or note it as undecided."""
        value, point = stair_cost(stairs), Box(stairs, stairs)
        if value >= self.best.value or stairs.sum() != len(self.sizes) or stairs.tobytes() in self.tried:
            return
        self.tried.add(stairs.tobytes())
        duals = self.lps[0].relax(point, value, self.deadline)
        if (duals and duals.bound(point) > value) or self._balance(stairs, [], self.patience):
            return
        if not self._balance(stairs, self.lps[0].dive(point, self.deadline)[0], 8 * self.patience):
            self._decide(stairs, self.duals, share(self.deadline, 1 / 8))

    def _retry_undecided(self) -> None:
        """Spend the remaining time on the undecided staircases, doubling the effort each round."""
        patience, seconds = self.patience, self._left() / 8
        while self.undecided and self._left() > 0:
            waiting, self.undecided = sorted(self.undecided, key=lambda each: -stair_cost(each[0])), []
            patience, seconds = 2 * patience, 2 * seconds
            for stairs, duals in waiting:
                if not self._balance(stairs, [], 8 * patience):
                    self._decide(stairs, duals, min(self.deadline, clock.now() + seconds))

    def _decide(self, stairs: Ints, duals: Duals | None, deadline: float) -> None:
        budgets = []
        if duals:
            price = {size: float(duals.of_class[at]) for size, at in self.lps[0].grid.class_of.items()}
            slack = float(duals.reward @ stairs) - duals.worth + TOLERANCE * (1 + np.abs(duals.reward).max())
            budgets.append(Budget(price, duals.reward.cumsum().tolist(), slack))
        outcome = pack_exactly(self.sizes, self.capacity, stairs, budgets, deadline, self.seed)
        if not isinstance(outcome, str):
            self._complete(outcome, [])
        elif outcome != "impossible":
            self.undecided.append((stairs, duals))

    def _balance(self, stairs: Ints, start: Lots, patience: int) -> bool:
        """Aim the local search at the staircase. True if the best plan now costs no more than that."""
        if stair_cost(stairs) < self.best.value and self._left() > 0:
            self._complete(
                *balance(self.sizes, self.capacity, stairs, start, patience, self.deadline, self.seed)
            )
        return self.best.value <= stair_cost(stairs)

    def _complete(self, lots: Lots, rest: list[int]) -> None:
        """Add lots for the `rest`, and keep the plan if it is the best so far."""
        lots = lots + count_then_fill(rest, self.capacity, self.deadline, slide=True)
        self.best.offer(lots, cost(lots))

    def _push(self, bound: int, box: Box) -> None:
        heapq.heappush(self.queue, (bound, -next(self.ticket), box))

    def _left(self) -> float:
        return self.deadline - clock.now()


def _all_stairs(most: Ints) -> Box:
    """N_c = q puts c q orders or more into q lots, so q is at most the last one with c q <= most[q]."""
    average = most[1:] // np.arange(1, len(most))
    high = np.zeros(most[1] + 1, dtype=np.int64)
    np.maximum.at(high, np.minimum(average, most[1]), np.arange(1, len(most)))
    high = np.maximum.accumulate(high[::-1])[::-1][1:].copy()
    return Box(np.zeros_like(high), high)
