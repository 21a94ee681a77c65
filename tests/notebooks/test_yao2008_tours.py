"""The notebook's tour models."""

import itertools
import math
import shutil
import time
from collections import Counter

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import lotlab
from lotlab import milp, tour
from lotlab.paths import DATA
from lotlab.result import conclude, no_plan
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


def test_flows_without_a_sign_let_subtours_through():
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


def test_the_worked_examples_are_as_the_text_describes_them():
    assert yao.euler_walk(np.array([[0, 1, 0], [1, 0, 1], [0, 1, 0]])) == [0, 1, 2, 1, 0]
    x, cost = yao.move_counts(yao.FOUR_CITIES, yao.commodity_flows, "SCIP")
    assert (x[1, 2], x[2, 0], cost) == (1, 1, pytest.approx(cheapest(yao.FOUR_CITIES)))


@pytest.mark.parametrize("method", ["hmatsp_gk", "hmatsp_p"])
@pytest.mark.parametrize("solver", ["SCIP", "HIGHS"])
@pytest.mark.parametrize(
    ("visits", "cost", "best"),
    [
        (
            [10**9, 1, 1],
            [[1e12, 1, 2], [1, 9, 1], [1, 3, 9]],
            (10**9 - 2) * 1e12 + 5,
        ),  # above SCIP's infinity
        ([10**9, 4 * 10**8, 1], [[1e12, 0.1, 1e12], [74, 0.9, 58], [0.4, 1e12, 1]], 6e20),
        ([1, 1, 1], [[9, 1e-8, 3e-8], [3e-8, 9, 1e-8], [1e-8, 3e-8, 9]], 3e-8),
    ],
)
def test_extreme_numbers_give_the_optimum_or_a_refusal_that_names_the_range(
    method, solver, visits, cost, best
):
    try:
        result = yao.METHODS[method](yao.tour_of(visits, np.array(cost, float)), math.inf, solver)
    except lotlab.InputError as error:
        assert "at most 100,000 visits to a city, and costs of 0 or from 0.001 to 1,000,000" in str(error)
    else:
        assert result.objective == pytest.approx(best, rel=1e-6, abs=0)
        assert result.bound <= best * (1 + 1e-6)


def test_a_false_proof_on_doubtful_numbers_is_refused_and_a_true_one_stands():
    instance, started = make([1] * 3, [[9, 1, 3], [3, 9, 1], [1, 3, 9]]), time.perf_counter()

    def claimed(moves, cost):
        return conclude(tour.check, instance, tour.tabulate(instance, dict.fromkeys(moves, 1)), started, cost)

    def vouched(result):
        return yao.vouched(lambda: result, instance, math.inf, False, "other numbers")

    assert vouched(claimed([(0, 1), (1, 2), (2, 0)], 3)).status == "optimal"
    for false in (claimed([(0, 2), (2, 1), (1, 0)], 9), no_plan("infeasible", started, "")):
        with pytest.raises(lotlab.InputError, match="needs other numbers"):
            vouched(false)


@pytest.mark.parametrize(
    ("example", "problem", "names"),
    [
        ("yao2008_figure_2_1", "tour", {"cities": "City", "costs": "Distance matrix"}),
        ("yao2008_figure_2_2", "ches", {"recipes": "Recipe", "machines": "Lines"}),
        ("yao2008_pharma_small", "pharma", {"bays": "Bay", "bom": "Bill of Materials"}),
        ("yao2008_figure_5_1", "streaming", {"lots": "Lot", "times": "Processing times"}),
    ],
)
def test_the_problem_is_told_from_usual_names_of_its_tables(tmp_path, example, problem, names):
    folder = shutil.copytree(DATA / "examples" / example, tmp_path / "mine")
    before = lotlab.read(problem, folder)
    for old, new in names.items():
        (folder / f"{old}.csv").rename(folder / f"{new}.csv")
    assert yao.problem_in(str(folder)) == problem
    assert lotlab.read(problem, folder) == before
    (folder / f"{next(iter(names.values()))}.csv").unlink()
    assert yao.problem_in(str(folder)) == problem  # so that the error names the missing table
