"""The finer prices, the list of choices, and the proof that tries them one by one."""

import itertools
import math
from dataclasses import replace
from unittest import mock

import numpy as np
import pytest
from hypothesis import given, reject, settings
from hypothesis import strategies as st

from lotlab.selection import Instance, Order, Step, check
from lotlab.solvers.selection import benders, benders_master
from lotlab.solvers.selection.cp_sat import solve_relaxed
from lotlab.solvers.selection.energetic import IN, OUT, EnergeticRelaxation, choose_packs
from lotlab.solvers.selection.horizon import Turn
from lotlab.solvers.selection.lagrangian import find_multipliers
from lotlab.solvers.selection.local_search import LocalSearch
from lotlab.solvers.selection.plans import plan_of
from lotlab.solvers.selection.screening import Screening
from lotlab.solvers.selection.subgradient import StepRule
from tests.selection.support import instances, lot_plans, optimum
from tests.solvers.selection.test_parts import punctual
from tests.solvers.selection.test_solve import congested

STEPS = StepRule(0.05, 200)
FOREVER = Turn(math.inf, math.inf)


def prepared(instance):
    """The instance without the orders that are late on their own, with its arrays."""
    shop, standalone, kept = punctual(instance)
    if not len(kept):
        reject()
    return replace(instance, orders=tuple(instance.orders[i] for i in kept)), shop, standalone


def earnings(instance, taken):
    """The most that just these orders earn."""
    orders = tuple(replace(order, committed=True) for order in itertools.compress(instance.orders, taken))
    best = optimum(replace(instance, orders=orders)) if orders else 0
    return -math.inf if best is None else best


@settings(max_examples=100)
@given(instances(), st.integers(1, 3), st.data())
def test_the_prices_of_a_choice_bound_it_in_packs_of_any_size(instance, pack, data):
    instance, shop, standalone = prepared(instance)
    taken = np.array([order.committed or data.draw(st.booleans()) for order in instance.orders])
    workload = EnergeticRelaxation(shop, np.full(len(standalone), pack))
    bound, multiplier = workload.descend(np.where(taken, IN, OUT), 0 * workload.available, STEPS, math.inf)
    base, surplus = workload.quote(multiplier)
    assert min(bound, base + surplus[taken].sum()) >= earnings(instance, taken) - 1e-9


@settings(max_examples=100)
@given(instances())
def test_at_no_price_an_order_earns_what_its_caps_allow(instance):
    instance, shop, _ = prepared(instance)
    workload = EnergeticRelaxation(shop, choose_packs(shop))
    best = [
        max(net for net, lots in lot_plans(order) if (lots <= cap).all())
        for order, cap in zip(instance.orders, shop.cap, strict=True)
    ]
    assert workload.quote(0 * workload.available)[1] == pytest.approx(best)


def test_the_finer_prices_know_that_a_long_tail_needs_an_early_start(monkeypatch):
    """Machine a has time for all, but the first three need it before time 3, to finish their own machines."""
    orders = [Order(name, 10, 0, 0, (1,), (Step("a", 2, 0), Step(name, 9, 0))) for name in "xyz"]
    shop, standalone, _ = punctual(Instance((*orders, Order("w", 10, 0, 0, (1,), (Step("a", 1, 0),))), 1, 12))
    workload = EnergeticRelaxation(shop, choose_packs(shop))
    assert find_multipliers(shop, standalone, math.inf).bound == pytest.approx(40)
    bound, multiplier = workload.descend(workload.status, 0 * workload.available, STEPS, math.inf)
    assert bound == pytest.approx(25, abs=0.1)  # w and one and a half of the others

    monkeypatch.setattr(benders, "STEPS", STEPS)
    search = LocalSearch(shop, standalone, find_multipliers(shop, standalone, math.inf))
    assert benders.Benders(search, standalone, workload, multiplier).multiplier(
        bound, math.inf
    ) == pytest.approx(20, abs=0.1)


