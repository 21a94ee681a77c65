"""The notebook's tour models."""

import itertools
import math
from collections import Counter

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import lotlab
from lotlab import milp, tour
from lotlab.paths import DATA
from tests.tour.support import cheapest, make, small_tours

yao = lotlab.load("yao2008")


@pytest.mark.parametrize("method", ["hmatsp_gk", "hmatsp_p"])
@given(small_tours(st.integers(-5, 20)), st.sampled_from(["SCIP", "HIGHS"]))
@settings(max_examples=40)
def test_the_models_are_exact(method, instance, solver):
    result, best = yao.METHODS[method](instance, math.inf, solver), cheapest(instance)
    assert (result.status, result.objective) == ("infeasible" if best is None else "optimal", best)


@pytest.mark.parametrize("visits", [3, 30, 10**6])
@pytest.mark.parametrize("replication", range(3))
def test_the_reference_solver_agrees_with_hmatsp_p(visits, replication):
    rng = np.random.default_rng([visits, replication])
    cost = rng.integers(1, 100, (8, 8)) * (1 - np.eye(8) * rng.integers(0, 2, 8))
    instance = yao.tour_of(visits + rng.integers(0, 3, 8), cost)
    ours, theirs = tour.solve(instance, math.inf), yao.hmatsp_p(instance, math.inf)
    assert theirs.bound - 1e-6 <= ours.objective <= theirs.objective


def test_the_printed_flows_let_subtours_through():
    instance = make([1] * 4, [[0 if i // 2 == j // 2 else 5 for j in range(4)] for i in range(4)])
    printed = yao.tour_model(instance, lambda x: yao.commodity_flows(x, as_printed=True))[0]
    assert milp.solve(printed).objective < yao.hmatsp_p(instance).objective == 10


@given(st.lists(st.integers(0, 4), max_size=20))
def test_the_walk_makes_every_move(stops):
    moves, x = Counter(itertools.pairwise([0, *stops, 0])), np.zeros((5, 5))
    for move, count in moves.items():
        x[move] = count
    assert Counter(itertools.pairwise(yao.euler_walk(x))) == moves


def test_hmatsp_gk_declines_what_it_cannot_write_down():
    with pytest.raises(lotlab.InputError, match="at most 16 cities"):
        yao.hmatsp_gk(yao.tour_instance(0, 17, 1))


@pytest.mark.parametrize(("connect", "best"), [(yao.every_cut, 302), (lambda x: [], 264)])
def test_figure_2_1_shows_the_only_optima(connect, best):
    """The notebook prints their walks. A tie would go one way or the other under opposite small pushes."""
    visits, cost = yao.tour_arrays(tour.read(DATA / "examples" / "yao2008_figure_2_1"))
    push, found = np.random.default_rng(0).random(cost.shape) / 100, []
    for sign in (1, -1):
        problem, x = yao.tour_model(yao.tour_of(visits, cost + sign * push), connect)
        assert round(milp.solve(problem).objective) == best
        found.append(yao.arc_counts(x.value))
    assert found[0] == found[1]
