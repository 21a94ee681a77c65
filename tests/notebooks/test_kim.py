"""The two papers' methods, as their notebooks define them."""

import math

import pytest
from hypothesis import given, settings
from pytest import approx

import lotlab
from lotlab.paths import DATA
from lotlab.pegging import Instance, Lot, Order
from tests.pegging.support import instances, optimum

kim2015, kim2020 = lotlab.load("kim2015"), lotlab.load("kim2020")
ALL_METHODS = [*kim2015.METHODS.values(), *kim2020.METHODS.values()]


def test_methods_have_the_documented_names():
    rules = {"edd", "moq", "mdd", "mdd_listed", "mdd_due", "slack", "covert", "atc"}
    rules |= {"slack_listed", "covert_listed", "atc_listed", "covert_k2", "atc_k2"}
    assert set(kim2015.METHODS) == {*rules, "milp"}
    assert set(kim2020.METHODS) == {"milp", "dp"}


@pytest.mark.parametrize(("example", "sequence", "total"), [(1, "13245", 20), (2, "1243", 50)])
def test_kim2020_examples(example, sequence, total):
    result = kim2020.METHODS["dp"](lotlab.read("pegging", DATA / "examples" / f"kim2020_example_{example}"))
    assert ("".join(row["order"] for row in result.plan["orders"]), result.objective) == (sequence, total)


@settings(max_examples=150)
@given(instances(most_orders=7, products=("a", "b")) | instances(most_orders=7))
def test_dp_matches_enumeration(instance):
    result = kim2020.METHODS["dp"](instance)
    assert (result.status, result.objective) == ("optimal", approx(optimum(instance)))


@pytest.mark.parametrize("solver", ["SCIP", "HIGHS"])
@pytest.mark.parametrize("paper", [kim2015, kim2020], ids=["kim2015", "kim2020"])
@settings(max_examples=15)
@given(instance=instances(most_orders=3, products=("a", "b")))
def test_milp_matches_enumeration(paper, solver, instance):
    result = paper.METHODS["milp"](instance, solver=solver)
    assert (result.status, result.objective) == ("optimal", approx(optimum(instance)))


@settings(max_examples=150)
@given(instances())
def test_repeated_precedences_keep_an_optimum(instance):
    for problem in kim2020.split(instance):
        assert any(map(kim2020.precedences(problem).allow, kim2020.optimal_sequences(problem)))


def test_twins_form_a_cycle_without_the_guard():
    [twins] = kim2020.split(kim2020.from_lists([1, 1], [0, 0], [2], [1]))
    assert not any(map(kim2020.precedences(twins, guard=False).allow, [[0, 1], [1, 0]]))


def test_printed_recursion_loses_a_twin():
    twins = kim2020.smallest_counterexample(distinct=False)
    assert (twins.q, kim2020.printed_dp(twins), kim2020.tardiness(twins, [0, 1])) == ([1, 1], 1, 3)


def test_printed_recursions_on_example_2():
    [problem] = kim2020.split(lotlab.read("pegging", DATA / "examples" / "kim2020_example_2"))
    assert (kim2020.printed_dp(problem), kim2020.printed_dp(problem, pruned=True)) == (50, 90)


@settings(max_examples=100)
@given(instances())
def test_the_latest_optimal_completion_mends_the_proof_of_theorem_4(instance):
    for p in kim2020.split(instance):
        k, best = p.q.index(max(p.q)), kim2020.optimal_sequences(p)
        due = max(p.d[k], *(kim2020.completions(p, s)[s.index(k)] for s in best))
        assert {j for j in p.everyone if p.d[j] <= due} in [set(s[: s.index(k) + 1]) for s in best]


@settings(max_examples=100)
@given(instances())
def test_the_shared_loop_is_procedure_1(instance):
    for problem in kim2015.split(instance):
        sequence, _ = kim2015.dispatch(problem, math.inf, "mdd", 1, ties="listed")
        assert sequence == kim2015.procedure_1(problem)


@pytest.mark.parametrize(("method", "first"), [("mdd_listed", "1"), ("mdd_due", "2"), ("mdd", "3")])
def test_each_reading_of_mdd_breaks_a_tie_its_own_way(method, first):
    case = kim2015.from_lists([80, 40, 30], [10, 5, 15], [100, 100], [24, 48])
    assert kim2015.METHODS[method](case).plan["orders"][0]["order"] == first


def test_the_toy_has_the_optimum_that_the_text_quotes():
    toy = kim2015.from_lists([50, 20, 10, 30], [7, 8, 17, 18], [30] * 4, [4, 12, 14, 22])
    assert (
        kim2015.METHODS["mdd"](toy).objective == kim2015.METHODS["atc"](toy).objective == optimum(toy) == 11
    )


@pytest.mark.parametrize("paper", [kim2015, kim2020], ids=["kim2015", "kim2020"])
def test_a_toy_beyond_its_supply_gets_a_message(paper):
    with pytest.raises(lotlab.InputError, match="Supply is short by 30 items"):
        paper.split(paper.from_lists([150], [7], [30] * 4, [4, 12, 14, 22]))


@pytest.mark.parametrize(
    ("rule", "k", "first"),
    # One item an hour, so p = q. The slacks are -6, 1, 3, -4 and 29, and the mean p is 5.
    [
        ("edd", 1, 3),
        ("moq", 1, 4),
        ("mdd", 1, 1),
        ("slack", 1, 0),
        ("covert", 0.1, 3),
        ("covert", 2, 1),
        ("covert", 20, 2),
        ("atc", 0.1, 3),
        ("atc", 1, 2),
        ("atc", 100, 4),
    ],
)
def test_first_choice_worked_by_hand(rule, k, first):
    case = kim2020.from_lists([12, 3, 2, 7, 1], [6, 4, 5, 3, 30], [1] * 25, range(1, 26))
    assert kim2015.dispatch(kim2015.split(case)[0], math.inf, rule, k)[0][0] == first


@pytest.mark.parametrize(("rule", "expected"), [("edd", [2, 1, 0]), ("moq", [2, 0, 1]), ("atc", [2, 0, 1])])
def test_ties_and_zero_processing_times(rule, expected):
    case = kim2020.from_lists([1, 2, 1], [3, 2, 2], [9], [5])
    assert kim2015.dispatch(kim2015.split(case)[0], math.inf, rule, 1)[0] == expected


@pytest.mark.parametrize("method", ALL_METHODS)
def test_every_method_reports_a_shortage(method):
    result = method(Instance([Order("1", 5, 0)], [Lot("1", 2, 1)]))
    assert (result.status, result.message) == ("infeasible", "Supply is short by 3 items.")


@pytest.mark.parametrize("method", ALL_METHODS)
def test_every_method_gives_up_without_time(method):
    assert method(kim2015.generate(0, 10, 0.9, 0.5, 0), time_limit=0).status == "unknown"