def test_large_orders_are_counted_in_packs_and_a_vast_shop_not_at_all():
    order = Order("o", 1, 0, 0, (10**6,) * 4, (Step("m", 1e-7, 0),))
    assert choose_packs(punctual(Instance((order,), 4, 1))[0]).tolist() == [4 * 10**6 // 256]
    orders = tuple(replace(order, name=f"o{n}", demand=(99,) * 300) for n in range(3000))
    assert choose_packs(punctual(Instance(orders, 300, 1))[0]) is None


AMOUNTS = st.integers(-9, 9).map(float)


@settings(max_examples=200)
@given(st.data(), st.integers(1, 10), st.sampled_from([4, 1 << 17]), st.sampled_from([2, 64]))
def test_the_list_of_choices_bounds_them_all_and_is_exact_if_it_has_room(data, orders, room, doubtful):
    def draw(values):
        return np.array(data.draw(st.lists(values, min_size=orders, max_size=orders)))

    committed, surplus = draw(st.sampled_from([False, False, True])), draw(AMOUNTS)
    every = np.array(list(itertools.product([False, True], repeat=orders)))
    every = every[(every >= committed).all(axis=1)]
    bounds = 3 + every @ surplus
    with mock.patch.multiple(benders_master, MAX_CHOICES=room, MAX_DOUBTFUL=doubtful):
        listed = benders_master.Master(3.0, surplus, committed, -math.inf)
    for _ in range(3):
        assert len(listed) <= room
        assert listed.bound >= bounds.max()
        if not listed:
            break
        taking = listed.highest()[0] & draw(st.booleans())
        if room > len(every) and doubtful >= orders:
            assert (
                bounds.max()
                == bounds[(every == listed.highest()).all(axis=1)]
                == pytest.approx(listed.bound, abs=1e-9)
            )
        base, surplus = data.draw(AMOUNTS), draw(AMOUNTS)
        listed.cut(base, surplus, taking)
        bounds = np.where((every >= taking).all(axis=1), np.minimum(bounds, base + every @ surplus), bounds)


def test_a_vast_order_does_not_round_a_small_one_out_of_the_bound():
    listed = benders_master.Master(0.0, np.array([1e12, 1e-5]), np.array([False, False]), -math.inf)
    listed.cut(-math.inf, np.zeros(2), np.array([True, False]))
    listed.cut(0.0, np.array([1e12, 1e-5]))
    assert listed.bound == 1e-5


@settings(max_examples=100)
@given(instances())
def test_orders_that_fit_get_through_every_opening(instance):
    instance, shop, standalone = prepared(instance)
    fit = [
        solve_relaxed(shop.opening(periods), 0 * standalone, periods, -math.inf, math.inf).solution
        is not None
        for periods in range(1, instance.periods + 1)
    ]
    assert fit == sorted(fit, reverse=True)
    assert fit[-1] == (earnings(instance, [True] * len(standalone)) > -math.inf)


def tried(instance, shop, standalone):
    """The bound and the search after a proof that starts without prices or a plan."""
    search, workload = (
        LocalSearch(shop, standalone, find_multipliers(shop, standalone, math.inf)),
        EnergeticRelaxation(shop, choose_packs(shop)),
    )
    with mock.patch.object(benders, "FEW", 0):
        bound = benders.Benders(search, standalone, workload, 0 * workload.available).prove(
            standalone.clip(0).sum(), 1, FOREVER
        )
    if search.best.value > -math.inf:
        plan = plan_of(instance, shop, search.best.solution, Screening(standalone, standalone))
        assert check(instance, plan) == pytest.approx(search.best.value)
    return bound, search.best.value


@settings(max_examples=100)
@given(instances())
def test_trying_the_choices_finds_and_proves_the_optimum(instance):
    instance, shop, standalone = prepared(instance)
    best = optimum(instance)
    assert tried(instance, shop, standalone) == pytest.approx(
        2 * [-math.inf if best is None else best], abs=1e-5
    )


@pytest.mark.parametrize("orders", [9, 10, 11, 12])
def test_the_choices_agree_with_the_model_of_all_orders(orders):
    brief = tuple(replace(order, demand=order.demand[:2]) for order in congested(orders).orders)
    instance, shop, standalone = prepared(Instance(brief, 2, 55))
    best = solve_relaxed(shop, standalone, shop.periods, -math.inf, math.inf)
    assert not best.solution.accepted[standalone > 0].all()
    assert tried(instance, shop, standalone) == pytest.approx(2 * [best.bound], rel=1e-6)
