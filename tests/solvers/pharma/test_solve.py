import json
import math
from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given, settings

import lotlab
from lotlab import pharma
from lotlab.pharma import Bay, Ingredient, Instance, Product, Recipe, Setup
from lotlab.solvers.pharma import cuts, lns, mip, setup_free_bound, working
from lotlab.solvers.pharma.best import Best
from lotlab.solvers.pharma.model import Model
from lotlab.solvers.pharma.network import Network
from tests.pharma.support import PLANT, SMALL, optimum, tiny_plants


def walk(plant, temperatures):
    """After each stretch of moves: the annealer's costs of its current and best plans, and the checker's."""
    lns._restart(record := working.blank(Network(plant), 0))
    for temperature in temperatures:
        lns._walk(record, temperature, np.zeros(500))
        for table, cost in (("batches", "total"), ("best", "least")):
            batches = {
                (recipe.bay, t + 1, recipe.product): record[0][table][r, t]
                for r, recipe in enumerate(plant.recipes)
                for t in range(plant.periods)
            }
            yield record[0][cost], pharma.check(plant, pharma.tabulate(plant, batches))


@settings(max_examples=60)
@given(tiny_plants())
def test_every_part_agrees_with_enumeration(plant):
    best = optimum(plant)
    found = Best(model := Model(Network(plant)))
    assert cuts.tighten(model, math.inf, math.inf).bound <= best + 1e-5
    assert setup_free_bound.solve(model.net, math.inf) <= best + 1e-5
    mip.branch_and_bound(model, found, math.inf, np.random.default_rng(0))
    assert found.value == pytest.approx(best)
    assert found.bound == pytest.approx(best, abs=1e-5)  # no cut removed the optimum
    believed, checked = zip(*walk(plant, [20.0, 5.0, 0.5]), strict=True)
    assert believed == pytest.approx(checked, abs=1e-6)
    assert min(checked) >= best - 1e-9


def test_the_small_example():
    result = lotlab.solve(pharma.read(SMALL), time_limit=math.inf)
    assert (result.status, result.objective) == ("optimal", pytest.approx(1980))
    assert json.loads(json.dumps(result.plan)) == result.plan


def test_annealing_reaches_the_small_optimum():
    assert list(walk(pharma.read(SMALL), [2000.0, 500.0, 100.0, 10.0]))[-1] == pytest.approx((1980, 1980))


def test_annealing_keeps_the_real_plant_feasible_and_its_cost_true():
    believed, checked = zip(*walk(pharma.read(PLANT), np.geomspace(5000, 50, 30)), strict=True)
    assert believed == pytest.approx(checked)
    assert checked[-1] < 1_500_000  # the idle plant costs 20.6 million


def test_cuts_raise_the_bound_where_stock_is_low():
    products = [Product(name, name, 0.1, 5, 0, [3] * 6) for name in "abc"]
    recipes = [Recipe("x", name, 2, 1) for name in "abc"]
    setups = [Setup("x", f, g, 3) for f in ["idle", *"abc"] for g in ["idle", *"abc"] if f != g]
    model = Model(Network(Instance(products, [Bay("x", [10] * 6)], recipes, [], setups, 2)))
    plain = model.load(integer=False).run(math.inf).bound
    assert cuts.tighten(model, math.inf, math.inf).bound > 2 * plain


@pytest.mark.parametrize("time_limit", [0, 0.01, 1.5])
def test_any_limit_gives_a_checked_plan_and_a_valid_bound(time_limit):
    plant = pharma.read(PLANT)
    result = pharma.solve(plant, time_limit)
    assert result.objective == pharma.check(plant, result.plan)
    assert 0 <= result.bound < result.objective


@pytest.mark.parametrize(("quantity", "money"), [(1e-5, 1e5), (1e5, 1e-5), (1e5, 1e5), (1e-4, 1e-4)])
def test_units_do_not_matter(quantity, money):
    plant = pharma.read(SMALL)
    products = [
        Product(name, family, h * money, b * money, stock * quantity, [d * quantity for d in demand])
        for name, family, h, b, stock, demand in plant.products
    ]
    recipes = [recipe._replace(batch_size=recipe.batch_size * quantity) for recipe in plant.recipes]
    setups = [setup._replace(hours=setup.hours * 100) for setup in plant.setups]
    recipes = [recipe._replace(batch_hours=recipe.batch_hours * 100) for recipe in recipes]
    bays = [Bay(bay.name, [72_000] * 3) for bay in plant.bays]
    result = pharma.solve(Instance(products, bays, recipes, plant.bom, setups, 0.02 * quantity * money))
    assert (result.status, result.objective) == ("optimal", pytest.approx(1980 * quantity * money))


def test_decimals_that_fit_exactly():
    products = [Product("raw", "f", 1, 0, 0.3), Product("pill", "f", 1, 1, 0, [0.9])]
    plant = Instance(
        products, [Bay("x", [0.3])], [Recipe("x", "pill", 0.3, 0.1)], [Ingredient("raw", "pill", 1 / 3)]
    )
    result = pharma.solve(plant)
    assert (result.status, result.objective) == ("optimal", 0)


def test_a_plant_that_can_make_nothing():
    plant = Instance([Product("p", "f", 1, 2, 1, [0, 4])], [Bay("x", [5, 5])], [])
    for empty, cost in ((plant, 7), (replace(plant, products=[]), 0)):
        result = pharma.solve(empty)
        assert (result.status, result.objective) == ("optimal", cost)
