"""Column generation and its search for one family's schedules, against enumeration."""

import itertools
import math

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from lotlab.pharma import Bay, Ingredient, Instance, Product, Recipe, Setup
from lotlab.solvers.pharma import column_generation, completion_bound, cuts, mip
from lotlab.solvers.pharma.best import Best
from lotlab.solvers.pharma.family import families
from lotlab.solvers.pharma.model import Model
from lotlab.solvers.pharma.network import Network
from lotlab.solvers.pharma.pricing import Pricing
from tests.pharma.support import optimum, tiny_plants


def chains(seed, names, levels, bays, periods):
    """Families that are chains, with little stock, and batches that do not match."""
    rng, products, bom = np.random.default_rng(seed), [], []
    for name, level in itertools.product(names, range(levels)):
        demand = () if level else rng.integers(0, 5, periods).tolist()
        costs = float(rng.choice([0, 0.1, 1])), int(rng.integers(1, 9))
        products.append(Product(f"{name}{level}", name, *costs, int(rng.choice([0, 0, 2])), demand))
        bom += [Ingredient(f"{name}{level}", f"{name}{level - 1}", float(rng.choice([1, 1.5])))] * (level > 0)
    lines = [Bay(f"b{k}", rng.choice([7, 8, 8], periods).tolist()) for k in range(bays)]
    recipes = [Recipe(b.name, p.name, *rng.integers(3, 6, 2).tolist()) for b in lines for p in products]
    changes = itertools.product(lines, itertools.permutations(["idle", *names], 2))
    return Instance(
        products, lines, recipes, bom, [Setup(b.name, f, g, int(rng.integers(4))) for b, (f, g) in changes], 2
    )


def cheapest_schedule(family, duals):
    """Every load in every stage, and every way to join the runs."""
    (bays, periods), costs, ways = family.hours.shape, completion_bound.run_costs(family, duals), []
    for b in range(bays):
        own = {}
        for loads in itertools.product([None, *range(family.first[b], family.first[b + 1])], repeat=periods):
            joins = [(0, 1) if None not in pair else (0,) for pair in itertools.pairwise(loads)]
            own[loads] = min(
                sum(costs[t, on[t], on[t + 1], load] for t, load in enumerate(loads) if load is not None)
                for on in itertools.product([0], *joins, [0])
            )
        gains = [[0 * family.most if load is None else family.gain[load] for load in loads] for loads in own]
        ways.append((np.array(list(own.values())), np.cumsum(gains, axis=1)))
    cost, stock = np.zeros(1), family.base[None]
    for price, gain in ways:
        cost, stock = (
            np.add.outer(cost, price).ravel(),
            (stock[:, None] + gain).reshape(-1, *family.base.shape),
        )
    cost += np.maximum(stock * family.holding, -stock * family.backorder).sum(axis=(1, 2))
    return cost[(stock[:, :, family.used] >= -1e-9).all(axis=(1, 2))].min()


@given(st.integers(0, 10**6), st.sampled_from([(1, 2, 3), (2, 2, 3), (3, 1, 3), (3, 2, 2), (2, 3, 2)]))
@settings(max_examples=60)
def test_a_wide_search_is_exact_and_a_narrow_one_gives_a_bound(seed, shape):
    net, rng = Network(chains(seed, "A", *shape)), np.random.default_rng(seed)
    (family,) = families(net)
    duals = rng.uniform([[[0]], [[-4]], [[0]], [[0]]], [[[12]], [[4]], [[2]], [[2]]], (4, *net.hours.shape))
    best = cheapest_schedule(family, np.ascontiguousarray(duals[:, family.states]))
    narrow, wide = Pricing(family), Pricing(family)
    assert narrow.search(duals, 1) <= best + 1e-6
    assert narrow.least(duals) >= best - 1e-6
    assert (wide.search(duals, 5_000), wide.least(duals)) == pytest.approx((best, best), abs=1e-6)


def branched(plant):
    """The incumbent after branch and bound on the model without cuts."""
    best = Best(model := Model(Network(plant)))
    mip.branch_and_bound(model, best, math.inf, np.random.default_rng(0))
    return best


def bounds(plant, cost):
    """Those of the relaxation with its cuts, and of the columns, given an incumbent of this cost."""
    best = Best(model := Model(Network(plant)))
    best.value, relaxation = cost, cuts.tighten(model, math.inf, math.inf)
    column_generation.generate(
        model.net, families(model.net), relaxation._replace(complete=False), best, math.inf
    )
    return relaxation.bound, best.bound


@given(tiny_plants().filter(lambda plant: plant.recipes and families(Network(plant))))
@settings(max_examples=60)
def test_the_bound_holds(plant):
    best = optimum(plant)
    assert bounds(plant, best + 1)[1] <= best + 1e-6


def test_columns_close_most_of_what_the_cuts_leave():
    left = np.zeros(2)
    for seed in range(4):
        cost = branched(plant := chains(seed, "ABC", 2, 2, 3)).value
        gaps = cost - np.array(bounds(plant, cost))
        assert gaps.min() >= -1e-6
        left += gaps
    assert left[1] < left[0] / 2


def test_families_that_feed_each_other_are_not_split():
    plant = chains(0, "AB", 1, 1, 2)
    linked = Instance(plant.products, plant.bays, plant.recipes, [Ingredient("A0", "B0", 1)])
    assert families(Network(plant)) and families(Network(linked)) is None


def test_a_family_may_have_many_bays():
    plant = chains(0, "ABCDEFG", 1, 7, 3)
    assert [len(family.states) for family in families(Network(plant))] == [7] * 7
    cost = branched(plant).value
    assert 0.9 * cost < bounds(plant, cost)[1] <= cost + 1e-6
