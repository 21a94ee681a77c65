import dataclasses
import itertools
import math

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from lotlab import ches
from lotlab.solvers.ches import cuts, mip, plant
from tests.ches.support import EXAMPLE, rescaled, small_plant

MODEL = mip.Mip(ches.read(EXAMPLE), plant.plant_of(ches.read(EXAMPLE)))


@pytest.mark.parametrize(("repeat", "best", "products"), [(False, 60, "ABABA"), (True, 27, "ABAA")])
def test_a_setup_is_carried_over_an_idle_period(repeat, best, products):
    result = ches.solve(small_plant(repeat=repeat), math.inf)
    assert (result.status, result.objective) == ("optimal", best)
    assert "".join(lot["product"] for lot in result.plan["lots"]) == products


@pytest.mark.parametrize("units", [(1e-6, 1, 1), (1e7, 1, 1e-3), (1, 1e-8, 1e6), (0.37, 1e9, 1)])
def test_the_optimum_does_not_depend_on_the_units(units):
    result = ches.solve(rescaled(ches.read(EXAMPLE), *units), math.inf)
    assert result.status == "optimal"
    assert result.objective == pytest.approx(-1019 * units[1], rel=1e-6, abs=0)


def test_free_setups_and_a_tiny_least_lot_do_not_blow_up_the_plan():
    recipes = tuple(ches.Recipe(name, 1, (1e-9,) * 3, (1e12,) * 3) for name in "AB")
    result = ches.solve(
        small_plant(recipes=recipes, setups=(ches.Setup("A", "B", 0), ches.Setup("B", "A", 0)))
    )
    assert result.status == "optimal"
    assert result.objective == pytest.approx(-11 + 3)
    assert len(result.plan["lots"]) < 40


def test_stock_alone_is_sold_when_there_is_no_machine():
    product = ches.Product("A", 2, (1, 1), (2, math.inf), (0.5, 0), (0, 0), 5)
    assert ches.solve(ches.Instance([product], [], 2)).objective == -10 + 0.5 * 3
    assert ches.solve(ches.Instance([], [ches.Machine("M", 1, (), ())], 2)).objective == 0


@pytest.mark.parametrize(
    ("changes", "reason"),
    [
        ({"capacity": 6}, "By period 1, 'A' needs 7 units, but at most 6"),
        ({"capacity": 8}, "By period 1, the demand takes 9 of 8 time units"),
        ({"setups": (ches.Setup("A", "B", 10),)}, "needs a row in setups"),
    ],
)
def test_infeasibility_is_explained(changes, reason):
    result = ches.solve(small_plant(**changes))
    assert result.status == "infeasible" and reason in result.message


def test_a_first_product_needs_capacity_even_without_demand():
    empty = small_plant(capacity=0)
    idle = dataclasses.replace(empty, products=[p._replace(demand=(0, 0, 0)) for p in empty.products])
    assert ches.solve(idle).status == "infeasible"


def test_no_time_still_gives_a_plan_and_a_valid_bound():
    result = ches.solve(ches.read(EXAMPLE), 0)
    assert result.status == "feasible"
    assert result.bound <= -1019 <= result.objective


@given(st.integers(0, 10**6))
def test_cuts_are_found_exactly_when_they_exist(seed):
    rng = np.random.default_rng(seed)
    block, values = MODEL.blocks[0], np.zeros(len(MODEL.columns))
    for column in [*block.moves.values(), *block.used.values()]:
        values[column] = rng.choice([0, 0.25, 0.5, 1])
    sets = [set(names) for size in (1, 2, 3) for names in itertools.combinations(block.used, size)]
    broken = any(
        sum(values[column] for (i, j), column in block.moves.items() if j in inside and i not in inside)
        < max(values[block.used[name]] for name in inside)
        for inside in sets
    )
    found = list(cuts.violated(block, values.tolist()))
    assert bool(found) == broken
    assert all(values[row.columns] @ row.coefficients < row.lower for row in found)


def one_machine(demand, low=1, high=100, **machine):
    """Only A is in demand, and only A can be made, at one unit of time each."""
    periods = len(demand)
    free = (0,) * periods, (math.inf,) * periods, (0,) * periods, (0,) * periods
    products = [
        ches.Product("A", 0, demand, *free[1:]),
        ches.Product("C", 0, machine.pop("c", free[0]), *free[1:]),
    ]
    recipe = ches.Recipe("A", 1, (low,) * periods, (high,) * periods)
    return ches.Instance(products, [ches.Machine("M", 100, (recipe,), (), **machine)], periods)


@pytest.mark.parametrize(
    ("instance", "reason"),
    [
        (one_machine((80, 80)), "if the setting repeat_across_periods is yes"),
        (one_machine((10, 0), c=(0, 5)), "'C' needs 5 units, but no machine makes it"),
        (one_machine((80,), high=50), "if max_lot is larger"),
        (one_machine((80,), 120, 150), "if min_lot is smaller"),
        (one_machine((0,), 120, 150, first_product="A"), "must open with 'A', whose min_lot takes 120"),
        (one_machine((80, 80), high=50), "No sequence of lots"),
    ],
)
def test_the_rule_that_stands_in_the_way_is_named(instance, reason):
    result = ches.solve(instance)
    assert result.status == "infeasible" and reason in result.message
