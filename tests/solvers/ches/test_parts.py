"""The annealer and each bound against enumeration: in `solve`, one could hide a fault of another."""

import itertools
import math

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import lotlab
from lotlab import ches
from lotlab.solvers.ches import lagrangian, lot_sizing_lp, paths, reasons
from lotlab.solvers.ches.plant import plant_of
from lotlab.solvers.ches.portfolio import Portfolio

yao = lotlab.load("yao2008")
generators = st.integers(0, 10**6).map(np.random.default_rng)
plants = st.builds(
    lambda rng, shape: yao.tiny_plant(rng, *shape), generators, st.sampled_from(yao.TINY_PLANTS)
)


@st.composite
def one_lot_a_period(draw):
    """Lots of 2 or 3 in periods of 3, with every feature that the paths must respect."""
    rng, periods, fixed = draw(generators), 5, draw(st.booleans())

    def series(*choices):
        return tuple(rng.choice(choices, periods).tolist())

    products, recipes = [], []
    for name in "AB":
        demand = (0, *series(0, 0, 0, 1, 2)[1:])
        most = tuple(np.add(demand, series(0, 0, 1)).tolist())
        products.append(
            ches.Product(
                name, int(rng.integers(4)), demand, most, series(0, 1, 2), series(0, 3), int(rng.integers(2))
            )
        )
        sizes = ((2,) * periods,) * 2 if fixed else (series(2, 2, 3, 4), (4,) * periods)
        recipes.append(ches.Recipe(name, 1, *sizes, int(rng.integers(4))))
    setups = tuple(ches.Setup(*pair, int(rng.integers(9))) for pair in ("AB", "BA") if rng.random() < 0.9)
    first = "A" if recipes[0].min_lot[0] < 4 and rng.random() < 0.3 else None
    return ches.Instance(
        products, [ches.Machine("M", 3, tuple(recipes), setups, first)], periods, rng.random() < 0.6
    )


def pigment(periods, count):
    rng, one = np.random.default_rng(0), (1,) * periods
    wanted = np.where(np.arange(periods) % 5, rng.integers(count, size=periods), -1)
    demands = {f"P{i}": tuple((1 * (wanted == i)).tolist()) for i in range(count)}
    products = [
        ches.Product(name, 0, due, due, (10,) * periods, (0,) * periods) for name, due in demands.items()
    ]
    setups = tuple(
        ches.Setup(i, j, int(rng.integers(100, 200))) for i, j in itertools.permutations(demands, 2)
    )
    recipes = tuple(ches.Recipe(name, 1, one, one) for name in demands)
    return ches.Instance(products, [ches.Machine("M", 1, recipes, setups)], periods, True)


def annealed(instance, moves):
    """The annealer's own account of its best plan's cost, and that plan with its sizes as they are."""
    annealer = (portfolio := Portfolio(instance)).annealer
    annealer.repair(0)
    list(annealer.run(moves, math.inf))
    if annealer.value == math.inf:
        return math.inf, None
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(lot_sizing_lp, "sized", lambda *_: None)
        return portfolio.plant.money * annealer.value, portfolio._tables(annealer.best)


@given(plants | one_lot_a_period())
@settings(max_examples=60)
def test_the_annealer_prices_its_plans_as_the_checker_does(instance):
    if reasons.shortage(instance):
        return
    cost, plan = annealed(instance, 10_000)
    assert cost >= yao.ches_by_enumeration(instance) - 1e-6
    assert plan is None or ches.check(instance, plan) == pytest.approx(cost, abs=1e-6)


@given(one_lot_a_period())
@settings(max_examples=80)
def test_the_paths_lose_no_plan(instance):
    best, plant, result = (
        yao.ches_by_enumeration(instance),
        plant_of(instance),
        ches.solve(instance, math.inf),
    )
    if best == math.inf:
        assert result.status == "infeasible"
        return
    assert (result.status, result.objective) == ("optimal", pytest.approx(best, abs=1e-6))
    for bound in (
        lot_sizing_lp.bound(plant, math.inf),
        lagrangian.bound(plant, (best + 5) / plant.money, math.inf),
    ):
        assert plant.money * bound <= best + 1e-6


def test_a_vanishing_subgradient_does_not_blow_up_the_multipliers():
    products = [
        ches.Product("A", 3, (0, 0, 1, 2, 2), (0, 0, 1, 2, 2), (0, 2, 2, 2, 0), (0,) * 5),
        ches.Product("B", 1, (0, 1, 2, 1, 0), (1, 2, 2, 1, 0), (0, 0, 0, 2, 2), (0, 3, 0, 0, 0)),
    ]
    recipes = (
        ches.Recipe("A", 1, (4, 4, 2, 2, 2), (4,) * 5),
        ches.Recipe("B", 1, (4, 2, 2, 2, 4), (4,) * 5, 2),
    )
    machine = ches.Machine("M", 3, recipes, (ches.Setup("A", "B", 1), ches.Setup("B", "A", 2)))
    plant = plant_of(instance := ches.Instance(products, [machine], 5, True))
    assert plant.money * lagrangian.bound(plant, 8 / plant.money, math.inf) <= yao.ches_by_enumeration(
        instance
    )


def test_pigment_sequencing_gets_a_close_bound_and_an_optimal_plan_without_branching():
    instance = pigment(20, 4)
    plant, best = plant_of(instance), ches.solve(instance, math.inf).objective
    assert len(paths.lots_due(plant)) == 4
    assert 0.97 * best < plant.money * lagrangian.bound(plant, 1.5 * best / plant.money, math.inf) <= best
    assert annealed(instance, 200_000)[0] == pytest.approx(best)


def test_a_year_of_days_gets_a_plan():
    instance = pigment(366, 5)
    cost, plan = annealed(instance, 10_000)
    assert ches.check(instance, plan) == pytest.approx(cost)
