"""The notebook's lot sizing procedures, and the loop that selects orders."""

import dataclasses
import itertools
import math

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from lotlab import selection
from lotlab.paths import DATA
from lotlab.records.store import Store
from tests.notebooks.test_zhai2011_scheduling import rule_for, schedule, shops, z


def order(name, profit, demand, unit_time=1, setup_time=0, holding=1, setup_cost=0, committed=False):
    route = (selection.Step("m", unit_time, setup_time),)
    return selection.Order(name, profit, holding, setup_cost, demand, route, committed)


def one_machine(*orders, length=10):
    return selection.Instance(orders, len(orders[0].demand), length)


def accepted(result):
    return "".join(row["order"] for row in result.plan["orders"] if row["accepted"])


def first_move(instance, lots, t, round_down=False):
    shop = z.shop_of(instance)
    return z.cheaper_move(shop, schedule(shop, lots, "EOFT"), 0, t, round_down)


def ls2_lots(instance, letters="none"):
    shop = z.shop_of(instance)
    return z.minimum_cost_increase(
        shop, shop.demand, rule_for(shop, "EOFT"), z.variant_of(letters)
    ).lots.tolist()


def assert_twins_agree(shop, scheduler, variant, non_delay):
    rule = rule_for(shop, scheduler, non_delay)
    for plain, twin, start in [
        (z.minimum_cost, z.compiled_ls1, z.estimate_orders(shop).lots),
        (z.minimum_cost_increase, z.compiled_ls2, shop.demand),
    ]:
        attempt, (lots, lateness, *_) = plain(shop, start, rule, variant), twin(shop, start, rule, variant)
        assert (attempt.lots.tolist(), attempt.schedule.lateness) == (lots.tolist(), lateness)


@given(
    shops(units=12), st.sampled_from(z.SCHEDULERS[: z.RND]), st.tuples(*[st.booleans()] * 6), st.booleans()
)
def test_the_compiled_twins_give_the_plain_lots(instance, scheduler, readings, non_delay):
    assert_twins_agree(z.shop_of(instance), scheduler, z.Variant(*readings), non_delay)


@pytest.mark.parametrize("letters", ["none", "ACEW", "BD", "ABCD", "ABCDEFW"])
@pytest.mark.parametrize(("number", "scheduler"), [(25, "EOFT"), (58, "SBN"), (57, "LSLK")])
def test_the_twins_agree_in_crowded_shops_of_the_design(number, scheduler, letters):
    instance = z.design_instance(0, number)
    shop = z.shop_of(dataclasses.replace(instance, orders=instance.orders[:5]))
    assert_twins_agree(shop, scheduler, z.variant_of(letters), "W" not in letters)


@given(shops(units=12))
def test_finish_times_are_linear_up_to_the_change_limit(instance):
    shop = z.shop_of(instance)
    attempt = schedule(shop, shop.demand, "EOFT")
    behind = z.machine_successors(attempt)
    for i, t in np.argwhere(shop.demand > 2).tolist():
        assert z.q_star(shop, attempt, i, t) == z.change_limit(shop, attempt, behind, i, t)
        limit = int(min(z.q_star(shop, attempt, i, t), shop.demand[i, t] - 1))
        finishes = []
        for x in range(limit + 1):
            lots = shop.demand.copy()
            lots[i, t] -= x
            graph = z.build_graph(shop, lots)
            finishes.append(z.longest_paths(graph, behind).head + graph.duration)
        assert (np.diff(finishes, axis=0) == -z.shifting_rates(shop, attempt, i, t)[1]).all()


def test_change_limit_is_equation_4_9():
    """The lot of period 2 starts at 8 and lasts 9. Seven units fewer, it ends as its period begins."""
    shop = z.shop_of(one_machine(order("a", 99, (8, 9))))
    attempt = schedule(shop, shop.demand, "EOFT")
    assert z.q_star(shop, attempt, 0, 1) == 7


@pytest.mark.parametrize(
    ("lots", "target", "quantity", "name", "cost"),
    [
        ([3, 6, 0], 0, 2, "backward transferring", 4),
        ([3, 6, 0], 0, 6, "backward merging", 7),
        ([0, 9, 0], 0, 2, "backward splitting", 9),
        ([0, 9, 0], 0, 9, "backward shifting", 18),
        ([0, 6, 3], 2, 2, "forward transferring", -4),
        ([0, 6, 3], 2, 6, "forward merging", -17),
        ([0, 9, 0], 2, 2, "forward splitting", 1),
        ([0, 9, 0], 2, 9, "forward shifting", -18),
    ],
)
def test_table_4_3(lots, target, quantity, name, cost):
    shop = z.shop_of(one_machine(order("a", 99, (0, 0, 9), holding=2, setup_cost=5)))
    assert z.describe_move(shop, np.array([lots]), 0, 1, target, quantity) == (z.MOVES.index(name), cost)


