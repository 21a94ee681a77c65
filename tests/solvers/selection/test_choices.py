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
from lotlab.solvers.selection import choices, trial
from lotlab.solvers.selection.descent import Pace
from lotlab.solvers.selection.exact import solve_relaxed
from lotlab.solvers.selection.ladder import Turn
from lotlab.solvers.selection.outcome import plan_of
from lotlab.solvers.selection.prices import find_prices
from lotlab.solvers.selection.screening import Screen
from lotlab.solvers.selection.search import Search
from lotlab.solvers.selection.workload import IN, OUT, Workload, choose_packs
from tests.selection.support import instances, lot_plans, optimum
from tests.solvers.selection.test_parts import punctual
from tests.solvers.selection.test_solve import congested

PACE = Pace(0.05, 200)
FOREVER = Turn(math.inf, math.inf)


def prepared(instance):
    """The instance without the orders that are late on their own, with its arrays."""
    shop, alone, kept = punctual(instance)
    if not len(kept):
        reject()
    return replace(instance, orders=tuple(instance.orders[i] for i in kept)), shop, alone


def earnings(instance, taken):
    """The most that just these orders earn."""
    orders = tuple(replace(order, committed=True) for order in itertools.compress(instance.orders, taken))
    best = optimum(replace(instance, orders=orders)) if orders else 0
    return -math.inf if best is None else best


@settings(max_examples=100)
@given(instances(), st.integers(1, 3), st.data())
def test_the_prices_of_a_choice_bound_it_in_packs_of_any_size(instance, pack, data):
    instance, shop, alone = prepared(instance)
    taken = np.array([order.committed or data.draw(st.booleans()) for order in instance.orders])
    workload = Workload(shop, np.full(len(alone), pack))
    bound, price = workload.descend(np.where(taken, IN, OUT), 0 * workload.available, PACE, math.inf)
    base, surplus = workload.quote(price)
    assert min(bound, base + surplus[taken].sum()) >= earnings(instance, taken) - 1e-9


@settings(max_examples=100)
@given(instances())
def test_at_no_price_an_order_earns_what_its_caps_allow(instance):
    instance, shop, _ = prepared(instance)
    workload = Workload(shop, choose_packs(shop))
    best = [
        max(net for net, lots in lot_plans(order) if (lots <= cap).all())
        for order, cap in zip(instance.orders, shop.cap, strict=True)
    ]
    assert workload.quote(0 * workload.available)[1] == pytest.approx(best)


def test_the_finer_prices_know_that_a_long_tail_needs_an_early_start(monkeypatch):
    """Machine a has time for all, but the first three need it before time 3, to finish their own machines."""
    orders = [Order(name, 10, 0, 0, (1,), (Step("a", 2, 0), Step(name, 9, 0))) for name in "xyz"]
    shop, alone, _ = punctual(Instance((*orders, Order("w", 10, 0, 0, (1,), (Step("a", 1, 0),))), 1, 12))
    workload = Workload(shop, choose_packs(shop))
    assert find_prices(shop, alone, math.inf).bound == pytest.approx(40)
    bound, price = workload.descend(workload.status, 0 * workload.available, PACE, math.inf)
    assert bound == pytest.approx(25, abs=0.1)  # w and one and a half of the others

    monkeypatch.setattr(trial, "PACE", PACE)
    search = Search(shop, alone, find_prices(shop, alone, math.inf))
    assert trial.Trial(search, alone, workload, price).price(bound, math.inf) == pytest.approx(20, abs=0.1)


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
    with mock.patch.multiple(choices, MAX_CHOICES=room, MAX_DOUBTFUL=doubtful):
        listed = choices.Choices(3.0, surplus, committed, -math.inf)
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
    listed = choices.Choices(0.0, np.array([1e12, 1e-5]), np.array([False, False]), -math.inf)
    listed.cut(-math.inf, np.zeros(2), np.array([True, False]))
    listed.cut(0.0, np.array([1e12, 1e-5]))
    assert listed.bound == 1e-5


@settings(max_examples=100)
@given(instances())
def test_orders_that_fit_get_through_every_opening(instance):
    instance, shop, alone = prepared(instance)
    fit = [
        solve_relaxed(shop.opening(periods), 0 * alone, periods, -math.inf, math.inf).solution is not None
        for periods in range(1, instance.periods + 1)
    ]
    assert fit == sorted(fit, reverse=True)
    assert fit[-1] == (earnings(instance, [True] * len(alone)) > -math.inf)


def tried(instance, shop, alone):
    """The bound and the search after a proof that starts without prices or a plan."""
    search, workload = (
        Search(shop, alone, find_prices(shop, alone, math.inf)),
        Workload(shop, choose_packs(shop)),
    )
    with mock.patch.object(trial, "FEW", 0):
        bound = trial.Trial(search, alone, workload, 0 * workload.available).prove(
            alone.clip(0).sum(), 1, FOREVER
        )
    if search.profit > -math.inf:
        plan = plan_of(instance, shop, search.best, Screen(alone, alone))
        assert check(instance, plan) == pytest.approx(search.profit)
    return bound, search.profit


@settings(max_examples=100)
@given(instances())
def test_trying_the_choices_finds_and_proves_the_optimum(instance):
    instance, shop, alone = prepared(instance)
    best = optimum(instance)
    assert tried(instance, shop, alone) == pytest.approx(2 * [-math.inf if best is None else best], abs=1e-5)


@pytest.mark.parametrize("orders", [9, 10, 11, 12])
def test_the_choices_agree_with_the_model_of_all_orders(orders):
    brief = tuple(replace(order, demand=order.demand[:2]) for order in congested(orders).orders)
    instance, shop, alone = prepared(Instance(brief, 2, 55))
    best = solve_relaxed(shop, alone, shop.periods, -math.inf, math.inf)
    assert not best.solution.accepted[alone > 0].all()
    assert tried(instance, shop, alone) == pytest.approx(2 * [best.bound], rel=1e-6)
