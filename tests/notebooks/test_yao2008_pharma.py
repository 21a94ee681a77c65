"""Chapter 3 of the Yao notebook."""

import math

import pandas as pd
import pytest
from hypothesis import given, settings

import lotlab
from lotlab import milp, pharma
from lotlab.paths import DATA
from lotlab.pharma import Bay, Instance, Product
from tests.pharma.support import PLANT, SMALL, optimum, tiny_plants


@pytest.fixture(scope="module")
def yao():
    return lotlab.load("yao2008")


@settings(max_examples=15)
@given(tiny_plants())
def test_both_models_agree_with_enumeration(yao, plant):
    best = optimum(plant)
    for method, solver in (("ppmsp1", "SCIP"), ("ppmsp2", "HIGHS")):
        result = yao.METHODS[method](plant, solver=solver)
        assert (result.objective, result.bound) == pytest.approx((best, best), abs=1e-4)


@settings(max_examples=5)
@given(tiny_plants())
def test_column_generation_brackets_the_optimum(yao, plant):
    best = optimum(plant)
    (first, one), (second, two) = (yao.column_generation(plant, m, math.inf, "SCIP") for m in ("CG1", "CG2"))
    assert one["stop"] == two["stop"] == "converged"
    assert one["LP"] - 1e-4 <= two["LP"] <= best + 1e-4
    assert min(first.objective, second.objective) >= best - 1e-9


def test_the_duals_price_the_masters_own_patterns(yao):
    net = yao.BayNetwork(pharma.read(SMALL))
    columns = yao.generate_patterns(net, "CG2", "SCIP", math.inf, None, iteration_limit=5)
    assert (columns.stop, len(columns.values)) == ("iterations", 5)
    master, theta, links = yao.pattern_master(net, columns.patterns, "CG2", integer=False)
    milp.solve(master, "HIGHS")
    mu, lam, pi = (row.dual_value for row in links)
    for weight, pattern in zip(theta.value, columns.patterns, strict=True):
        reduced = pattern.cost + mu @ pattern.Z.ravel() + lam @ pattern.hours.ravel() + pi
        assert reduced >= -1e-6
        assert weight * reduced == pytest.approx(0, abs=1e-6)


@pytest.mark.parametrize("method", ["ppmsp1", "ppmsp2", "cg1", "cg2"])
def test_no_time_or_no_recipe_gives_the_idle_plan(yao, method):
    assert yao.METHODS[method](pharma.read(SMALL), 0).objective == pytest.approx(64_620)
    assert yao.METHODS[method](Instance([Product("p", "f", 1, 0, 3)], [Bay("x", [1])], [])).objective == 3


def test_generated_instances_have_the_sizes_of_table_3_2(yao):
    printed = pd.read_csv(DATA / "published" / "yao2008" / "table_3_2.csv", dtype={"instance": str})
    for name, *sizes in printed.itertuples(index=False):
        plant = yao.pharma_instance(0, int(name[0]), int(name[2]))
        assert [plant.periods, len(plant.bays), len(set(plant.family.values())), len(plant.products)] == sizes
    first, second = yao.pharma_instance(0, 1, 1), yao.pharma_instance(0, 1, 2)
    assert first.recipes == second.recipes
    assert first.setups != second.setups


def test_the_real_plants_costs_are_the_first_draw(yao):
    plant = pharma.read(PLANT)
    assert yao.with_drawn_costs(plant, 0, 0) == plant != yao.with_drawn_costs(plant, 0, 1)
