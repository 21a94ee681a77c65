import json
from dataclasses import replace
from functools import cache

import numpy as np
import pytest
from hypothesis import given, settings

from lotlab import streaming
from lotlab.solvers.streaming import search, sequencing, sizing
from lotlab.solvers.streaming.solve import _row
from tests.streaming.support import by_subsets, enumerated, example, instance_of, instances, tight_instance


def assert_optimal(instance, optimum):
    result = streaming.solve(instance)
    assert result.status == "optimal"
    assert result.objective == pytest.approx(optimum, rel=1e-6, abs=1e-9)
    assert result.bound <= optimum * (1 + 1e-9)
    return result


@pytest.mark.parametrize(
    ("name", "optimum"),
    [("figure_4_2", 112.2), ("example_1", 431.3597), ("example_2", 514.3654), ("example_3", 515)],
)
def test_the_dissertations_single_lots(name, optimum):
    assert streaming.solve(example(name)).objective == pytest.approx(optimum, rel=1e-6)
    assert name == "example_3" or enumerated(example(name)) == pytest.approx(optimum, rel=1e-6)


@settings(max_examples=60)
@given(instances())
def test_continuous_sublots_match_enumeration(instance):
    assert_optimal(instance, enumerated(instance))


@settings(max_examples=150)
@given(instances(lots=(1, 5), integer=True))
def test_integer_sublots_match_enumeration(instance):
    result = assert_optimal(instance, enumerated(instance))
    assert all(type(row["size"]) is int and row["size"] > 0 for row in result.plan["sublots"])


@cache
def tight(seed):
    instance = tight_instance(seed, lots=7, machines=4, integer=True)
    return instance, by_subsets(instance)


def sequencer(instance):
    table = np.array([_row(lot) for lot in instance.lots])
    work = sum(lot.assembly_setup_time + lot.assembly_unit_time * lot.units for lot in instance.lots)
    return sequencing.Sequencer(sizing.make_shop(table, instance.integer_sublots), table, work, np.inf)


@pytest.mark.parametrize("ends", [search.FRONT, search.BACK, search.EITHER])
def test_each_search_direction_is_exact_when_paused_after_every_step(ends):
    searched = 0
    for seed in range(40):
        instance, optimum = tight(seed)
        state = sequencer(instance)
        searched += not state.closed(1e-9)
        state.prepare()
        state.steps_per_call, state.value = 1, np.inf
        idle = optimum - state.offset
        assert state.probe(idle - 1e-6, 10**6, ends) == search.IMPOSSIBLE or idle < 1e-6
        assert state.probe(idle + 1e-6, 10**6, ends) == search.FOUND
        assert state.value == pytest.approx(idle, abs=2e-6)
    assert searched >= 20


def test_the_bottleneck_bound_is_valid_and_often_better_than_johnsons():
    better = 0
    for seed in range(40):
        instance, optimum = tight(seed)
        state = sequencer(instance)
        johnson = state.bound
        for pivot in range(len(instance.lots)):
            state.split(pivot, 10**4)
        assert state.offset + state.bound <= optimum + 1e-9
        better += state.bound > johnson + 1e-6
    assert better >= 10


def test_later_rounds_reach_the_same_optimum(monkeypatch):
    monkeypatch.setattr("lotlab.solvers.streaming.solve.FIRST_STEPS", 1)
    for seed in range(40):
        assert_optimal(*tight(seed))


def test_identical_lots_are_searched_once():
    lots = tight_instance(3, lots=3, machines=4, sublots=1).lots
    copies = [replace(lot, name=f"{lot.name}.{copy}") for lot in lots for copy in range(3)]
    instance = streaming.Instance(("a", "b", "c", "d"), copies)
    assert_optimal(instance, by_subsets(instance))
    state = sequencer(instance)
    state.prepare()
    assert len(np.unique(state.memory.codes, axis=0)) == 3


def test_no_time_still_gives_a_plan_and_a_valid_bound():
    statuses = set()
    for seed in range(10):
        instance, optimum = tight(seed)
        result = streaming.solve(instance, time_limit=0)
        assert result.bound - 1e-9 <= optimum <= result.objective + 1e-9
        statuses.add(result.status)
    assert "feasible" in statuses


@pytest.mark.parametrize("scale", [1e-7, 1e9])
def test_the_unit_of_time_does_not_matter(scale):
    rows = [(7, 3, (4, 9, 2), (3, 1, 2)), (5, 2, (8, 0, 5), (1, 4, 3)), (9, 1, (0, 3, 1), (2, 2, 1))]
    scaled = [(u, n, np.multiply(t, scale), np.multiply(p, scale)) for u, n, t, p in rows]
    assert_optimal(instance_of(scaled), scale * enumerated(instance_of(rows)))


@pytest.mark.parametrize(
    ("row", "integer", "optimum"),
    [
        ((100, 5000, (0, 0), (1, 50)), False, 5000),  # the first geometric sublot underflows
        ((100, 5000, (0, 0), (50, 1)), False, 5000),
        ((100, 5000, (0, 0), (1, 1)), False, 100.02),
        ((10**9, 4, (0, 0), (1, 1)), True, 1.25e9),
        ((3, 10, (0, 0), (0.1, 0.1)), True, 0.4),  # more sublots than units
        ((1e-9, 2, (0, 0), (1e12, 1e12)), False, 1500),
        ((5, 3, (0, 0), (0, 0)), False, 0),
        ((5, 3, (1e12, 0), (1e-300, 1)), False, 1e12 + 5),
    ],
)
def test_extreme_lots(row, integer, optimum):
    assert_optimal(instance_of([row], integer), optimum)


def test_no_lots():
    result = streaming.solve(streaming.Instance((), ()))
    assert (result.status, result.objective, result.plan["sequence"]) == ("optimal", 0, [])


def test_the_plan_survives_json():
    instance = tight_instance(0, lots=5, machines=2)
    result = streaming.solve(instance)
    assert streaming.check(instance, json.loads(json.dumps(result.plan))) == result.objective
