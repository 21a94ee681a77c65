"""The notebook's algorithms."""

import itertools

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import lotlab
from lotlab import milp, packing
from tests.packing.support import make, optimum, small_problems

yang = lotlab.load("yang2017")


def scan(sizes, capacity, best):
    """The paper's steps, literally."""
    lots = []
    for i, size in enumerate(sizes):
        rooms = [(capacity - sum(sizes[j] for j in lot), q) for q, lot in enumerate(lots)]
        if fitting := [(room, q) for room, q in rooms if room >= size]:
            lots[(min(fitting) if best else fitting[0])[1]].append(i)
        else:
            lots.append([i])
    return lots


@given(small_problems(most=40))
def test_trees_choose_as_scanning_does(problem):
    sequence = range(len(problem[0]))
    assert yang.first_fit(*problem, sequence) == scan(*problem, best=False)
    assert yang.best_fit(*problem, sequence) == scan(*problem, best=True)
    assert yang.scan(*problem, sequence, "first fit") == scan(*problem, best=False)
    assert yang.scan(*problem, sequence, "best fit") == scan(*problem, best=True)


@given(small_problems(most=40))
def test_ffn_and_bfn_are_next_fit(problem):
    lots = yang.HEURISTICS["FFN"](*problem)
    assert lots == yang.HEURISTICS["BFN"](*problem)
    assert yang.total_completion(lots) == yang.next_fit_cost(*problem)


@given(small_problems(most=8))
def test_the_volume_bound_lies_between_lb_and_the_optimum(problem):
    assert yang.lp_bound(*problem) - 1e-9 <= yang.volume_bound(*problem)[0] <= optimum(*problem)


def test_a_program_without_a_solution_is_called_infeasible(monkeypatch):
    monkeypatch.setattr(yang, "enough_lots", lambda sizes, capacity: 1)
    assert yang.bip(make([3, 3], 5)).status == "infeasible"


@settings(max_examples=30)
@given(small_problems())
def test_closed_form_is_the_lp(problem):
    relaxed, _ = yang.program(*problem, len(problem[0]), binary=False)
    assert yang.lp_bound(*problem) == pytest.approx(milp.solve(relaxed, "HIGHS").objective, rel=1e-5)


@pytest.mark.parametrize("solver", ["SCIP", "HIGHS"])
@settings(max_examples=30)
@given(small_problems(most=8).filter(lambda problem: problem[1] <= 1000), st.booleans())
def test_binary_program_matches_enumeration(solver, problem, trim):
    result = yang.bip(make(*problem), solver=solver, trim=trim)
    assert (result.status, result.objective) == ("optimal", optimum(*problem))


def test_binary_program_never_returns_an_overloaded_lot():
    result = yang.bip(make([0.5, 0.5 + 1e-12], 1))
    assert result.objective == 3 or (result.status == "unknown" and "tolerance" in result.message)


def test_binary_program_declines_a_huge_model():
    result = yang.bip(make([3] * 2000, 5))
    assert result.status == "unknown" and "250,000 binaries" in result.message


@given(small_problems(most=8))
def test_heuristics_and_bound_enclose_the_optimum(problem):
    best = optimum(*problem)
    for name in yang.METHODS.keys() - {"bip"}:
        result = yang.METHODS[name](make(*problem))
        assert result.bound <= best <= result.objective


@pytest.mark.parametrize("name", yang.METHODS)
def test_methods_take_decimals_and_no_orders(name):
    assert yang.METHODS[name](make([0.1, 0.2], 0.3, lot_time=1.5), time_limit=60).objective == 3
    assert yang.METHODS[name](make([], 1)).objective == 0


@given(small_problems(most=60))
def test_planned_counts_descend_and_pass_the_volume_test(problem):
    sizes, capacity = problem
    counts = yang.plan_counts(sizes, capacity)
    assert sum(counts) == len(sizes) and counts == sorted(counts, reverse=True)
    assert all(sum(sorted(sizes)[:j]) <= q * capacity for q, j in enumerate(itertools.accumulate(counts), 1))


@pytest.mark.parametrize(("largest", "capacity"), [(5, 15), (5, 30), (10, 15), (10, 30)])
def test_staircase_is_within_one_percent_on_fresh_instances(largest, capacity):
    instances = [yang.generate(1, n, largest, capacity, r) for n in range(20, 101, 10) for r in range(10)]
    ratios = [yang.METHODS["staircase"](each).objective / packing.solve(each).objective for each in instances]
    assert 1 <= np.mean(ratios) < 1.01


@pytest.mark.parametrize(
    ("numbers", "yes", "cost"),
    [([6, 7, 7, 6, 6, 8], True, 9), ([6, 6, 6, 6, 7, 9], False, 10), ([6] * 14 + [9] * 4, False, 66)],
)
def test_theorem_1(numbers, yes, cost):
    instance, target = yang.reduction(numbers)
    assert (instance.capacity, optimum(numbers, 20), cost == target) == (20, cost, yes)
    assert len(numbers) > 9 or yang.has_triples(numbers, 20) == yes


def test_the_toy_is_as_the_text_describes_it():
    toy = yang.TOY_SIZES, yang.TOY_CAPACITY
    assert (optimum(*toy), yang.next_fit_cost(*toy), yang.lp_bound(*toy)) == (17, 18, pytest.approx(14.625))
    assert yang.scan_trace(*toy).iloc[-1].tolist() == ["cost", 18, 17]
    assert yang.plan_counts(*toy) == [3, 2, 2, 1]
    assert yang.counts_trace(*toy).iloc[0].tolist() == ["()", 4, "1: 18, 0: 17", 0]
    assert yang.fill(*toy, [3, 2, 2, 1], 0) == [[2, 7, 3], [2, 8], [4, 8], [7]]


@given(small_problems(most=7))
def test_the_notebook_enumerates_rightly(problem):
    assert yang.least_cost(tuple(problem[0]), problem[1]) == optimum(*problem)


def test_the_greatest_of_30_is_that_of_every_subset():
    values = np.random.default_rng(0).random(32)
    maxima = [max(subset) for subset in itertools.combinations(values, 30)]
    assert yang.greatest_of_30(pd.Series(values)) == pytest.approx((np.mean(maxima), np.var(maxima)))


def table_1_as_runs(scale=1.0):
    """Runs that have Table 1's counts, averages and maxima."""
    rows = []
    for row in yang.printed_table(1).to_dict("records"):
        unproved = 30 - row["optimal"]
        rest = [(30 * row["average"] - row["maximal"]) / max(unproved - 1, 1)] * (unproved - 1)
        errors = [row["maximal"], *rest, *[0] * 30][:30]
        rows += [row | {"counted": scale * each, "error": each} for each in errors]
    return pd.DataFrame(rows)


@pytest.mark.parametrize("finding", ["averages", "under_limit", "maxima"])
def test_table_1_passes_our_tests_of_it_and_larger_errors_fail(finding):
    test = getattr(yang, finding)
    assert [test(table_1_as_runs(scale), "counted")[1] for scale in (1, 5)] == [True, False]
