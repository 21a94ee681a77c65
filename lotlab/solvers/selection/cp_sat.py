"""The CP-SAT model with only its first periods sequenced: the horizon relaxation, and exact when all are.

The lots of the other periods only have to respect their caps and the machines' cumulative time. CP-SAT needs
whole numbers, so times and money are scaled by a power of ten. What is left over is rounded in favour of the
plan (durations and costs down, profits up), which keeps the bound valid for any decimals.
"""

import math
import warnings
from collections.abc import Iterator
from concurrent.futures import ThreadPoolExecutor, wait
from typing import Any, NamedTuple

import numpy as np
from ortools.sat.python import cp_model

from lotlab import clock
from lotlab.solvers.incumbent import SolverFault
from lotlab.solvers.selection.lagrangian import lots_are_fixed, machine_time, smallest_lots, standalone_bounds
from lotlab.solvers.selection.shop import BOUND_SLACK, Array, Shop, Solution

MAX_TICKS = 5e10  # in the horizon; BOUND_SLACK then stays below one tick
MAX_MONEY = 1e14  # sums of this size are still exact as floats
NOISE = 1e-14  # the relative error of a decimal that was read and scaled as a float
IMPROVEMENT = 1e-7  # the least relative gain that the model looks for
LARGE_LOT = 10_000  # units; presolve is slow, but without it CP-SAT crawls through such sizes
LEVELS = 12  # of a stock, at most, on which CP-SAT can branch
NEAR = 0.05  # a relaxation that is solved to this share of the gap makes way for the next
SIZES = 24  # of a lot, at most, whose cost as its cap is worked out
COVER_SPAN = 6  # periods in the longest (l, S) inequality


class Strategy(NamedTuple):
    linear: bool  # solve the LP relaxation too
    stepwise: bool  # lower the bound step by step, instead of looking for solutions


STRATEGIES = (Strategy(True, False), Strategy(False, True), Strategy(True, True))


class Relaxed(NamedTuple):
    bound: float  # minus infinity if no plan exists
    solution: Solution | None  # with start times for the sequenced periods only
    finished: bool


def solve_relaxed(
    shop: Shop,
    standalone: Array,
    sequenced: int,
    incumbent: float,
    deadline: float,
    strategy: Strategy = STRATEGIES[0],
    most: float = math.inf,
    seed: int = 0,
) -> Relaxed:
    """Look for more profit than `incumbent`, that of a plan in hand (or minus infinity), and bound it.

    `most` is a bound in hand. A relaxation that reaches it is of no use, and ends there.
    """
    model = _Model(shop, sequenced)
    spare = np.where(shop.order["committed"], standalone, standalone.clip(0)).sum() - incumbent
    needed = (shop.order["committed"] > 0) | (standalone >= spare)
    for i in range(len(shop.order)):
        if clock.now() > deadline:
            return Relaxed(math.inf, None, False)
        model.add_order(i, standalone[i], bool(needed[i]))
    model.add_machines()
    profit = cp_model.LinearExpr.sum(model.net)
    if most < math.inf:
        capped = model.cp.new_int_var(
            -int(2 * MAX_MONEY), math.ceil(most * model.money + model.money_noise), ""
        )
        model.cp.add(capped <= profit)
        profit = capped
    model.cp.maximize(profit)
    if incumbent > -math.inf:
        beaten = math.floor((incumbent + IMPROVEMENT * abs(incumbent)) * model.money + 1e-6)
        model.cp.add(profit > beaten)
        incumbent = max(incumbent, beaten / model.money)

    solver, bounds = _solver(shop, bool(needed.all()), strategy), [math.inf]
    solver.parameters.random_seed = seed
    if not clock.counts_cpu():  # CP-SAT's own limit counts wall time
        solver.parameters.max_time_in_seconds = max(deadline - clock.now(), 0)
    if sequenced < shop.periods and math.isfinite(most - incumbent):
        solver.parameters.absolute_gap_limit = NEAR * (most - incumbent) * model.money
    solver.best_bound_callback = bounds.append  # the response's own bound is 0 if the solve ends very early
    with ThreadPoolExecutor(1) as pool:  # this thread only waits, so that Ctrl-C reaches it
        try:
            running = pool.submit(solver.solve, model.cp)
            while not wait([running], timeout=0.02).done:
                if clock.stopped() or clock.now() > deadline:
                    solver.stop_search()
            status = running.result()
        finally:
            solver.stop_search()
    if status == cp_model.MODEL_INVALID:
        warnings.warn(f"a fault in lotlab: CP-SAT refuses its model: {model.cp.validate()}", SolverFault, 2)
    if status == cp_model.INFEASIBLE:
        return Relaxed(incumbent, None, True)
    if status not in (cp_model.OPTIMAL, cp_model.FEASIBLE):
        return Relaxed(max(incumbent, min(bounds) / model.money), None, False)
    return Relaxed(solver.best_objective_bound / model.money, model.read(solver), status == cp_model.OPTIMAL)


