import functools
import itertools
import math
import time

import numpy as np
import pytest
from hypothesis import given, settings

from lotlab import packing
from lotlab.solvers.packing import grid, patterns, search
from tests.packing.support import make, optimum, small_problems


def draw(seed, orders, low, high):
    return np.random.default_rng(seed).integers(low, high + 1, orders).tolist()


@settings(max_examples=150)
@given(small_problems(most=9))
def test_matches_enumeration(problem):
    result = packing.solve(make(*problem))
    assert (result.status, result.objective, result.bound) == ("optimal", *[optimum(*problem)] * 2)


@functools.cache
def crowded():
    """Sixteen orders of five sizes, for lots of 57, with their optima."""
    streams = map(np.random.default_rng, range(24))
    samples = [rng.choice(rng.integers(8, 40, 5), 16).tolist() for rng in streams]
    return [(sizes, optimum(sizes, 57)) for sizes in samples]


HANDICAPS = {
    "none": [],
    "no volume bound": [(search, "cheapest_stairs", lambda *_: None)],
    "only the flow packs": [
        (search, "balance", lambda sizes, *_: ([[size] for size in sizes], [])),
        (patterns.PatternLP, "dive", lambda lp, *_: ([], sorted(itertools.chain(*lp.grid.members)))),
    ],
    "coarse grids": [(search, "grid_steps", lambda *_: [5, 20]), (search, "FEW_CLASSES", 0)],
    "a failing LP": [(patterns.PatternLP, "_solve", lambda *_: None)],
}


@pytest.mark.parametrize("handicap", HANDICAPS)
def test_search_stays_exact_whichever_part_does_the_work(handicap, monkeypatch):
    for patch in HANDICAPS[handicap]:
        monkeypatch.setattr(*patch)
    for sizes, best in crowded():
        result = packing.solve(make(sizes, 57))
        assert (result.status, result.objective) == ("optimal", best)


@pytest.mark.parametrize("ticks", [1, 3, 10, 20, 30, 45, 60, 90, 150, 300])
def test_bound_is_valid_wherever_time_runs_out(ticks, monkeypatch):
    instances = [make(draw(seed, 60, 1, 10), 15) for seed in range(6)]
    best = [packing.solve(instance).objective for instance in instances]
    monkeypatch.setattr(time, "perf_counter", itertools.count(0.0).__next__)
    for instance, value in zip(instances, best, strict=True):
        result = packing.solve(instance, time_limit=ticks + 40)
        assert result.bound <= value <= result.objective


def test_a_staircase_left_undecided_keeps_the_bound_down(monkeypatch):
    instances = [make(draw(seed, 40, 1, 10), 15) for seed in range(6)]
    best = [packing.solve(instance).objective for instance in instances]
    for patch in HANDICAPS["only the flow packs"]:
        monkeypatch.setattr(*patch)
    monkeypatch.setattr(search, "pack_exactly", lambda *_: "too large")
    monkeypatch.setattr(time, "perf_counter", itertools.count(0.0).__next__)
    results = [packing.solve(instance, time_limit=5000) for instance in instances]
    assert all(result.bound <= value for result, value in zip(results, best, strict=True))
    assert any(result.status == "feasible" for result in results)


def test_no_time_still_gives_a_plan_and_a_bound():
    result = packing.solve(make([3] * 5 + [4] * 15, 15), time_limit=0)
    assert result.bound <= 60 < result.objective


def test_small_orders_are_spread_over_the_lots():
    result = packing.solve(make([3] * 5 + [4] * 15, 15), time_limit=math.inf)
    assert (result.objective, [lot["orders"] for lot in result.plan["lots"]]) == (60, [4] * 5)


@pytest.mark.parametrize("seed", range(3))
def test_finds_hidden_triplets(seed):
    pairs = np.random.default_rng(seed).integers([380, 251], [490, 255], (20, 2)).tolist()
    sizes = [size for a, b in pairs for size in (a, b, 1000 - a - b)]
    result = packing.solve(make(sizes, 1000))
    assert (result.status, result.objective) == ("optimal", 630)


@pytest.mark.parametrize(("largest", "capacity"), [(5, 15), (5, 30), (10, 15), (10, 30)])
def test_proves_a_thousand_orders(largest, capacity):
    result = packing.solve(make(draw(0, 1000, 1, largest), capacity))
    assert result.objective == result.bound


def test_proves_many_distinct_sizes():
    assert packing.solve(make(draw(1, 400, 1, 10**8), 10**9)).status == "optimal"


def test_without_any_grid_the_volume_bound_stands(monkeypatch):
    instance = make(draw(3, 100, 1, 10), 15)
    best = packing.solve(instance).objective
    monkeypatch.setattr(grid, "MAX_LEVELS", 0)
    result = packing.solve(instance)
    assert 0.98 * best < result.bound <= best <= result.objective


def test_decimal_sizes_and_lot_time_only_scale_the_problem():
    sizes = draw(2, 50, 1, 10)
    scaled = packing.solve(make([size * 0.1 for size in sizes], 1.5, lot_time=0.25))
    assert (scaled.status, scaled.objective) == ("optimal", packing.solve(make(sizes, 15)).objective / 4)


def test_sizes_beyond_64_bits():
    result = packing.solve(make([1e-30] + [3e10] * 5 + [4e10] * 15, 15e10))
    assert (result.status, result.objective) == ("optimal", optimum([1] + [300] * 5 + [400] * 15, 1500))


def test_no_orders():
    result = packing.solve(make([], 5))
    assert (result.status, result.objective, result.plan) == ("optimal", 0, {"orders": [], "lots": []})


def test_equal_orders_finish_in_the_listed_sequence():
    rows = packing.solve(make([5] * 4, 10)).plan["orders"]
    assert [(row["order"], row["lot"]) for row in rows] == [("o0", 1), ("o1", 1), ("o2", 2), ("o3", 2)]


def test_many_sizes_close_to_the_capacity():
    """Their volume exceeds that of one slightly smaller lot for each order."""
    result = packing.solve(make([*range(9_800, 10_000), 300, 5_100, 5_200, 5_300], 10_000))
    assert (result.status, result.objective) == ("optimal", 1 + sum(range(1, 204)))