def test_a_forward_move_takes_only_advance_production():
    assert first_move(one_machine(order("a", 99, (9, 4))), [[13, 0]], 0) == (1, 4)


def test_a_backward_move_takes_lateness_over_unit_time_rounded_up():
    assert first_move(one_machine(order("a", 99, (0, 12), unit_time=2, setup_time=1)), [[0, 12]], 1) == (0, 3)


@pytest.mark.parametrize(("setup_time", "move"), [(5, (0, 2)), (1, (1, 0))])
def test_reading_d_rounds_down_and_may_move_nothing(setup_time, move):
    instance = one_machine(order("a", 99, (0, 10), unit_time=2, setup_time=setup_time))
    assert first_move(instance, [[0, 10]], 1, round_down=True) == move


def test_reading_c_moves_only_late_lots():
    """b is late and cannot move. Only a, which is on time, could make room for it."""
    shop = z.shop_of(one_machine(order("a", 99, (2, 4), setup_cost=50), order("b", 99, (6, 0))))
    start, rule = z.estimate_orders(shop).lots, rule_for(shop, "EOFT")
    late = [
        z.minimum_cost(shop, start, rule, z.variant_of(name)).schedule.lateness > 0 for name in ("none", "C")
    ]
    assert late == [False, True]


def test_no_transfer_into_a_lot_on_the_critical_path():
    assert first_move(one_machine(order("a", 99, (9, 13))), [[9, 13]], 1)[1] == 0


def test_ls1_postpones_what_period_1_does_not_need():
    shop, cheapest = z.shop_of(z.example("small")), np.array([[60, 0, 0], [0, 0, 0], [0, 0, 0]])
    attempt = z.minimum_cost(shop, cheapest, rule_for(shop, "EOFT"))
    assert attempt.lots[0].tolist() == [20, 40, 0]
    assert attempt.schedule.lateness <= 0


def test_ls1_undoes_a_move_that_does_not_lower_the_lateness():
    shop, cheapest = z.shop_of(z.example("intro")), [[0, 10, 0], [0, 0, 0], [0, 0, 0]]
    attempt = z.minimum_cost(shop, np.array(cheapest), rule_for(shop, "EOFT"))
    assert (attempt.lots.tolist(), attempt.schedule.lateness) == (cheapest, 2)


@given(shops(units=9), st.booleans(), st.data())
def test_look_ahead_is_equations_4_15_and_4_16(instance, reading_e, data):
    shop, n = z.shop_of(instance), instance.periods
    t = data.draw(st.integers(0, n - 1))
    work = shop.demand[:, :, None] * shop.unit[:, None] + (shop.demand > 0)[:, :, None] * shop.setup[:, None]

    def violated(i, last):
        window, lots = work[:, t + 1 : last + 1], np.count_nonzero(shop.demand[i, t + 1 : last + 1])
        busiest = window.sum(axis=(0, 1))[shop.visits[i]].max()
        capacity = (last - t if reading_e else last + 1) * shop.length
        return lots and (busiest > capacity or window[i].sum() / lots > (last - t) * shop.length)

    expected = [next((j for j in range(t + 1, n) if violated(i, j)), n) for i in range(len(work))]
    assert z.look_ahead(shop, shop.demand, t, reading_e).tolist() == expected
    assert [z.first_overload(shop, shop.demand, i, t, reading_e) for i in range(len(work))] == expected


@given(st.lists(st.integers(1, 9), min_size=1, max_size=7), st.integers(0, 40))
def test_ls2_is_silver_meal_when_capacity_is_ample(demand, setup_cost):
    def average(first, last):
        return (setup_cost + sum((t - first) * demand[t] for t in range(first, last + 1))) / (
            last - first + 1
        )

    expected, first = [0] * len(demand), 0
    for t, due in enumerate(demand):
        if t > first and average(first, t) >= average(first, t - 1):
            first = t
        expected[first] += due
    shop = z.shop_of(one_machine(order("a", 99, tuple(demand), setup_cost=setup_cost), length=100))
    assert z.minimum_cost_increase(shop, shop.demand, rule_for(shop, "EOFT")).lots[0].tolist() == expected


