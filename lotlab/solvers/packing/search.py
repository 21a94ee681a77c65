"""Branch and bound over staircases. Once the staircase is fixed the cost is too, and only packing is left."""

import heapq
import itertools
import math
from functools import cached_property

import numpy as np

from lotlab import clock
from lotlab.solvers.packing.balance import balance
from lotlab.solvers.packing.flow import Budget, pack_exactly
from lotlab.solvers.packing.greedy import count_then_fill
from lotlab.solvers.packing.grid import FEW_CLASSES, Grid, grid_steps
from lotlab.solvers.packing.lots import Box, Floats, Ints, Lots, cost, most_orders, stair_cost, waiting_bound
from lotlab.solvers.packing.patterns import TOLERANCE, PatternLP, Prices
from lotlab.solvers.packing.volume import cheapest_stairs

MAX_QUEUED_LEVELS = 5_000_000  # Boxes times their length: about 200 MB.


class Search:
    """Improves a plan and its bound until they meet or the deadline passes. Costs are in lot times."""

    def __init__(
        self, sizes: list[int], capacity: int, most: Ints, lots: Lots, deadline: float, seed: int = 0
    ) -> None:
        self.seed = seed % 2**31
        self.sizes, self.capacity, self.most, self.deadline = sizes, capacity, most, deadline
        self.lots, self.cost = lots, cost(lots)
        self.levels = int(most[1])
        self.queue: list[tuple[int, int, Box]] = []
        self.ticket = itertools.count()
        self.tried: set[bytes] = set()
        self.undecided: list[tuple[Ints, Prices | None]] = []  # Staircases neither packed nor refuted.
        self.prices: Prices | None = None  # Those of the latest box.
        self.patience = 1_000 + 2 * len(sizes)

    def run(self) -> int:
        """Search, and return the lower bound. The best plan is in `lots`."""
        box = _all_stairs(self.most)
        bound = self._start_by_volume(box)
        if bound < self.cost and self._left() > 0:
            bound = self._start_by_patterns(bound, box)
        self._push(bound, box)
        while self.queue and self.queue[0][0] < self.cost and self._left() > 0 and self.steps:
            if len(self.queue) * (self.levels + 20) > MAX_QUEUED_LEVELS:
                break
            bound, _, box = heapq.heappop(self.queue)
            self._explore(bound, box)
        self._retry_undecided()
        open_bounds = [bound for bound, _, _ in self.queue] + [stair_cost(each) for each, _ in self.undecided]
        return min([self.cost, *open_bounds])

    @cached_property
    def steps(self) -> list[int]:
        return grid_steps(self.sizes, self.capacity, self.levels)

    @cached_property
    def lps(self) -> tuple[PatternLP, PatternLP]:
        return self._lps(self.steps[-1])

    def _lps(self, steps: int) -> tuple[PatternLP, PatternLP]:
        """The LP that gives bounds and the LP that gives plans: one and the same if no size is rounded."""
        lower = PatternLP(Grid.of(self.sizes, self.capacity, steps, up=False), self.levels, self.lots)
        if steps == self.capacity:
            return lower, lower
        return lower, PatternLP(Grid.of(self.sizes, self.capacity, steps, up=True), self.levels, self.lots)

    def _start_by_volume(self, box: Box) -> int:
        """The volume bound. Aim at its staircase and, among many sizes, at those of slightly smaller lots."""
        volume = cheapest_stairs(self.most, box, np.zeros(self.levels), self._left())
        if volume is None:
            return waiting_bound(self.most)
        self._balance(volume[1], [], self.patience)
        for share in (32, 128, 512, 1024, 2048, 4096, 8192) if len(set(self.sizes)) > FEW_CLASSES else ():
            if volume[0] < self.cost and self._left() > 0:
                most = most_orders(self.sizes, self.capacity - self.capacity // share)
                most = np.maximum(most, np.arange(len(most)))  # Every order still fits a lot of its own.
                eased = cheapest_stairs(most, _all_stairs(most), np.zeros(most[1]), self._left())
                if eased is None or not self._balance(eased[1], [], 8 * self.patience):
                    break
        return int(volume[0])

    def _start_by_patterns(self, bound: int, box: Box) -> int:
        """The LP's bound and plan, on finer and finer grids."""
        for steps in self.steps:
            if bound >= self.cost or self._left() <= 0:
                break
            lower, upper = self.lps if steps == self.steps[-1] else self._lps(steps)
            if prices := lower.relax(box, self.cost - 1, self._after(1 / 2)):
                bound = max(bound, math.ceil(prices.bound(box)))
            if bound < self.cost:
                self._complete(*upper.dive(box, self.deadline))
        return bound

    def _explore(self, bound: int, box: Box) -> None:
        """Close the box, or queue its parts."""
        bound = self._volume_bound(bound, box, np.zeros(self.levels), 0.0)
        if bound >= self.cost:
            return
        prices = self.lps[0].relax(box, self.cost - 1, self.deadline)
        if prices is None:
            return self._branch(bound, box, box.low.astype(float))
        fractional, self.prices = self.lps[0].stairs, prices
        if (tight := prices.tighten(box, self.cost - 1)) is None:
            return
        bound = max(bound, math.ceil(prices.bound(tight)))
        bound = self._volume_bound(bound, tight, prices.reward, prices.worth)
        if bound < self.cost:
            self._branch(bound, tight, np.clip(fractional, tight.low, tight.high))

    def _volume_bound(self, bound: int, box: Box, reward: Floats, worth: float) -> int:
        """Raise `bound` by the volume recursion, and try its staircase if that would close the box."""
        volume = cheapest_stairs(self.most, box, reward, self._left())
        if volume is None:
            return bound
        bound = max(bound, math.ceil(min(volume[0] + worth, self.cost)))
        if stair_cost(volume[1]) == bound:
            self._pack(volume[1])
        return bound

    def _branch(self, bound: int, box: Box, stairs: Floats) -> None:
        """Split on the lowest fractional count: it has the most lots, so it moves the bound most."""
        whole = np.round(stairs).astype(np.int64)
        candidates = np.flatnonzero(np.abs(stairs - whole) > TOLERANCE)
        if not len(candidates):
            self._pack(whole)
            candidates = np.flatnonzero(box.low < box.high)
        for index in candidates[:1].tolist():
            for part in box.split(index, min(int(stairs[index]), box.high[index] - 1)):
                self._push(bound, part)

    def _pack(self, stairs: Ints) -> None:
        """Find lots with this staircase, refute it, or note it as undecided."""
        value, point = stair_cost(stairs), Box(stairs, stairs)
        if value >= self.cost or stairs.sum() != len(self.sizes) or stairs.tobytes() in self.tried:
            return
        self.tried.add(stairs.tobytes())
        prices = self.lps[0].relax(point, value, self.deadline)
        if (prices and prices.bound(point) > value) or self._balance(stairs, [], self.patience):
            return
        if not self._balance(stairs, self.lps[0].dive(point, self.deadline)[0], 8 * self.patience):
            self._decide(stairs, self.prices, self._after(1 / 8))

    def _retry_undecided(self) -> None:
        """Spend the remaining time on the undecided staircases, doubling the effort each round."""
        patience, seconds = self.patience, self._left() / 8
        while self.undecided and self._left() > 0:
            waiting, self.undecided = sorted(self.undecided, key=lambda each: -stair_cost(each[0])), []
            patience, seconds = 2 * patience, 2 * seconds
            for stairs, prices in waiting:
                if not self._balance(stairs, [], 8 * patience):
                    self._decide(stairs, prices, min(self.deadline, clock.now() + seconds))

    def _decide(self, stairs: Ints, prices: Prices | None, deadline: float) -> None:
        budgets = []
        if prices:
            price = {size: float(prices.of_class[at]) for size, at in self.lps[0].grid.class_of.items()}
            slack = (
                float(prices.reward @ stairs) - prices.worth + TOLERANCE * (1 + np.abs(prices.reward).max())
            )
            budgets.append(Budget(price, prices.reward.cumsum().tolist(), slack))
        outcome = pack_exactly(self.sizes, self.capacity, stairs, budgets, deadline, self.seed)
        if not isinstance(outcome, str):
            self._complete(outcome, [])
        elif outcome != "impossible":
            self.undecided.append((stairs, prices))

    def _balance(self, stairs: Ints, start: Lots, patience: int) -> bool:
        """Aim the local search at the staircase. True if the best plan now costs no more than that."""
        if stair_cost(stairs) < self.cost and self._left() > 0:
            self._complete(
                *balance(self.sizes, self.capacity, stairs, start, patience, self.deadline, self.seed)
            )
        return self.cost <= stair_cost(stairs)

    def _complete(self, lots: Lots, rest: list[int]) -> None:
        """Add lots for the `rest`, and keep the plan if it is the best so far."""
        lots = lots + count_then_fill(rest, self.capacity, self.deadline, slide=True)
        if (value := cost(lots)) < self.cost:
            self.lots, self.cost = lots, value

    def _push(self, bound: int, box: Box) -> None:
        heapq.heappush(self.queue, (bound, -next(self.ticket), box))

    def _after(self, share: float) -> float:
        """The time at which this share of the remaining time will have passed."""
        return clock.now() + share * self._left()

    def _left(self) -> float:
        return self.deadline - clock.now()


def _all_stairs(most: Ints) -> Box:
    """N_c = q puts c q orders or more into q lots, so q is at most the last one with c q <= most[q]."""
    average = most[1:] // np.arange(1, len(most))
    high = np.zeros(most[1] + 1, dtype=np.int64)
    np.maximum.at(high, np.minimum(average, most[1]), np.arange(1, len(most)))
    high = np.maximum.accumulate(high[::-1])[::-1][1:].copy()
    return Box(np.zeros_like(high), high)