def _solver(shop: Shop, all_needed: bool, strategy: Strategy) -> cp_model.CpSolver:
    solver, rigid = cp_model.CpSolver(), lots_are_fixed(shop)
    settings = solver.parameters
    settings.num_workers, settings.catch_sigint_signal = 1, False
    settings.cp_model_presolve = rigid or bool(shop.cap.max(initial=0) > LARGE_LOT)
    # This step of OR-Tools 9.15's presolve overflows on coefficients beyond 2^31, and then proves wrong
    # optima: https://github.com/google/or-tools/issues/5293
    settings.presolve_inclusion_work_limit = 0
    # The older propagator is faster on lots of varying size. Dynamic precedences abort the process with the
    # newer one, and with the older unless the model has a plain `x <= y`. Ours has one until it is presolved.
    settings.new_linear_propagation = settings.cp_model_presolve
    settings.use_dynamic_precedence_in_disjunctive = not settings.cp_model_presolve
    settings.use_objective_lb_search = strategy.stepwise
    if not strategy.linear or (rigid and all_needed):  # of a pure job shop, an LP knows nothing
        settings.linearization_level = 0
    if strategy.linear and not rigid:
        settings.max_size_to_create_precedence_literals_in_disjunctive = 0
    return solver


def _scale(values: Array, largest: float) -> tuple[float, bool]:
    """The least power of ten that makes `values` whole (True), or else the last up to `largest` (False)."""
    top = min(math.floor(math.log10(largest)), 100)
    for exponent in range(min(top, 0), top + 1):
        scaled = values * 10.0**exponent
        if (np.abs(scaled - np.round(scaled)) <= NOISE * np.abs(scaled)).all():
            return 10.0**exponent, True
    return 10.0**top, False


def _down(value: float) -> int:
    return math.floor(value + NOISE * abs(value))


