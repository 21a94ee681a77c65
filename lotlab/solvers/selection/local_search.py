"""Local search for plans: construction, the ejection search, and ruin and recreate between its attempts."""

import numpy as np

from lotlab import clock
from lotlab.solvers.incumbent import Incumbent
from lotlab.solvers.selection.ejection import EjectionSearch
from lotlab.solvers.selection.insertion import new_sizing, place
from lotlab.solvers.selection.lagrangian import Multipliers
from lotlab.solvers.selection.ruin_and_recreate import Guide, State, make_moves, record, reseed
from lotlab.solvers.selection.schedule import new_schedule, retime
from lotlab.solvers.selection.shop import Array, Shop, Solution

EJECTING, TIDYING = 0.3, 0.01  # temperatures, as shares of a typical order's net profit
NEAR = 3  # or of so many times the gap to the bound, if that is less
HOT_ORDERS = 20  # a larger shop has no time to recover from that much heat
CYCLE = 0.0015  # seconds of one ejection search, per squared number of orders
SHORTEST = 0.02  # and the least
TIDIED = 2_000  # divided by the plan's operations, the moves of ruin and recreate after each forced insertion
REPAIRING = 0.6  # the share of its time in which a completion keeps all lots


class LocalSearch:
    """Compiled code writes each better plan straight into the arrays of `best`."""

    def __init__(self, shop: Shop, standalone: Array, multipliers: Multipliers, seed: int = 0) -> None:
        self.shop, self.seed, empty = shop, seed, Solution.empty(shop)
        self.best = Incumbent(
            empty, empty.profit(shop), np.inf, maximise=True, rounding=1e-14 * shop.turnover
        )
        self._schedule, self._sizing = new_schedule(shop), new_sizing(shop.periods)
        by_machine = np.argsort(shop.step["machine"], kind="stable")
        offset = np.searchsorted(shop.step["machine"][by_machine], np.arange(shop.machines + 1))
        users = shop.step["order"][by_machine]
        self._guide = Guide(
            standalone, multipliers.priority.copy(), multipliers.setup, multipliers.holding, users, offset
        )
        penalty = 2 * shop.turnover or 1.0
        net, score = np.full(len(shop.order), -np.inf), np.zeros(2)
        lots, schedule = np.zeros_like(shop.demand), self._schedule
        self._state = State(
            lots,
            net,
            lots.copy(),
            net.copy(),
            schedule.sequence.copy(),
            schedule.load.copy(),
            score,
            penalty,
        )
        self._ejection = EjectionSearch(shop, schedule, self._sizing, self._guide, self._state, seed)
        self._typical = float(np.median(np.abs(standalone))) or 1.0
        reseed(seed)

    @property
    def operations(self) -> int:
        return int(self._schedule.load.sum())

    def warm_up(self) -> None:
        """Call every compiled function that Python calls, to have it compiled or loaded."""
        self.construct(np.inf, 0)
        self._resume(self.best.solution)
        self._ejection.attempt(self.best.solution, 1.0, False, np.inf)
        self._move(1.0, 1)

    def steer(self, priority: Array) -> None:
        """Rank the orders by this from now on."""
        self._guide.priority[:] = priority

    def construct(self, deadline: float, seconds_per_operation: float) -> list[int]:
        """Add the orders one by one, leaving some time for each operation. Returns those it never tried."""
        waiting = self._by_priority()[::-1]
        while waiting and clock.now() + seconds_per_operation * self.operations <= deadline:
            self._place(waiting.pop())
        self._adopt()
        return waiting

    def complete(self, solution: Solution, periods: int, target: float, deadline: float) -> None:
        """Make a plan from `solution`, which schedules only the first periods.

        First it keeps all the lots, and repairs a rough schedule of the later ones. Then it keeps only the
        first periods, and sizes the later lots to fit.
        """
        now, rough = clock.now(), solution.roughly_timed(self.shop, periods)
        end = now + REPAIRING * (deadline - now) * (periods < self.shop.periods)
        while clock.now() < end and (gain := solution.profit(self.shop) - self.best.value) > 0:
            self._load(rough)
            if self._ejection.mend(gain):
                self._adopt()
        lots = solution.lots.copy()
        lots[:, periods:] = 0
        if not self._load(solution._replace(lots=lots)):
            self._load(solution._replace(lots=0 * lots))
        for i in self._by_priority():
            if solution.accepted[i]:
                self._place(i)
        self._adopt()
        self._ejection.prefer(solution.accepted)
        self.eject(deadline, target)

    def improve(self, deadline: float, target: float) -> None:
        """Search until `deadline`, or until the profit reaches `target`.

        One cycle seldom changes the choice of orders much. So, where there is time for several, every other
        one starts from an empty shop.
        """
        seconds = max(deadline - clock.now(), 0)
        cycles = max(1, int(seconds / max(CYCLE * len(self.shop.order) ** 2, SHORTEST)))
        for left in range(cycles, 0, -1):
            now = clock.now()
            if now >= deadline or self.best.value >= target:
                return
            end = now + (deadline - now) / left
            self._resume(self.best.solution if left % 2 else Solution.empty(self.shop))
            self.eject(end, target)

    def eject(self, deadline: float, target: float) -> None:
        """Force orders into the current solution, and tidy its lots after each attempt.

        Near the target, only cheaper lots are left to find.
        """
        started, heat = clock.now(), EJECTING * min(1, HOT_ORDERS / len(self.shop.order)) ** 0.5
        while (now := clock.now()) < deadline and (gap := target - self.best.value) > 0:
            scale = min(self._typical, NEAR * gap)
            temperature = heat * scale * (deadline - now) / (deadline - started)
            self._ejection.attempt(self.best.solution, temperature, scale < self._typical, deadline)
            self._move(TIDYING * scale, int(np.clip(TIDIED / max(self.operations, 1), 1, 25)))

    def _move(self, temperature: float, moves: int) -> None:
        best = self.best.solution
        make_moves(
            self.shop, self._schedule, self._sizing, self._guide, self._state, best, moves, temperature
        )
        self.best.value = best.profit(self.shop)

    def _by_priority(self) -> list[int]:
        """The committed orders come first."""
        return np.lexsort((-self._guide.priority, -self.shop.order["committed"])).tolist()

    def _place(self, i: int) -> None:
        order, sizing, state = self.shop.order[i], self._sizing, self._state
        sizing.setup[:], sizing.holding[:] = order["setup_cost"], order["holding_cost"]
        needed = -np.inf if order["committed"] else 0.0
        state.net[i] = place(self.shop, self._schedule, sizing, state.lots, i, needed)

    def _load(self, solution: Solution) -> bool:
        """Take over the lots and machine sequences of `solution`. Say whether they meet every deadline."""
        shop, schedule, state = self.shop, self._schedule, self._state
        op = schedule.op
        used = 1 + np.flatnonzero(solution.lots[op["order"][1:], op["period"][1:]])
        step, period = op["step"][used], op["period"][used]
        size = solution.lots[op["order"][used], period]
        op["duration"][used] = shop.step["setup"][step] + shop.step["unit"][step] * size
        machine = shop.step["machine"][step]
        ranked = np.lexsort((used, solution.start[step, period] + op["duration"][used] / 2, machine))
        schedule.load[:] = np.bincount(machine, minlength=shop.machines)
        shift = schedule.offset - (np.cumsum(schedule.load) - schedule.load)
        schedule.sequence[np.arange(len(used)) + shift[machine[ranked]]] = used[ranked]
        state.lots[:] = solution.lots
        state.net[:] = np.where(solution.accepted, solution.earnings(shop), -np.inf)
        return retime(schedule, state.lots)

    def _resume(self, solution: Solution) -> None:
        self._load(solution)
        self._adopt()

    def _adopt(self) -> None:
        """Make the solution being changed the current one."""
        state = self._state
        state.saved_lots[:], state.saved_net[:] = state.lots, state.net
        state.saved_sequence[:], state.saved_load[:] = self._schedule.sequence, self._schedule.load
        state.score[0] = self._score(state.net > -np.inf, state.net)
        state.score[1] = self._score(self.best.solution.accepted, self.best.solution.earnings(self.shop))
        if state.score[0] >= state.score[1]:
            record(self._schedule, state, self.best.solution)
            self.best.value = self.best.solution.profit(self.shop)

    def _score(self, accepted: Array, net: Array) -> float:
        missing = (self.shop.order["committed"] > accepted).sum()
        return float(net[accepted].sum() - self._state.penalty * missing)
