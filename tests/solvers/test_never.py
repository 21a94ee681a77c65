"""A huge value that stands for "never", among ordinary ones, misleads no solver."""

import contextlib
import dataclasses
import math
from pathlib import Path

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import lotlab
from lotlab import PlanError, ches, pharma, problems
from lotlab.solvers.ches import portfolio
from lotlab.solvers.incumbent import SolverFault
from lotlab.solvers.pharma import best
from tests.ches.support import EXAMPLE
from tests.packing import support as packing
from tests.pegging import support as pegging
from tests.pharma.support import SMALL, optimum, tiny_plants
from tests.selection import support as selection
from tests.solvers.pharma.test_column_generation import chains
from tests.streaming import support as streaming
from tests.tour import support as tour

FILES = Path(__file__).parents[1] / "files"
HUGE = st.sampled_from([99_999, 99_999_999, 999_999_999])


def with_never(thing, fields, huge, random, inside=False):
    """An instance with a quarter of the numbers in these fields replaced."""
    if isinstance(thing, int | float) and not isinstance(thing, bool):
        return huge if inside and random.random() < 0.25 else thing
    names = getattr(thing, "_fields", None) or getattr(thing, "__dataclass_fields__", None)
    if names:
        parts = {
            name: with_never(getattr(thing, name), fields, huge, random, name in fields) for name in names
        }
        return type(thing)(**parts)
    if isinstance(thing, list | tuple):
        return tuple(with_never(part, fields, huge, random, inside) for part in thing)
    return thing


def enumerated_packing(case):
    return packing.optimum([order.size for order in case.orders], case.capacity) * case.lot_time


ENUMERATED = {  # small instances, their optimum, and the fields in which planners type "never"
    "pegging": (pegging.instances(), pegging.optimum, "due remaining cycle_time"),
    "packing": (
        packing.small_problems(7).filter(lambda x: x[1] <= 1000).map(lambda x: packing.make(*x)),
        enumerated_packing,
        "capacity lot_time",
    ),
    "selection": (selection.instances(), selection.optimum, "unit_time setup_time holding_cost setup_cost"),
    "streaming": (streaming.instances(integer=True), streaming.enumerated, "setup_times unit_times"),
    "tour": (tour.small_tours(st.integers(0, 20)), tour.cheapest, "cost"),
    "pharma": (tiny_plants(), optimum, "batch_hours holding_cost backorder_cost initial_stock"),
}


@pytest.mark.parametrize("problem", ENUMERATED)
@settings(max_examples=40)
@given(data=st.data(), huge=HUGE, seed=st.integers(0, 10**6))
def test_the_optimum_is_that_of_enumeration(problem, data, huge, seed):
    instances, enumerated, fields = ENUMERATED[problem]
    chosen = data.draw(st.sets(st.sampled_from(fields.split()), min_size=1))
    case = with_never(data.draw(instances), chosen, huge, np.random.default_rng(seed))
    result, best = lotlab.solve(case, 20), enumerated(case)
    if best is None:
        assert result.status == "infeasible"
    else:
        assert result.objective == pytest.approx(best, rel=2e-6, abs=1e-9)
        assert result.status == "optimal" or problem == "pharma"  # whose costs may lie too far apart


def assert_no_twin_beats_the_bound(case, twin):
    """`twin` has a moderate value for each huge one. Its plan, if valid, bounds the optimum from above."""
    problem, result = problems.problem_of(type(case)), lotlab.solve(case, 20)
    if plan := lotlab.solve(twin, 20).plan:
        with contextlib.suppress(PlanError):
            known = problems.package(problem).check(case, problems.layout(problem).complete(case, plan))
            assert result.status != "infeasible"
            assert result.bound is None or result.bound <= known + 2e-6 * abs(known)
    return result


@settings(max_examples=12)
@given(huge=HUGE, seed=st.integers(0, 10**6))
def test_a_changeover_that_never_fits_acts_as_a_forbidden_one(huge, seed):
    plant = chains(seed, "AB", 2, 2, 3)
    never, banned = (
        dataclasses.replace(plant, setups=with_never(plant.setups, {"hours"}, x, np.random.default_rng(seed)))
        for x in (huge, math.inf)
    )
    assert assert_no_twin_beats_the_bound(never, banned).status == "optimal"


@settings(max_examples=12)
@given(
    fields=st.sets(st.sampled_from(["cost", "end_cost", "holding_cost", "max_lot", "unit_time"]), min_size=1),
    huge=HUGE,
    seed=st.integers(0, 10**6),
)
def test_a_chesapeake_plant(fields, huge, seed):
    twins = (with_never(ches.read(EXAMPLE), fields, x, np.random.default_rng(seed)) for x in (huge, 5000))
    assert_no_twin_beats_the_bound(*twins)


@pytest.mark.parametrize(("number", "known"), [(1, 15_700), (2, 851_780), (3, 50_150.02)])
def test_changeovers_of_99999999_hours(number, known):
    result = lotlab.solve(pharma.read(FILES / f"never_hours_{number}"))
    assert (result.status, result.objective) == ("optimal", pytest.approx(known))


def test_a_bound_that_a_plan_beats_is_called_our_fault(monkeypatch):
    for incumbent in (best.Best, portfolio.Portfolio):
        monkeypatch.setattr(incumbent, "tighten", lambda self, bound: setattr(self, "bound", 1e12))
    for instance in (pharma.read(SMALL), ches.read(EXAMPLE)):
        with pytest.warns(SolverFault):
            result = lotlab.solve(instance)
        assert (result.status, result.bound, "a fault in lotlab" in result.message) == (
            "feasible",
            None,
            True,
        )
        with pytest.raises(SolverFault):  # as in every test that does not expect it
            lotlab.solve(instance)