@pytest.mark.parametrize("setup_cost", [0, 40])
def test_ls2_includes_what_table_4_4_says(setup_cost):
    """Period 1 has 6 of its 10 hours free."""
    decisions = pd.read_csv(DATA / "published" / "zhai2011" / "table_4_4.csv", index_col=[0, 1]).decision
    for later in range(1, 17):
        decision = decisions[
            "positive" if setup_cost > later else "not positive", "yes" if later <= 10 else "no"
        ]
        taken = {"nothing": 0, "full net demand": later * (later <= 6), "as much as possible": 6}[decision]
        assert ls2_lots(one_machine(order("a", 99, (4, later), setup_cost=setup_cost)))[0][0] == 4 + taken


def test_reading_a_opens_no_lot_to_produce_early():
    instance = one_machine(order("a", 99, (0, 15)))
    assert (ls2_lots(instance), ls2_lots(instance, "A")) == ([[10, 5]], [[0, 15]])


def test_reading_b_keeps_an_advance_from_making_later_demand_late():
    """Merging a's lots is cheaper, but holds machine m until b can no longer pass both of its machines."""
    route = selection.Step("m", 1, 0), selection.Step("n", 1, 0)
    b = dataclasses.replace(order("b", 99, (0, 0, 4)), route=(route[0], selection.Step("n", 0, 19)))
    instance = one_machine(order("a", 99, (2, 0, 7), setup_cost=90), b)
    assert (ls2_lots(instance, "A")[0], ls2_lots(instance, "AB")[0]) == ([9, 0, 0], [2, 0, 7])


@pytest.mark.parametrize(("letters", "lots"), [("B", [10, 10, 24]), ("BF", [14, 0, 30])])
def test_only_reading_f_lets_an_advance_make_the_working_period_late(letters, lots):
    """Period 3 is so late that the whole schedule gets no later when period 1 takes on 10 more units."""
    instance = one_machine(order("a", 99, (4, 10, 30)))
    shop = z.shop_of(instance)
    twin = z.compiled_ls2(shop, shop.demand, rule_for(shop, "EOFT"), z.variant_of(letters))[0]
    assert ls2_lots(instance, letters) == twin.tolist() == [lots]


def test_screens():
    orders = order("fine", 9, (0, 20)), order("poor", 4, (1, 0), setup_cost=5), order("huge", 99, (11, 0))
    estimate = z.estimate_orders(z.shop_of(one_machine(*orders, order("slow", 9, (0, 1), setup_time=15))))
    assert estimate.profitable.tolist() == [True, False, True, True]
    assert estimate.fits.tolist() == [True, True, False, True]


@pytest.mark.parametrize(("rule", "first"), [("MP", 0), ("LWK", 1), ("WMP", 2), ("LRC", 3)])
def test_selection_rules(rule, first):
    elsewhere = dataclasses.replace(order("d", 1, (3,)), route=(selection.Step("idle", 1, 0),))
    shop = z.shop_of(one_machine(order("a", 90, (9,)), order("b", 1, (1,)), order("c", 50, (2,)), elsewhere))
    index = z.selection_index(rule, shop, z.estimate_orders(shop), np.array([[9], [0], [0], [0]]))
    assert index.argmin() == first


@pytest.mark.parametrize(("rule", "dropped"), [("LP", 0), ("MWK", 1), ("WLP", 2), ("LMAX", 3)])
def test_deselection_rules(rule, dropped):
    shop = z.shop_of(
        one_machine(order("a", 5, (1,)), order("b", 90, (9,)), order("c", 8, (8,)), order("d", 50, (2,)))
    )
    trial = z.make_planner(shop, z.estimate_orders(shop), "LS1", "EOFT")(np.ones(4, bool))
    assert z.deselect(rule, shop, shop.demand, shop.profit, trial) == dropped


@pytest.mark.parametrize(("profit", "kept"), [(21, "bi"), (20, "abc")])
def test_figure_4_4_earlier_orders_make_way_only_for_a_richer_one(profit, kept):
    orders = order("a", 10, (3,)), order("b", 50, (3,)), order("c", 10, (3,)), order("i", profit, (7,))
    assert accepted(z.heuristic(one_machine(*orders), rules=("LWK", "LP", "LS1", "EOFT"))) == kept


def test_figure_4_2_an_order_is_taken_back_when_its_rival_is_dropped():
    """i loses machine m to j. Then x, which needs only machine n, displaces j."""
    both = selection.Step("m", 0, 8), selection.Step("n", 1, 0)
    j = dataclasses.replace(order("j", 20, (2,)), route=both)
    x = dataclasses.replace(order("x", 30, (9,)), route=both[1:])
    instance = one_machine(j, order("i", 10, (5,)), x)
    assert accepted(z.heuristic(instance, rules=("LWK", "LP", "LS1", "EOFT"))) == "ix"


