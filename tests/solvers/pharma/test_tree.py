"""Branching on the bays' states, the search of one pattern, and the list of loads, against enumeration."""

import itertools
import math
from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from lotlab import pharma
from lotlab.solvers.pharma import cuts, mip
from lotlab.solvers.pharma.best import Best
from lotlab.solvers.pharma.family import families
from lotlab.solvers.pharma.loads import MAX_LOADS, loads
from lotlab.solvers.pharma.model import Model
from lotlab.solvers.pharma.network import Network
from lotlab.solvers.pharma.pattern import Patterns
from lotlab.solvers.pharma.state_branching import Tree
from tests.pharma.support import bay_schedules, optimum, tiny_plants
from tests.solvers.pharma.test_column_generation import chains


def explored(plant, with_families):
    best = Best(model := Model(Network(plant)))
    cuts.tighten(model, math.inf, math.inf)
    Tree(model, best, families(model.net) if with_families else None).grow(math.inf)
    return best


@settings(max_examples=60)
@given(tiny_plants().filter(lambda plant: plant.recipes), st.booleans())
def test_the_tree_alone_proves_the_optimum(plant, with_families):
    search, best = explored(plant, with_families), optimum(plant)
    assert search.value == pytest.approx(best)
    assert search.bound == pytest.approx(best, abs=1e-5)


@pytest.mark.parametrize("seed", range(6))
def test_the_tree_agrees_with_highs_on_plants_with_changeovers(seed):
    whole = Best(model := Model(Network(plant := chains(seed, "ABC", 2, 2, 3))))
    mip.branch_and_bound(model, whole, math.inf, np.random.default_rng(0))
    search = explored(plant, with_families=True)
    assert search.settled
    assert search.value == pytest.approx(whole.value)


def test_an_optimum_far_below_the_other_costs_gets_no_false_proof():
    plant = chains(162, "AB", 1, 2, 3)
    for i, product in enumerate(plant.products):
        products = list(plant.products)
        products[i] = product._replace(backorder_cost=1e-12 * product.backorder_cost)
        changed = replace(plant, products=products)
        assert explored(changed, with_families=True).bound <= optimum(changed) * (1 + 1e-6)


def best_by_pattern(net):
    plant, found = net.instance, {}
    for schedules in itertools.product(*(bay_schedules(plant, bay) for bay in plant.bays)):
        counts = {key: n for schedule in schedules for key, n in schedule.items()}
        try:
            cost = pharma.check(plant, pharma.tabulate(plant, counts))
        except ValueError:
            continue
        periods = range(1, plant.periods + 1)
        batches = np.array([[counts.get((r.bay, t, r.product), 0) for t in periods] for r in plant.recipes])
        key = net.running(batches).tobytes()
        found[key] = min(cost, found.get(key, math.inf))
    return [(np.frombuffer(key, bool).reshape(net.hours.shape), cost) for key, cost in found.items()]


def bounded_patterns(seed):
    """Returns how many had no changeover, and so had to be exact."""
    net, rng = Network(chains(seed, "AB", 2, 1, 3)), np.random.default_rng(seed)
    patterns, exact = Patterns(net, families(net), 1_000, 0), 0
    for running, cost in best_by_pattern(net):
        hour = rng.uniform(0, 5, running.shape)
        assert patterns.search(running, hour, 1)[0] <= cost + 1e-6
        bound, batches, complete = patterns.search(running, hour, 500)
        assert complete and bound <= cost + 1e-6
        if (running == running[:, :1]).all():
            assert bound == pytest.approx(cost)
            assert (net.running(batches) == running).all()
            exact += 1
    return exact


def test_every_pattern_is_bounded_at_any_prices_and_exactly_without_a_changeover():
    assert sum(map(bounded_patterns, range(5))) > 5  # each plant can stay idle


@given(st.lists(st.integers(100, 300), min_size=2, max_size=4), st.integers(0, 720))
def test_the_loads_are_all_that_fit(batch_hours, hours):
    grid = np.array(list(itertools.product(*(range(hours // time + 1) for time in batch_hours))))
    fitting, listed = grid[grid @ batch_hours <= hours], loads(np.array(batch_hours), hours)
    assert len(fitting) > MAX_LOADS if listed is None else listed.tolist() == fitting.tolist()
