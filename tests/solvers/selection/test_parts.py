"""Each bound and the search on their own: in `solve`, one could hide a fault of another."""

import itertools
import math
import os
import signal

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from ortools.sat.python import cp_model

from lotlab import clock
from lotlab.selection import Instance, Order, Step, check, solve
from lotlab.solvers.selection.cp_sat import STRATEGIES, solve_relaxed
from lotlab.solvers.selection.lagrangian import find_multipliers, standalone_bounds
from lotlab.solvers.selection.local_search import LocalSearch
from lotlab.solvers.selection.plans import plan_of
from lotlab.solvers.selection.screening import Screening
from lotlab.solvers.selection.shop import build_shop
from lotlab.solvers.selection.sizing import LABEL, cheapest_lots, new_labels
from tests.selection.support import instances, optimum
from tests.solvers.selection.test_solve import congested

PERIOD = st.tuples(st.integers(0, 3), st.integers(0, 5), st.integers(0, 9), st.integers(0, 3))


@settings(max_examples=200)
@given(st.lists(PERIOD, min_size=1, max_size=5))
def test_lot_sizing_matches_enumeration(periods):
    demand, cap, setup, holding = (np.array(column) for column in zip(*periods, strict=True))

    def cost(lots):
        stock = np.cumsum(lots - demand)
        feasible = stock.min() >= 0 and stock[-1] == 0 and (lots <= cap).all()
        return setup @ (lots > 0) + holding[1:] @ stock[:-1] if feasible else math.inf

    plans = (lots for lots in itertools.product(*(range(c + 1) for c in cap)) if sum(lots) == demand.sum())
    best = min((cost(np.array(lots)) for lots in plans), default=math.inf)
    lots, data = np.zeros_like(demand), (demand, cap, 1.0 * setup, 1.0 * holding)
    assert (
        cheapest_lots(*data, new_labels(len(demand)), lots)
        == best
        == (cost(lots) if best < math.inf else best)
    )
    if best < math.inf:  # with room for one label only: a lower bound and a feasible plan
        assert (
            cheapest_lots(*data, np.zeros((len(demand) + 1, 1), LABEL), lots) <= best <= cost(lots) < math.inf
        )


def punctual(instance):
    """The arrays of the orders that pass the lot caps, and the bounds on their profits."""
    shop = build_shop(instance)
    standalone = standalone_bounds(shop)
    kept = np.flatnonzero(standalone > -np.inf)
    return shop.subset(kept), standalone[kept], kept


@settings(max_examples=100)
@given(instances(commitments=False), st.sampled_from(STRATEGIES), st.sampled_from([0, 1, math.inf]))
def test_every_relaxation_bounds_the_optimum_and_the_last_is_exact(instance, strategy, above):
    best, (shop, standalone, _) = optimum(instance), punctual(instance)
    if not len(standalone):
        assert best == 0
        return
    assert find_multipliers(shop, standalone, math.inf).bound >= best - 1e-9
    for sequenced in range(instance.periods + 1):
        relaxed = solve_relaxed(shop, standalone, sequenced, -1.0, math.inf, strategy, best + above)
        assert relaxed.finished
        assert relaxed.bound >= best - 1e-9
    assert relaxed.bound == pytest.approx(best, abs=1e-8)


@pytest.mark.parametrize("presolve", [False, True])
def test_routes_of_one_step_do_not_abort_cp_sat(monkeypatch, presolve):
    monkeypatch.setattr("lotlab.solvers.selection.cp_sat.lots_are_fixed", lambda shop: presolve)
    orders = (
        Order("p", 5, 3, 0, (1,), (Step("m", 1 / 3, 0),)),
        Order("q", 12, 3, 0, (2,), (Step("m", 0, 1 / 3),)),
    )
    shop, standalone, _ = punctual(Instance(orders, 1, 4 / 3))
    assert solve_relaxed(shop, standalone, 1, -1.0, math.inf).bound == pytest.approx(17)


def searched(instance, rounds, moves):
    """The profit of the best plan after each round of hot moves, by the checker."""
    shop, standalone, kept = punctual(instance)
    instance = Instance([instance.orders[i] for i in kept], instance.periods, instance.period_length)
    search = LocalSearch(shop, standalone, find_multipliers(shop, standalone, math.inf))
    search.construct(math.inf, 0)
    for _ in range(rounds):
        search._move(np.abs(standalone).mean() / 5, moves)
        profit = check(
            instance, plan_of(instance, shop, search.best.solution, Screening(standalone, standalone))
        )
        assert profit == pytest.approx(search.best.value)
        yield profit


@settings(max_examples=60)
@given(instances(commitments=False).filter(lambda instance: len(punctual(instance)[1])))
def test_the_search_alone_makes_valid_plans(instance):
    assert max(searched(instance, 3, 50)) <= optimum(instance) + 1e-9


def test_the_search_improves_a_congested_shop():
    profits = list(searched(congested(40), 20, 100))
    assert profits == sorted(profits)
    assert profits[-1] > profits[0]


@pytest.mark.parametrize("attended", [False, True])
def test_ctrl_c_stops_cp_sat(monkeypatch, attended):
    original, statuses = cp_model.CpSolver.solve, []

    def interrupted(solver, model):
        solver.best_bound_callback = lambda _: (
            statuses or (statuses.append(None), os.kill(os.getpid(), signal.SIGINT))
        )
        statuses.append(original(solver, model))

    monkeypatch.setattr(cp_model.CpSolver, "solve", interrupted)
    shop, standalone, _ = punctual(congested(30))
    with clock.attended(print) if attended else pytest.raises(KeyboardInterrupt):
        solve_relaxed(shop, standalone, 2, -math.inf, math.inf)
    assert statuses[-1] in (cp_model.UNKNOWN, cp_model.FEASIBLE)


@pytest.mark.parametrize("presolve", [False, True])
def test_money_with_many_digits_keeps_the_bound_valid(monkeypatch, presolve):
    """With its default presolve, CP-SAT 9.15 proves 277.20 here, below a checked plan."""
    monkeypatch.setattr("lotlab.solvers.selection.cp_sat.LARGE_LOT", 0 if presolve else math.inf)
    first = zip("abcde", (0.89, 1.33, 1.13, 0.91, 1.12), (5.11, 11.31, 13.03, 13.52, 5.55), strict=True)
    units, setups = (1.36, 1.46, 0.94, 0.51, 0.69, 0.7, 0.78), (13.01, 13.63, 12.5, 11.1, 10.33, 6.69, 11.03)
    second = zip("fgchije", units, setups, strict=True)
    routes = [tuple(itertools.starmap(Step, steps)) for steps in (first, second)]
    orders = (
        Order("p", 474.2400121465261, 0.8407129936309379, 16.6, (4, 6, 0, 0, 2, 2, 0, 0, 0, 3), routes[0]),
        Order("q", 375.07019111027347, 1.2309755329784269, 17.39, (3, 8, 4, 8, 5, 6, 0, 10, 0, 1), routes[1]),
    )
    instance = Instance(orders, 10, 100)
    shop, standalone, _ = punctual(instance)
    assert solve(instance).objective == pytest.approx(412.67003)
    assert solve_relaxed(shop, standalone, 1, -math.inf, math.inf).bound == pytest.approx(412.67003)
