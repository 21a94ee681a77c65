"""The algorithms of the notebook's chapters 4 and 5, against independent LPs and enumeration."""

from dataclasses import replace
from fractions import Fraction

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import lotlab
from lotlab import streaming
from lotlab.tables import InputError
from tests.streaming.support import enumerated, example, instance_of, instances, tight_instance

yao = lotlab.load("yao2008")


def assert_exact(method, instance, **options):
    result = yao.METHODS[method](instance, **options)
    assert result.status == "optimal"
    assert result.objective == pytest.approx(enumerated(instance), rel=1e-6, abs=1e-6)


@st.composite
def undominated(draw, machines):
    """A lot with every machine on the envelope. Small integers put sublots exactly on its corners."""
    units = draw(st.integers(machines, 24))
    distinct = {"min_size": machines, "max_size": machines}
    slopes = sorted(draw(st.sets(st.integers(1, 7), **distinct)))
    corners = sorted(draw(st.sets(st.integers(0, units - 1), **distinct)))[1:]
    setups = np.append(np.cumsum((corners * np.diff(slopes))[::-1])[::-1], 0)
    order, assembly = draw(st.permutations(range(machines))), draw(st.integers(1, 7))
    row = (units, draw(st.integers(1, 8)), [*setups[order], 0], [*np.take(slopes, order), assembly])
    return instance_of([row])


def single_lots(machines):
    return undominated(machines) | instances(lots=(1, 1), machines=(1, machines), sublots=8, zeros=False)


@pytest.mark.parametrize(("name", "machines"), [("2", 2), ("3", 3), ("m", 6)])
@settings(max_examples=200)
@given(data=st.data())
def test_single_lot_algorithms_match_the_lp(name, machines, data):
    assert_exact(f"tslsp_{name}_plus_1", data.draw(single_lots(machines)))


@pytest.mark.parametrize("name", ["2", "3", "m"])
@pytest.mark.parametrize(
    "row",
    [
        (120, 6, (100, 30, 10), (2, 3, 2)),  # q_1 = 1
        (120, 6, (100, 30, 10), (2, 3, 3)),  # q_2 = 1
        (120, 1, (100, 30, 10), (2, 3, 2.5)),  # one sublot
        (120, 2, (100, 30, 10), (2, 3, 2.5)),  # the switch is at the last sublot but one
        (120, 6, (100, 30, 100, 40, 10), (2, 3, 1, 2.6, 2.5)),  # dominated by one machine, and by two
        (120, 6, (100, 30, 900), (2, 3, 2.5)),  # the assembly setup decides
        (120, 100, (3000, 30, 0), (1, 60, 8)),  # sizes that span 40 orders of magnitude
    ],
)
def test_special_cases(name, row):
    assert_exact(f"tslsp_{name}_plus_1", instance_of([row]))


@settings(max_examples=150)
@given(instances(lots=(1, 1), machines=(1, 4), integer=True, zeros=False))
def test_the_integer_algorithm_matches_enumeration(instance):
    assert_exact("tslsp_integer", instance)


def test_example_3_needs_515():
    instance = example("example_3")
    assert yao.METHODS["tslsp_integer"](instance).objective == 515
    rows = yao.integer_iteration(instance.lots[0], Fraction(1029, 2), as_printed=True)
    assert (rows[-1]["rounded_down"], min(row["delta"] for row in rows)) == (119, 0)


@pytest.mark.parametrize(("method", "lots"), [("tslsp_lp", 1), ("tsmlsp_mip", 3)])
@pytest.mark.parametrize("integer", [False, True])
@settings(max_examples=10)
@given(data=st.data())
def test_the_models_match_enumeration(method, lots, integer, data):
    assert_exact(method, data.draw(instances(lots=(1, lots), sublots=3, integer=integer)))


@settings(max_examples=100)
@given(instances(lots=(2, 4), zeros=False))
def test_every_bound_and_rule_holds_at_every_node(instance):
    failed = {name for name, held in yao.enumeration_trials(instance) if not held}
    assert failed <= {"(5.12)", "(5.23)"}  # as they stand in our copy


def test_dm4_on_all_lots_at_once_discards_two_equal_lots():
    shop = yao.Bounds(instance_of([(1, 1, (0, 0), (1, 1))] * 2))
    assert len(yao.dm4(shop, yao.root_of(shop), at_once=True)) == 0
    assert len(yao.dm4(shop, yao.root_of(shop))) == 1


