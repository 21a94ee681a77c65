"""The notebook's CHES models, and the reference solver, against enumeration."""

import math

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import lotlab
from lotlab import ches
from tests.ches.support import EXAMPLE, small_plant

yao = lotlab.load("yao2008")
plants = st.builds(
    lambda seed, shape: yao.tiny_plant(np.random.default_rng(seed), *shape),
    st.integers(0, 10**6),
    st.sampled_from(yao.TINY_PLANTS),
)


def assert_exact(result, instance):
    best = yao.ches_by_enumeration(instance)
    if best == math.inf:
        assert result.status == "infeasible"
    else:
        assert (result.status, result.objective) == ("optimal", pytest.approx(best))


@given(plants)
@settings(max_examples=120)
def test_the_reference_solver_is_exact(instance):
    assert_exact(ches.solve(instance, math.inf), instance)


@given(plants)
def test_the_opening_plan_and_bound_enclose_the_optimum(instance):
    result, best = ches.solve(instance, 0), yao.ches_by_enumeration(instance)
    assert result.bound is None or result.bound <= best + 1e-6
    assert result.objective is None or result.objective >= best - 1e-6
    assert result.status != "infeasible" or best == math.inf


@pytest.mark.parametrize("method", ["chesp", "belvaux_wolsey"])
@given(plants, st.sampled_from(["SCIP", "HIGHS"]))
@settings(max_examples=25)
def test_the_models_are_exact(method, instance, solver):
    assert_exact(yao.METHODS[method](instance, math.inf, solver), instance)


def test_figure_2_2():
    assert yao.chesp(ches.read(EXAMPLE), math.inf).objective == pytest.approx(-1019)


@pytest.mark.parametrize("replication", range(3))
def test_the_reference_solver_agrees_with_chesp_on_decimal_data(replication):
    instance = yao.ches_stand_in(0, 3, 2, 2, replication)
    assert ches.solve(instance, math.inf).objective == pytest.approx(yao.chesp(instance, math.inf).objective)


def test_the_models_decline_a_least_lot_that_their_tolerances_would_lose():
    recipes = tuple(ches.Recipe(name, 1, (1e-9,) * 3, (4,) * 3) for name in "AB")
    with pytest.raises(lotlab.InputError, match="smallest lots"):
        yao.chesp(small_plant(recipes=recipes))


@pytest.mark.parametrize("method", ["chesp", "belvaux_wolsey"])
@pytest.mark.parametrize("solver", ["SCIP", "HIGHS"])
def test_a_tiny_demand_gives_the_optimum_or_a_refusal_that_names_the_range(method, solver):
    products = [
        ches.Product("A", 0, (0, 1e-6, 0), (math.inf, math.inf, 0), (3,) * 3, (2,) * 3),
        ches.Product("B", 3, (1e-6, 6, 0), (math.inf, 6, math.inf), (2,) * 3, (2,) * 3),
    ]
    recipes = ches.Recipe("A", 1, (1,) * 3, (20,) * 3, 4), ches.Recipe("B", 2, (1,) * 3, (20,) * 3, 2)
    machine = ches.Machine("X", 40, recipes, (ches.Setup("A", "B", 3), ches.Setup("B", "A", 21)), "A")
    try:
        result = yao.METHODS[method](ches.Instance(products, [machine], 3), math.inf, solver)
    except lotlab.InputError as error:
        assert "of 0 or from 0.01 to 10,000" in str(error)
    else:
        assert result.bound <= result.objective == pytest.approx(-0.499997, abs=1e-5)


def test_large_costs_that_the_solver_handles_keep_their_proof():
    plant = yao.loop_plant()
    dear = plant.machines[0]._replace(
        setups=tuple(s._replace(cost=1e6 * s.cost) for s in plant.machines[0].setups)
    )
    result = yao.chesp(ches.Instance(plant.products, [dear], 1), math.inf)
    assert (result.status, result.objective) == ("optimal", 1e7)


@pytest.mark.parametrize(("size", "share"), [((10, 1, 10), 3), ((21, 1, 8), 4), ((12, 3, 2), 7)])
def test_a_narrow_stand_in_gives_each_machine_its_share_and_each_product_a_machine(size, share):
    plant = yao.ches_stand_in(0, *size, overlap="narrow")
    assert {len(machine.recipes) for machine in plant.machines} == {share}
    assert len({recipe.product for machine in plant.machines for recipe in machine.recipes}) == size[0]