class _Model:
    def __init__(self, shop: Shop, sequenced: int) -> None:
        self.shop, self.sequenced, self.cp = shop, sequenced, cp_model.CpModel()
        order, step = shop.order, shop.step
        times = np.concatenate([step["unit"], step["setup"], [shop.length]])
        self.ticks, _ = _scale(times, MAX_TICKS / shop.horizon)
        amounts = np.concatenate([order["profit"], order["setup_cost"], order["holding_cost"]])
        self.money, self.money_is_exact = _scale(amounts, MAX_MONEY / (shop.turnover or 1))
        self.money_noise = 0.01 + 10 * NOISE * shop.turnover * self.money
        self.smallest = smallest_lots(shop)
        self.accepted: list[Any] = []
        self.net: list[Any] = []
        self.sizes: dict[tuple[int, int], Any] = {}
        self.starts: dict[tuple[int, int], Any] = {}
        self.intervals: list[list[Any]] = [[] for _ in range(shop.machines)]
        self.work: list[list[list[Any]]] = [[[] for _ in range(shop.periods)] for _ in range(shop.machines)]

    def add_order(self, i: int, standalone: float, needed: bool) -> None:
        """`needed` says that no plan without this order is of interest."""
        cp, order, demand = self.cp, self.shop.order[i], self.shop.demand[i].tolist()
        accepted = cp.new_int_var(needed, 1, "")
        made: list[Any] = []
        stock: list[Any] = [0]
        for t, cap in enumerate(self.shop.cap[i].tolist()):
            made.append(self._add_lot(i, t, accepted) if cap else 0)
            stock.append(self._add_stock(i, t))
            cp.add(stock[-1] == stock[-2] + self.sizes.get((i, t), 0) - demand[t] * accepted)
        for last in np.flatnonzero(demand).tolist():  # Barany, Van Roy and Wolsey's (l, S) inequalities
            covered, due = 0, 0
            for first in range(last, max(last - COVER_SPAN, -1), -1):
                due += demand[first]
                covered += due * made[first]
                cp.add(stock[first] + covered >= due * accepted)
        stockable = sum(t * due for t, due in enumerate(demand))
        net = -_down(-order["profit"] * self.money) * accepted
        if any(demand):
            net -= _down(order["setup_cost"] * self.money) * sum(made)
        if stockable:
            net -= _down(order["holding_cost"] * self.money) * sum(stock)
        rounding = self.money_noise + (0 if self.money_is_exact else 1 + len(made) + stockable)
        most = math.floor(
            standalone * self.money + rounding
        )  # counted as a loss against this, costs propagate
        worst = most + math.ceil(self.shop.turnover * self.money + rounding) * int(order["committed"])
        loss = cp.new_int_var(0, max(worst, 0), "")
        cp.add(net == most * accepted - loss)
        for t, size, value in self._smaller_lots(i, standalone):
            larger = cp.new_bool_var("")
            cp.add(self.sizes[i, t] > size).only_enforce_if(larger)
            cp.add(self.sizes[i, t] <= size).only_enforce_if(~larger)
            cp.add(loss >= most - math.floor(value * self.money + rounding)).only_enforce_if(
                ~larger, accepted
            )
        self.accepted.append(accepted)
        self.net.append(most * accepted - loss)

    def _smaller_lots(self, i: int, standalone: float) -> Iterator[tuple[int, int, float]]:
        """Periods and sizes that cost the order money as caps, each with a bound on its net profit then."""
        single = self.shop.subset(np.array([i]))
        if not (single.order["setup_cost"][0] or single.order["holding_cost"][0]):
            return
        for t, cap in enumerate(single.cap[0, : self.sequenced].tolist()):
            least = standalone
            for size in sorted({cap * k // SIZES for k in range(SIZES * (cap > 0))}, reverse=True):
                single.cap[0, t] = size
                if -math.inf < (value := standalone_bounds(single)[0]) < least:
                    yield t, size, (least := value)
            single.cap[0, t] = cap

    def _add_stock(self, i: int, t: int) -> Any:
        """CP-SAT decides literals first, and without any for the stocks it tries times before lot sizes."""
        shop = self.shop
        most = max(min((shop.cap[i] - shop.demand[i])[: t + 1].sum(), shop.demand[i, t + 1 :].sum()), 0)
        stock = self.cp.new_int_var(0, int(most), "")
        for level in {math.ceil(most * k / LEVELS) for k in range(LEVELS * (t < self.sequenced))} - {most}:
            above = self.cp.new_bool_var("")
            self.cp.add(stock > level).only_enforce_if(above)
            self.cp.add(stock <= level).only_enforce_if(~above)
        return stock

    def _add_lot(self, i: int, t: int, accepted: Any) -> Any:
        """Returns the literal that says whether there is a lot."""
        cp, shop = self.cp, self.shop
        low, high = int(self.smallest[i, t]), int(shop.cap[i, t])
        unavoidable = shop.demand[i, : t + 1].sum() > shop.cap[i, :t].sum()
        made = accepted if unavoidable else cp.new_bool_var("")
        size = self.sizes[i, t] = cp.new_int_var(0, high, "")
        cp.add_implication(made, accepted)
        cp.add(size <= high * made)
        cp.add(size >= low * made)
        units: Any = min(low, high)
        if t < self.sequenced and low < high:  # intervals propagate better on a size that is never 0
            units = cp.new_int_var(low, high, "")
            cp.add(units == size + low * (1 - made))
        due = math.floor(((t + 1) * shop.length + BOUND_SLACK * shop.horizon) * self.ticks)
        route = shop.route(i)
        ready: Any = 0
        for k, step in enumerate(route):
            unit, setup = _down(step["unit"] * self.ticks), _down(step["setup"] * self.ticks)
            self.work[step["machine"]][t].append(unit * size + setup * made)
            if t < self.sequenced:
                release = _down(t * shop.length * self.ticks) if k == len(route) - 1 else 0
                start, finish = self._span(setup + unit * units, release, due)
                interval = cp.new_optional_interval_var(start, setup + unit * units, finish, made, "")
                self.intervals[step["machine"]].append(interval)
                self.starts[shop.order["first"][i] + k, t] = start
                cp.add(start >= ready)
                ready = finish
        return made

    def _span(self, duration: Any, release: int, due: int) -> tuple[Any, Any]:
        """The start and the finish of an operation that ends between `release` and `due`."""
        if isinstance(duration, int):
            start = self.cp.new_int_var(max(release - duration, 0), due - duration, "")
            return start, start + duration
        start, finish = self.cp.new_int_var(0, due, ""), self.cp.new_int_var(release, due, "")
        self.cp.add(finish == start + duration)
        return start, finish

    def add_machines(self) -> None:
        self.cp.add(self.cp.new_int_var(0, 9, "") <= self.cp.new_int_var(0, 9, ""))  # see `_solver`
        for intervals, work, available in zip(
            self.intervals, self.work, machine_time(self.shop), strict=True
        ):
            self.cp.add_no_overlap(intervals)
            load: Any = 0
            for t, terms in enumerate(work):
                if terms:
                    load = load + cp_model.LinearExpr.sum(terms)
                    self.cp.add(load <= math.floor(available[t] * self.ticks))

    def read(self, solver: cp_model.CpSolver) -> Solution:
        solution = Solution.empty(self.shop)
        solution.accepted[:] = [solver.value(accepted) for accepted in self.accepted]
        for lot, size in self.sizes.items():
            solution.lots[lot] = solver.value(size)
        for operation, start in self.starts.items():
            solution.start[operation] = solver.value(start) / self.ticks
        return solution
