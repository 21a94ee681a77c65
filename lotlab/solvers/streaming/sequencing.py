"""Minimise the assembly machine's idle time by asking the search for one target after another."""

import numpy as np

from lotlab import clock
from lotlab.solvers.incumbent import Incumbent
from lotlab.solvers.streaming.bottleneck import best_split
from lotlab.solvers.streaming.search import (
    FOUND,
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
LOWER_TRIES = 3
MAX_SLOTS = 1 << 23  # 128 MB of dead states.
WORK_PER_CALL = 2_000_000  # Sublots times machines times steps between two looks at the clock.


class Sequencer(Incumbent[Integers]):
    """The solution is a sequence, with its `critical` lot, and the value is its idle time."""

    def __init__(
        self, shop: Shop, table: Floats, assembly_work: float, deadline: float, seed: int = 0
    ) -> None:
        super().__init__(np.arange(len(table)), offset=assembly_work)
        self.shop, self.table, self.deadline, self.seed = shop, table, deadline, seed
        needs = solo_needs(shop)
        # Johnson's rule: lots that add slack come first, the least needy first; the others mirror that.
        drains = shop.drain > 0
        orders = np.lexsort((np.where(drains, shop.drain - needs, needs).T, drains.T))
        self.relaxation = Relaxation(needs, np.ascontiguousarray(orders))
        self.tighten(johnson_bound(shop, self.relaxation))
        for k in np.argsort(-shop.drain.sum(axis=0), kind="stable"):
            self.submit(self.relaxation.orders[k])
            if self.closed(EXACT) or self.late():
                break

    def submit(self, sequence: Integers) -> bool:
        """Keep the sequence if it is the best so far, and say whether it is."""
        idle, critical = idle_time(self.shop, sequence, self.value)
        if kept := self.offer(sequence.copy(), idle):
            self.critical = critical
        return kept

    def closed(self, gap: float) -> bool:
        return self.value - self.bound <= gap * (self.offset + self.value)

    def late(self) -> bool:
        return clock.now() >= self.deadline

    def split(self, pivot: int, steps: int) -> None:
        """Bound the idle time by the best set of lots to put before `pivot`, and try sequences on it."""
        count, machines = self.shop.unit.shape
        by_weight = np.argsort(-np.abs(self.shop.drain).sum(axis=1), kind="stable")
        others, before = by_weight[by_weight != pivot], np.zeros(count, np.bool_)
        # This search cannot pause, so it gets about 0.2 s at most, and a tenth of the time that is left.
        work = 50 * WORK_PER_CALL * min(2.0, max(0.0, self.deadline - clock.now()))
        steps = min(steps, int(work / (self.shop.sublots[pivot] * machines + 50)))
        idle, proved = best_split(self.shop, pivot, others, self.bound, self.value, steps, before)
        if proved:
            self.tighten(idle)
        part = np.where(before, 0, 2)
        part[pivot] = 1
        for order in self.relaxation.orders:
            if not self.late():
                self.submit(order[np.argsort(part[order], kind="stable")])

    def narrow(self, gap: float, steps: int, ends: int) -> None:
        """Bisect on the target, with searches of at most `steps` steps.

        Each step of the bisection follows a try just below the incumbent, where one failure ends the proof.
        Once that try runs out of steps, a few lower targets remain to be tried, mainly to lift the bound.
        """
        floor = self.bound
        while not (self.closed(gap) or self.late()):
            margin = 0.99 * gap * (self.offset + self.bound)
            if self.probe(self.value - margin, steps, ends) != FOUND:
                break
            middle = (floor + self.value) / 2
            if middle < self.value - margin and self.probe(middle, steps, ends) != FOUND:
                floor = middle
        ceiling = self.value
        for _ in range(LOWER_TRIES):
            middle = (self.bound + min(ceiling, self.value)) / 2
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
        if outcome == FOUND and not self.submit(self.path.sequence):
            return PAUSED  # Rounding alone met the target. Asking again would never end.
        if outcome == IMPOSSIBLE:
            self.tighten(target)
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
