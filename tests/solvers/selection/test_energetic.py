"""The energetic relaxation, against enumeration."""

import math
from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given, reject, settings
from hypothesis import strategies as st

from lotlab.selection import Instance, Order, Step
from lotlab.solvers.selection import energetic
from lotlab.solvers.selection.energetic import choose_packs
from lotlab.solvers.selection.lagrangian import find_multipliers
from lotlab.solvers.selection.subgradient import StepRule
from tests.selection.support import instances, lot_plans, optimum
from tests.solvers.selection.test_parts import punctual


def prepared(instance):
    """The instance without the orders that are late on their own, and its arrays."""
    shop, _, kept = punctual(instance)
    if not len(kept):
        reject()
    return replace(instance, orders=tuple(instance.orders[i] for i in kept)), shop


def descended(shop, pack, rounds=200):
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(energetic, "STEPS", StepRule(0.05, rounds))
        return energetic.solve(shop, pack, np.zeros((shop.machines, shop.periods)), math.inf)


@settings(max_examples=100)
@given(instances(), st.integers(1, 3))
def test_the_bound_holds_in_packs_of_any_size(instance, pack):
    instance, shop = prepared(instance)
    best = optimum(instance)
    assert best is None or descended(shop, np.full(len(shop.order), pack))[0] >= best - 1e-9


@settings(max_examples=100)
@given(instances())
def test_without_multipliers_an_order_earns_what_its_caps_allow(instance):
    instance, shop = prepared(instance)
    best = [
        max(net for net, lots in lot_plans(order) if (lots <= cap).all())
        for order, cap in zip(instance.orders, shop.cap, strict=True)
    ]
    assert descended(shop, choose_packs(shop), rounds=1)[1] == pytest.approx(best)


def test_it_knows_that_a_long_tail_needs_an_early_start():
    """Machine a has time for all, but the first three need it before time 3, to finish their own machines."""
    orders = [Order(name, 10, 0, 0, (1,), (Step("a", 2, 0), Step(name, 9, 0))) for name in "xyz"]
    shop, standalone, _ = punctual(Instance((*orders, Order("w", 10, 0, 0, (1,), (Step("a", 1, 0),))), 1, 12))
    assert find_multipliers(shop, standalone, math.inf).bound == pytest.approx(40)
    assert descended(shop, choose_packs(shop))[0] == pytest.approx(25, abs=0.1)  # w and 1.5 of the others


def test_large_orders_are_counted_in_packs_and_a_vast_shop_not_at_all():
    order = Order("o", 1, 0, 0, (10**6,) * 4, (Step("m", 1e-7, 0),))
    assert choose_packs(punctual(Instance((order,), 4, 1))[0]).tolist() == [4 * 10**6 // 256]
    orders = tuple(replace(order, name=f"o{n}", demand=(99,) * 300) for n in range(3000))
    assert choose_packs(punctual(Instance(orders, 300, 1))[0]) is None
