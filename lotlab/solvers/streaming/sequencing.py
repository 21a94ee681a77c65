"""Minimise the assembly machine's idle time by asking the search for one target after another."""

import numpy as np

from lotlab import clock
from lotlab.solvers.streaming.bottleneck import best_split
from lotlab.solvers.streaming.search import (
    BACK,
    EITHER,
    FOUND,
    FRONT,
    IMPOSSIBLE,
    PAUSED,
    Memory,
    Path,
    Relaxation,
    johnson_bound,
    search,
)
from lotlab.solvers.streaming.sizing import Floats, Integers, Shop, idle_time, solo_needs

EXACT = 1e-11  # The relative gap that the first, short round tries to close.
PROVED = 9e-7  # The relative gap that later rounds settle for.
FIRST_STEPS = 200
LOWER_TRIES = 3
MAX_SLOTS = 1 << 23  # 128 MB of dead states.
WORK_PER_CALL = 2_000_000  # Sublots times machines times steps between two looks at the clock.


class Sequencer:
    """The best `sequence` so far, its idle time `high` and `critical` lot, and a proved lower bound `low`."""

    def __init__(
        self, shop: Shop, table: Floats, assembly_work: float, deadline: float, seed: int = 0
    ) -> None:
        self.seed = seed
        self.shop, self.table, self.assembly_work, self.deadline = shop, table, assembly_work, deadline
        needs = solo_needs(shop)
        # Johnson's rule: lots that add slack come first, the least needy first; the others mirror that.
        drains = shop.drain > 0
        orders = np.lexsort((np.where(drains, shop.drain - needs, needs).T, drains.T))
        self.relaxation = Relaxation(needs, np.ascontiguousarray(orders))
        self.low, self.high = johnson_bound(shop, self.relaxation), np.inf
        for k in np.argsort(-shop.drain.sum(axis=0), kind="stable"):
            self.offer(self.relaxation.orders[k])
            if self.closed(EXACT) or self.late():
                break

    def offer(self, sequence: Integers) -> bool:
        """Keep the sequence if it is the best so far, and say whether it is."""
        idle, critical = idle_time(self.shop, sequence, self.high)
        if idle >= self.high:
            return False
        self.high, self.sequence, self.critical = idle, sequence.copy(), critical
        return True

    def closed(self, gap: float) -> bool:
        return self.high - self.low <= gap * (self.assembly_work + self.high)

    def late(self) -> bool:
        return clock.now() >= self.deadline

    def run(self) -> None:
        """Search in rounds of growing length until the gap is closed or the time is up."""
        if self.closed(EXACT) or self.late():
            return
        self.prepare()
        self.narrow(EXACT, FIRST_STEPS, EITHER)
        steps = FIRST_STEPS
        while not (self.closed(PROVED) or self.late()):
            steps *= 4
            self.make_memory(8 * steps)
            self.split(self.critical, 100 * steps)
            for ends in (EITHER, FRONT, BACK):
                self.narrow(PROVED, steps, ends)

    def split(self, pivot: int, steps: int) -> None:
        """Bound the idle time by the best set of lots to put before `pivot`, and try sequences on it."""
        count, machines = self.shop.unit.shape
        by_weight = np.argsort(-np.abs(self.shop.drain).sum(axis=1), kind="stable")
        others, before = by_weight[by_weight != pivot], np.zeros(count, np.bool_)
        # This search cannot pause, so it gets about 0.2 s at most, and a tenth of the time that is left.
        work = 50 * WORK_PER_CALL * min(2.0, max(0.0, self.deadline - clock.now()))
        steps = min(steps, int(work / (self.shop.sublots[pivot] * machines + 50)))
        idle, proved = best_split(self.shop, pivot, others, self.low, self.high, steps, before)
        if proved:
            self.low = max(self.low, idle)
        part = np.where(before, 0, 2)
        part[pivot] = 1
        for order in self.relaxation.orders:
            if not self.late():
                self.offer(order[np.argsort(part[order], kind="stable")])

    def narrow(self, gap: float, steps: int, ends: int) -> None:
        """Bisect on the target, with searches of at most `steps` steps.

        Each step of the bisection follows a try just below the incumbent, where one failure ends the proof.
        Once that try runs out of steps, a few lower targets remain to be tried, mainly to lift the bound.
        """
        floor = self.low
        while not (self.closed(gap) or self.late()):
            margin = 0.99 * gap * (self.assembly_work + self.low)
            if self.probe(self.high - margin, steps, ends) != FOUND:
                break
            middle = (floor + self.high) / 2
            if middle < self.high - margin and self.probe(middle, steps, ends) != FOUND:
                floor = middle
        ceiling = self.high
        for _ in range(LOWER_TRIES):
            middle = (self.low + min(ceiling, self.high)) / 2
            if not self.closed(gap) and self.probe(middle, steps // 4, ends) == PAUSED:
                ceiling = middle

    def probe(self, target: float, steps: int, ends: int) -> int:
        """Search for a sequence within `target`, and update the incumbent or the bound."""
        outcome, depth = PAUSED, -1
        while outcome == PAUSED and steps > 0 and not self.late():
            now = min(steps, self.steps_per_call)
            outcome, depth = search(
                self.shop, self.relaxation, self.path, self.memory, target, ends, depth, now
            )
            steps -= now
        if outcome == FOUND and not self.offer(self.path.sequence):
            return PAUSED  # Rounding alone met the target. Asking again would never end.
        if outcome == IMPOSSIBLE:
            self.low = max(self.low, target)
        return outcome

    def prepare(self) -> None:
        """Allocate the search's stack and memory, which most instances never need."""
        count, machines = self.shop.unit.shape
        self.steps_per_call = max(1, WORK_PER_CALL // (int(self.shop.sublots.sum()) * machines))
        self.path = Path(
            slack=np.empty((count + 1, 2, machines)),
            key=np.zeros((count + 1, 2), np.int64),
            lot=np.zeros(count + 1, np.int64),
            end=np.zeros(count + 1, np.int64),
            score=np.zeros(count + 1),
            untried=np.zeros(count + 1, np.int64),
            placed=np.zeros(count, np.bool_),
            sequence=np.zeros(count, np.int64),
        )
        first: dict[bytes, int] = {}
        twins = [first.setdefault(row.tobytes(), j) for j, row in enumerate(self.table)]
        codes = np.random.PCG64(self.seed).random_raw((count, 2, 2)).view(np.int64)[twins]
        self.memory = Memory(codes, np.zeros(1024, np.int64), np.zeros(1024))

    def make_memory(self, states: int) -> None:
        """Replace the table of dead states with an empty one, if that many need a larger one."""
        slots = min(MAX_SLOTS, 1 << states.bit_length())
        if slots > len(self.memory.checks):
            self.memory = Memory(self.memory.codes, np.zeros(slots, np.int64), np.zeros(slots))