def test_an_order_is_taken_back_at_most_three_times():
    rivals = [order(f"j{rank}", 20 + rank, (6 + rank,), unit_time=0.01, setup_time=9) for rank in range(8)]
    shop = z.shop_of(one_machine(*rivals, order("i", 1, (1,), unit_time=0.065, setup_time=5)))
    estimate, asked = z.estimate_orders(shop), []
    plan = z.make_planner(shop, estimate, "LS1", "EOFT")
    z.select_orders(shop, estimate, lambda chosen: asked.append(chosen[-1]) or plan(chosen), "LWK", "LP")
    assert sum(asked) == 1 + 3


@settings(max_examples=25)
@given(shops(orders=3, machines=2), st.sampled_from(z.SCHEDULERS))
def test_every_combination_gives_a_checked_plan_no_better_than_the_optimum(instance, scheduler):
    best = z.solve_milp(instance).objective
    for rules in itertools.product(z.SELECTIONS, z.DESELECTIONS, z.SIZINGS, [scheduler]):
        assert 0 <= z.heuristic(instance, math.inf, rules).objective <= best + 1e-9


@pytest.mark.parametrize(
    ("method", "profit"),
    [(name, 198) for name in ("ls1", "proposed", "proposed_plain")]
    + [(name, 145) for name in ("ls1_fitted", "proposed_fitted", "proposed_adopted")],
)
def test_only_the_fitted_and_adopted_methods_follow_reading_c(method, profit):
    instance = one_machine(order("a", 199, (2, 4), setup_cost=50), order("b", 99, (6, 0)))
    result = (z.METHODS | z.FITTED_METHODS)[method](instance, 60)
    assert result.objective == profit


@pytest.mark.parametrize("method", z.METHODS)
def test_a_committed_order_is_kept_at_a_loss(method):
    instance = one_machine(order("a", 500, (6,)), order("b", -5, (6,), setup_cost=2, committed=True))
    result = z.METHODS[method](instance)
    assert (accepted(result), result.objective) == ("b", -7)


@pytest.mark.parametrize("method", z.METHODS)
def test_committed_orders_that_clash_give_no_plan(method):
    result = z.METHODS[method](one_machine(*(order(name, 5, (6,), committed=True) for name in "ab")))
    assert result.objective is None
    assert "committed" in result.message


@pytest.mark.parametrize("method", z.METHODS)
def test_no_orders_no_demand_and_no_times(method):
    assert z.METHODS[method](selection.Instance((), 2, 10)).objective == 0
    instance = one_machine(order("a", 5, (0, 0)), order("b", 7, (3, 4), unit_time=0))
    assert z.METHODS[method](instance).objective == 12


@pytest.mark.parametrize("method", z.METHODS)
def test_decimal_times_that_fill_a_period_exactly(method):
    instance = one_machine(order("a", 5, (1,), unit_time=0.1), order("b", 7, (1,), unit_time=0.2), length=0.3)
    assert z.METHODS[method](instance).objective == 12


@pytest.mark.parametrize("method", ["proposed", "legacy"])
def test_at_the_time_limit_the_waiting_orders_are_rejected(method):
    assert accepted(z.METHODS[method](one_machine(order("a", 500, (2,))), time_limit=0)) == ""


@pytest.mark.parametrize("method", z.METHODS)
def test_an_instance_past_the_limit_is_declined(method):
    orders = [
        dataclasses.replace(order(str(i), 1, (1,)), route=(selection.Step(str(i), 1, 0),))
        for i in range(3200)
    ]
    result = z.METHODS[method](one_machine(*orders), time_limit=1)
    assert (result.status, result.message) == ("unknown", "orders × periods × machines exceed 10,000,000")


def stored(record):
    return Store.read(DATA / "results" / "zhai2011" / record).runs


def test_the_record_holds_what_separate_runs_give():
    runs = [run for run in stored("combinations") if run["case"] == {"number": 57}]
    assert [run["options"]["readings"] for run in runs] == ["none", "ABCD"]
    rules = [(*pair, *planner) for planner in z.PLANNERS for pair in z.PAIRS]
    for run in runs:
        variant = z.variant_of(run["options"]["readings"])
        found = [
            z.heuristic(z.design_instance(0, 57), 60, each, True, variant).objective for each in rules[::7]
        ]
        assert found == pytest.approx(run["profit"][::7], abs=0.005)
