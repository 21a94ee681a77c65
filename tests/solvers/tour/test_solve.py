import itertools
import math
import re

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from lotlab import tour
from lotlab.solvers.tour import relaxation, search, subtours
from tests.tour.support import cheapest, make, small_tours

PRICES = {
    "ties": st.integers(0, 3),
    "decimal and negative": st.integers(-300, 900).map(lambda cents: cents / 100),
    "irrational": st.integers(1, 99).map(math.sqrt),
    "tiny": st.integers(1, 99).map(lambda n: n * math.pi * 1e-7),
    "prohibitive": st.sampled_from([0.01, 0.02, 0.5, 3, 1e9, 1e12]),
}


@pytest.mark.parametrize("prices", PRICES)
@given(data=st.data())
@settings(max_examples=80)
def test_agrees_with_every_order_of_the_visits(prices, data):
    instance = data.draw(small_tours(PRICES[prices]))
    result, best = tour.solve(instance, math.inf), cheapest(instance)
    if best is None:
        assert result.status == "infeasible" and result.message
    else:
        assert result.status == "optimal"
        assert result.objective == pytest.approx(best, rel=1e-9)


def held_karp(cost):
    paths = {(1, 0): 0}
    for _ in cost[1:]:
        longer = {}
        for ((seen, last), length), city in itertools.product(paths.items(), range(len(cost))):
            if not seen >> city & 1:
                key = (seen | 1 << city, city)
                longer[key] = min(longer.get(key, math.inf), length + cost[last][city])
        paths = longer
    return min(length + cost[last][0] for (_, last), length in paths.items())


def in_the_plane(seed, size):
    rng = np.random.default_rng(seed)
    points = rng.random((size, 2)) * 1000
    return np.round(np.hypot(*(points[:, None] - points).T) + rng.random((size, size)) * 200).tolist()


def test_branching_from_a_starved_core_agrees_with_dynamic_programming(monkeypatch):
    cores, original = [], search.branch_and_cut
    monkeypatch.setattr(
        search, "branch_and_cut", lambda *given, **more: cores.append(given) or original(*given, **more)
    )
    monkeypatch.setattr(search, "FIRST_CORE", 1)
    monkeypatch.setattr(relaxation, "NEAREST", 1)
    for seed in range(25):
        cost = in_the_plane(seed, 11)
        result = tour.solve(make([1] * 11, cost), math.inf)
        assert (result.status, result.objective) == ("optimal", held_karp(cost))
    assert len(cores) > 5


@pytest.mark.parametrize("seed", range(5))
def test_a_billion_visits_are_solved_to_the_unit(seed):
    """Past a few visits, each further one takes its city's self-loop, the cheapest arc there is."""
    cost = in_the_plane(seed, 12)
    for i, row in enumerate(cost):
        row[:] = [1 if i == j else price + 2 for j, price in enumerate(row)]
    few, many = (tour.solve(make([visits] * 12, cost), math.inf) for visits in (12, 10**9))
    assert many.objective == many.bound == few.objective + 12 * (10**9 - 12)
    assert len(many.plan["cycles"]) < 12**2


@given(st.integers(0, 10**6))
def test_thin_sets_are_found_exactly_when_they_exist(seed):
    rng, flow = np.random.default_rng(seed), np.zeros((7, 7))
    for _ in range(rng.integers(4, 12)):
        cycle = rng.permutation(7)[: rng.integers(2, 6)]
        flow[cycle, np.roll(cycle, 1)] += rng.choice([0.25, 0.5, 0.75])
    found = subtours.thin_sets(7, *np.nonzero(flow), flow[np.nonzero(flow)])
    masks = np.array(list(itertools.product([False, True], repeat=7))[1:-1])
    assert bool(found) == any(flow[mask][:, ~mask].sum() < 1 for mask in masks)
    assert all(mask.any() and flow[mask][:, ~mask].sum() < 1 for mask in found)


def test_no_time_still_gives_a_tour_and_a_valid_bound():
    instance = make([1] * 25, in_the_plane(0, 25))
    rushed, best = tour.solve(instance, 0), tour.solve(instance, math.inf)
    assert rushed.status == "feasible"
    assert rushed.bound < best.objective <= rushed.objective


def test_cities_without_visits_are_left_out():
    result = tour.solve(make([2, 0, 2], [[None, 0, 5], [0, 0, 0], [7, 0, None]]))
    assert (result.objective, {row["city"] for row in result.plan["cycles"]}) == (24, {"c0", "c2"})
    assert tour.solve(tour.Instance([], [])).objective == 0


N = None
INFEASIBLE = {
    "'c0' must be left 1 time": ([1], [[N]]),
    "'c0' must be left 5 time.*cities with 3 visit": ([5, 1, 2], [[N, 1, 1], [1, N, 1], [1, 1, N]]),
    "'c2' must be entered 1 time": ([1, 1, 1], [[1, 1, N], [1, 1, N], [1, 1, N]]),
    "No round trip from 'c0' reaches 'c1'": ([1, 1], [[1, 1], [N, 1]]),
    "only in separate subtours": ([1, 1, 1], [[1, 1, 1], [1, 1, N], [1, N, 1]]),
}


@pytest.mark.parametrize("reason", INFEASIBLE)
def test_infeasibility_is_explained(reason):
    result = tour.solve(make(*INFEASIBLE[reason]))
    assert result.status == "infeasible"
    assert re.search(reason, result.message)