def test_plain_dm4_keeps_one_of_two_equal_lots():
    root = yao.empty_sequence(instance_of([(1, 1, (0, 0), (1, 1))] * 2))
    assert yao.rules_out(root, *root.free) and yao.rules_out(root, *root.free[::-1])
    assert len(yao.still_candidates(root)) == 1


@given(undominated(5) | instances(lots=(1, 1), machines=(3, 7), zeros=False))
def test_one_pass_keeps_the_machines_that_the_triples_keep(instance):
    lot = instance.lots[0]
    ranked = yao.drop_dominated_by_one(lot)
    assert yao.drop_dominated_by_two(lot, ranked) == yao.drop_by_triples(lot, ranked)


def test_the_running_example_is_as_the_text_follows_it_by_hand():
    root = yao.empty_sequence(yao.FOUR_LOTS)
    bounds = [yao.busy_bound(root), yao.one_machine_bound(root), yao.best_completion(root).done]
    assert bounds == pytest.approx([192, 216, 222])
    assert [yao.next_lot_bound(root, closed) for closed in (True, False)] == pytest.approx([204, 208])
    assert [yao.last_lot_bound(root, closed) for closed in (True, False)] == pytest.approx([196, 198])
    assert [lot.name for lot in root.free if yao.goes_next(root, lot, 216)] == ["A"]
    assert [lot.name for lot in root.free if yao.goes_last(root, lot, 216)] == ["D"]
    assert yao.spelled(yao.still_candidates(root)) == "ABC"


@settings(max_examples=30)
@given(instances(zeros=False), st.sampled_from(yao.RULES), st.sampled_from(["tsmlsp_bb", "tsmlsp_bb_closed"]))
def test_the_branch_and_bound_matches_enumeration(instance, rules, method):
    assert_exact(method, instance, rules=rules)


@settings(max_examples=100)
@given(instances(lots=(2, 5), zeros=False), st.sampled_from(yao.RULES), st.booleans())
def test_the_twins_agree_where_ties_are_common(instance, rules, closed):
    assert yao.twins_agree(instance, rules, closed)


@pytest.mark.parametrize("rules", yao.RULES)
@pytest.mark.parametrize("closed", [False, True])
def test_the_twins_agree_in_deep_trees(rules, closed):
    assert all(yao.twins_agree(tight_instance(seed, 6, 3), rules, closed) for seed in range(4))


def test_every_child_of_the_root_counts_as_a_node():
    assert yao.branch_and_bound(yao.Bounds(yao.FOUR_LOTS), "none", np.inf).nodes == 5


@pytest.mark.parametrize("max_setup", [0, 1000])
@pytest.mark.parametrize("problem_set", [1, 2, 3])
def test_the_branch_and_bound_and_the_reference_solver_agree(problem_set, max_setup):
    for replication in range(15):
        instance = yao.streaming_instance(1, problem_set, 7, 3, replication, max_setup)
        optimum, shop = streaming.solve(instance).objective, yao.Bounds(instance, replication % 2 == 0)
        for rules in yao.RULES:
            assert yao.branch_and_bound(shop, rules, np.inf).makespan == pytest.approx(optimum, rel=1e-6)
        stopped = yao.branch_and_bound(shop, "all", 2)
        assert stopped.bound * (1 - 1e-6) <= optimum <= stopped.makespan * (1 + 1e-6)


@pytest.mark.parametrize(
    ("method", "instance", "need"),
    [
        ("tslsp_lp", example("figure_5_1"), "exactly one lot"),
        ("tslsp_2_plus_1", example("example_2"), "at most 2 undominated machines"),
        ("tslsp_3_plus_1", example("example_3"), "integer_sublots to be false"),
        ("tslsp_integer", example("example_2"), "integer_sublots to be true"),
        ("tsmlsp_bb", instance_of([(5, 2, (0, 0), (0, 1))]), "positive unit times"),
        ("tsmlsp_mip", replace(example("example_1"), lots=()), "at least one lot"),
    ],
)
def test_a_method_says_what_it_needs(method, instance, need):
    with pytest.raises(InputError, match=need):
        yao.METHODS[method](instance)


def test_the_published_table_leaves_57_unsolved():
    assert yao.published("5_3").query("rules == 'all'").NU.sum() == 57
