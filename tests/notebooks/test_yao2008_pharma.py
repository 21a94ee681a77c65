"""Chapter 3 of the Yao notebook."""

import math

import cvxpy as cp
import pandas as pd
import pytest
from hypothesis import given, settings

import lotlab
from lotlab import milp, pharma
from lotlab.paths import DATA
from lotlab.pharma import Bay, Instance, Product, Recipe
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


@settings(max_examples=8)
@given(tiny_plants())
def test_the_plain_models_agree_with_their_twin_and_with_enumeration(yao, plant):
    best = optimum(plant)
    assert yao.least_cost(plant) == pytest.approx(best)
    assert yao.unavoidable_cost(plant) <= best + 1e-6
    for model in ("PPMSP1", "PPMSP2"):
        whole, relaxed = (yao.least_value(yao.plain_ppmsp(plant, model, kind)[0]) for kind in (True, False))
        assert (whole, relaxed) == pytest.approx((best, yao.relaxed_parts(plant, model)["LP"]), abs=1e-4)


@pytest.mark.parametrize(("model", "number"), [("CG1", 0), ("CG2", 1)])
def test_both_loops_end_at_the_value_of_the_full_master(yao, model, number):
    plant = yao.tiny_pharma(0, number)
    value = yao.least_value(yao.plain_master(plant, yao.every_column(plant), model)[0])
    twin = yao.generate_patterns(yao.BayNetwork(plant), model, "HIGHS", math.inf, None, 100)
    assert yao.plain_generation(plant, model, "HIGHS")[1][-1].value == pytest.approx(value)
    assert (twin.values[-1], twin.bounds[-1]) == pytest.approx((value, value))


def test_the_twin_prices_by_the_printed_formula_as_the_plain_code_does(yao):
    plant = yao.tiny_pharma(0, 2)
    net = yao.BayNetwork(plant)
    patterns = yao.generate_patterns(net, "CG2", "HIGHS", math.inf, None, 3).patterns
    master, _, links = yao.pattern_master(net, patterns, "CG2", integer=False)
    milp.solve(master, "HIGHS")
    y = {"weights": {"all": -links[2].dual_value}, "hours": {}, "enter": {}, "leave": {}}
    for t in range(plant.periods):
        y["hours"] |= {
            (k, t + 1): -links[1].dual_value[row * plant.periods + t] for row, k in enumerate("xy")
        }
        for name, rows in zip(("enter", "leave"), master.constraints[-4:-2], strict=True):
            y[name] |= {(k, t + 1, f): -rows.dual_value[row, t] for row, (k, f) in enumerate(net.states)}
    for model, printed in (("CG2", ""), ("CG2 as printed", "(3.10)")):
        mu, lam, pi = yao.master_prices(net, master, links, model)
        for s in patterns:
            rows = yao.batch_plan(plant, s.W)["batches"]
            column = yao.column_of(plant, {(r["bay"], r["period"], r["product"]): r["batches"] for r in rows})
            twin = s.cost + mu @ s.Z.ravel() + lam @ s.hours.ravel() + pi
            assert twin == pytest.approx(yao.reduced_cost(y, column, printed), abs=1e-6)


def test_on_the_toy_the_printed_cg2_repeats_and_only_the_repair_finds_the_optimum(yao):
    result, course = yao.column_generation(yao.TOY_PLANT, "CG2 as printed", math.inf, "HIGHS", repair=False)
    assert (course["stop"], result.bound) == ("repeats", 0)
    assert yao.METHODS["cg1_printed"](yao.TOY_PLANT).objective == 80
    assert yao.METHODS["cg1"](yao.TOY_PLANT).objective == optimum(yao.TOY_PLANT) == 32


def test_a_net_gap_leaves_out_the_floor(yao):
    assert yao.unavoidable_cost(yao.TOY_PLANT) == pytest.approx(0)
    unmade = Instance([Product("p", "f", 1, 7, 0, [3])], [Bay("x", [2])], [Recipe("x", "p", 1, 1)])
    assert yao.unavoidable_cost(unmade) == pytest.approx(7)
    assert [yao.net_gap(100, lower, 90) for lower in (99, 50, 100)] == pytest.approx([10, 100, 0])
    assert yao.net_gap(90, 90, 90) == yao.net_gap(0, 0, 0) == 0


@pytest.mark.parametrize("number", range(4))
def test_a_loose_limit_and_the_family_rows_move_the_bound_but_not_the_optimum(yao, number):
    plant = yao.tiny_pharma(0, number)
    best = optimum(plant)
    assert yao.solve_ppmsp(plant, "PPMSP2", math.inf, "HIGHS", loose=150)[0].objective == pytest.approx(best)
    values = []
    for integer in (False, True):
        problem, v, u = yao.plain_ppmsp(plant, "PPMSP2", integer)
        rows = problem.constraints + yao.family_capacity_rows(plant, v, u)
        values.append(yao.least_value(cp.Problem(problem.objective, rows)))
    loose, printed = (yao.relaxed_parts(plant, "PPMSP2", limit)["LP"] for limit in (150, None))
    assert loose <= printed + 1e-6 <= values[0] + 2e-6
    assert loose < values[0] - 1e-3
    assert values[1] == pytest.approx(best)


def test_short_setups_cost_the_same_and_let_cg1_solve_the_toy(yao):
    short = yao.with_short_setups(yao.TOY_PLANT)
    batches = {("k", 1, "a"): 2, ("k", 2, "b"): 2}
    assert yao.checked_cost(short, batches) == pytest.approx(yao.checked_cost(yao.TOY_PLANT, batches))
    result, _ = yao.column_generation(short, "CG1", math.inf, "HIGHS", repair=False, loose=150)
    assert result.objective == pytest.approx(optimum(short)) == pytest.approx(12)


def test_hours_and_qualifications_change_nothing_else(yao):
    full, roomy = yao.pharma_instance(0, 2, 4), yao.pharma_instance(0, 2, 4, hours=72_000, qualified=2)
    assert (roomy.products, roomy.setups) == (full.products, full.setups)
    assert set(roomy.recipes) < set(full.recipes)
    assert {len(states) - 1 for states in roomy.states.values()} == {2}
    assert {hours for bay in roomy.bays for hours in bay.hours} == {72_000}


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


@pytest.mark.parametrize(
    "method", ["ppmsp1", "ppmsp2", "cg1", "cg2", "cg1_printed", "cg2_printed", "cg2_unrepaired"]
)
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
