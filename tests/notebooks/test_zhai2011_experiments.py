"""The notebook's MILP, generators, record and case study."""

import dataclasses
import itertools

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from lotlab import selection
from lotlab.result import PlanError
from tests.notebooks.test_zhai2011_heuristic import accepted, one_machine, order, stored
from tests.notebooks.test_zhai2011_scheduling import shops, z


def optimum_by_enumeration(instance):
    shop, best = z.shop_of(instance), 0.0
    choices = [
        [None, *(x for x in itertools.product(range(d.sum() + 1), repeat=len(d)) if sum(x) == d.sum())]
        for d in shop.demand
    ]
    for choice in itertools.product(*choices):
        lots = np.array([x or [0] * instance.periods for x in choice])
        turns = [(i, t) for i, t in np.argwhere(lots).tolist() for _ in range(shop.steps[i])]
        for sequence in sequences(turns):
            plan = z.timed_plan(instance, [x is not None for x in choice], lots, sequence)
            try:
                best = max(best, selection.check(instance, plan))
                break
            except PlanError:
                continue
    return best


def sequences(turns):
    if not turns:
        yield []
    for turn in sorted(set(turns)):
        rest = list(turns)
        rest.remove(turn)
        yield from ([turn, *tail] for tail in sequences(rest))


@settings(max_examples=25)
@given(shops(orders=2, periods=2, machines=2, units=2))
def test_milp_matches_enumeration(instance):
    result = z.solve_milp(instance)
    assert (result.status, result.objective) == ("optimal", optimum_by_enumeration(instance))


@pytest.mark.parametrize("solver", ["SCIP", "HIGHS"])
@pytest.mark.parametrize(("name", "optimum"), [("intro", 815), ("small", 1435)])
def test_milp_on_the_dissertations_instances(name, optimum, solver):
    assert z.solve_milp(z.example(name), solver=solver).objective == optimum


def test_milp_declines_a_model_that_is_too_large():
    result = z.solve_milp(one_machine(*(order(str(i), 1, (1,) * 10) for i in range(71))))
    assert (result.status, result.message) == ("unknown", "the model has more than 500,000 binary variables")


def test_any_eight_factors_of_the_design_meet_in_all_combinations():
    assert {len({row[:j] + row[j + 1 :] for row in z.DESIGN}) for j in range(9)} == {len(z.DESIGN)} == {256}


def test_each_factor_is_balanced_in_each_replication():
    blocks = pd.DataFrame(z.DESIGN).groupby([z.block_of({"number": k}) for k in range(256)])
    assert (blocks.size() == 16).all() and (blocks.sum() == 8).all(axis=None)


def test_each_order_draws_its_own_route_length():
    """Instance 255 has 11 to 20 machines, of which an order visits 30% to 60%."""
    machines = z.draw_size(*z.design_cell(0, 255))[2]
    own, equal = (set(z.shop_of(z.design_instance(0, 255, flag)).steps) for flag in (False, True))
    assert round(0.3 * machines) <= min(own) < max(own) <= round(0.6 * machines)
    assert len(equal) == 1


@pytest.mark.parametrize("number", [0, 85, 170, 255])
def test_an_instance_keeps_to_its_levels(number):
    instance = z.design_instance(0, number)
    shop = z.shop_of(instance)
    drawn = {
        "orders": len(instance.orders),
        "periods": instance.periods,
        "demand": shop.demand[shop.demand > 0],
        "setup_time": shop.setup[shop.visits],
        "profit": shop.profit,
        "setup_cost": shop.setup_cost,
    }
    for name, level in zip(z.LEVELS, z.DESIGN[number], strict=True):
        if name in drawn:
            low, high = z.LEVELS[name][level]
            assert low <= np.min(drawn[name]) <= np.max(drawn[name]) <= high
    assert shop.demand.any(axis=1).all()
    assert instance == z.design_instance(0, number) != z.design_instance(1, number)


def test_system_measures_of_the_small_instance():
    measures = z.system_measures(z.shop_of(z.example("small")))
    expected = {"conjSum": 2, "disjSum": 4, "load_max": 25 / 30, "demand_rate": 39 / 60, "st_ratio": 7 / 0.6}
    expected |= {"sc_ratio": 130 / 3, "conVar": 30, "intVar": 18, "binVar": 114}
    assert {name: measures[name] for name in expected} == pytest.approx(expected)


@pytest.mark.parametrize(("units", "sizing"), [(227, "LS1"), (228, "LS2")])
def test_the_proposed_procedure_switches_at_a_load_of_2_27(units, sizing):
    assert z.proposed_sizing(one_machine(order("a", 1, (units,)), length=100)) == sizing


def test_no_recorded_plan_beats_a_recorded_bound():
    runs = pd.DataFrame(stored("combinations") + stored("rivals") + stored("milp"))
    runs["objective"] = runs.objective.fillna(runs.profit.map(max, na_action="ignore")).astype(float)
    both = runs.groupby("instance").agg({"objective": "max", "bound": "min"}).dropna()
    assert len(both) >= 16 and (both.objective <= both.bound + 0.02).all()


@pytest.mark.parametrize(
    ("number", "profits"),
    [
        (25, [195.45, 186.01, 195.45, 186.01]),
        (58, [903.43, 490.76, 903.43, 900.75]),
        (170, [3725.33, 2977.95, 3277.47, 3611.1]),
    ],
)
def test_the_released_methods_keep_their_profits(number, profits):
    instance = z.design_instance(0, number, equal_routes=True)
    found = [z.METHODS[name](instance).objective for name in ("ls1", "ls2", "ls1_fitted", "ls2_fitted")]
    assert found == pytest.approx(profits, abs=0.005)


def test_work_counts_the_operations_of_every_schedule():
    """One lot of 13 is late. LS1 splits it, and schedules two lots."""
    shop = z.shop_of(one_machine(order("a", 99, (9, 4), setup_cost=50)))
    assert z.make_planner(shop, z.estimate_orders(shop), "LS1", "EOFT")(np.ones(1, bool)).work == 1 + 2


def test_idle_machines_count_in_the_measures():
    measures = z.system_measures(z.shop_of(z.example("small")), machines=5)
    assert [measures[name] for name in ("m", "load_median", "demand_rate")] == pytest.approx([5, 0, 39 / 150])


def test_a_heavy_instance_is_above_the_threshold():
    assert z.proposed_sizing(z.heavy_instance(0, 0)) == "LS2"


def test_the_milp_stops_at_its_node_limit_with_a_valid_bound():
    instance = z.design_instance(0, 168, equal_routes=True)
    stopped, solved = (z.solve_milp(instance, 1800, "SCIP", nodes) for nodes in (1, None))
    assert solved.status == "optimal"
    assert stopped.objective - 1e-6 <= solved.objective <= stopped.bound + 1e-6


def test_a_stand_in_week_has_the_printed_size_and_load_with_its_orders_in_process():
    instance = z.case_instance(0, 0, week=4, p=29, sc_ratio=6.67, load_max=1.19)
    assert len(instance.orders) == 29
    assert 0 < sum(order.committed for order in instance.orders) <= 9
    assert z.machine_loads(z.shop_of(instance)).max() == pytest.approx(1.19, abs=0.005)


@pytest.mark.parametrize(
    ("printed", "enough", "answer"),
    [(10, True, True), (10, False, None), (11.3, True, None), (13, True, False)],
)
def test_a_printed_mean_is_judged_only_on_enough_instances(printed, enough, answer):
    assert z.mean_fits(printed, [7, 13] * 50, 100, enough)[1] is answer


@pytest.mark.parametrize(("above", "answer"), [(50, True), (70, None), (90, False), (10, False)])
def test_a_printed_median_is_judged_by_the_share_on_one_side(above, answer):
    assert z.median_fits(10, pd.Series([12] * above + [8] * (100 - above)), 100, True)[1] is answer


@given(st.lists(st.integers(1, 6), min_size=1, max_size=6), st.booleans())
def test_legacy_rejects_a_new_order_only_if_it_does_not_fit(hours, non_delay):
    orders = [order(str(i), 1, (h,), committed=i == 0) for i, h in enumerate(hours)]
    fitting = []
    for each in orders:
        fitting += [each] * (sum(o.demand[0] for o in [*fitting, each]) <= 10)
    assert accepted(z.legacy(one_machine(*orders), non_delay=non_delay)) == "".join(o.name for o in fitting)


def test_legacy_keeps_no_machine_waiting_on_the_plain_reading():
    """By the critical ratio B comes first, as in Figure 1-3. C fits only if it need not wait for B."""
    _, b, c = z.example("intro").orders
    instance = selection.Instance((dataclasses.replace(b, demand=(0, 7, 0)), c), 3, 10)
    assert [accepted(z.METHODS[name](instance)) for name in ("legacy", "legacy_plain")] == ["B", "BC"]


def test_legacy_reviews_orders_as_they_come_and_makes_them_lot_for_lot():
    result = z.legacy(one_machine(order("a", 10, (6, 1), setup_cost=3), order("b", 900, (6, 0))))
    assert (accepted(result), [lot["quantity"] for lot in result.plan["lots"]]) == ("a", [6, 1])


def test_legacy_fits_new_orders_around_the_priority_list():
    result = z.legacy(one_machine(order("a", 10, (6, 0)), order("b", 1, (0, 4), committed=True)))
    assert [(row["order"], row["start"]) for row in result.plan["operations"]] == [("a", 0), ("b", 6)]


def test_a_lot_in_process_returns_with_the_rest_of_its_route():
    route = selection.Step("m", 0, 10), selection.Step("n", 1, 5), selection.Step("o", 0, 2)
    demand = tuple(30 * (day == 6) for day in range(1, z.HORIZON + 1))
    instance = selection.Instance(
        (dataclasses.replace(order("a", 99, demand), route=route),), z.HORIZON, z.DAY
    )
    ((lot, times),) = z.in_process(instance, z.legacy(instance).plan)
    assert lot.route == (selection.Step("n", 0, 5), selection.Step("o", 0, 2))
    assert (lot.committed, lot.profit, lot.demand.index(1), times) == (True, 0, 0, [(0, 5), (5, 7)])


@pytest.mark.parametrize("name", z.CASE_PLANNERS)
def test_rolling_weeks_carry_lots_over_and_count_each_order_once(name):
    weeks = [z.stand_in_week(0, week, 8, 10, 0.5) for week in (1, 2)]
    rows = z.roll([*weeks, [], [], []], z.CASE_PLANNERS[name])
    assert rows[0]["in process"] == rows[4]["in process"] == 0 < rows[1]["in process"]
    assert rows[0]["profit"] > 0 >= rows[2]["profit"]


def test_rolling_keeps_the_standing_plan_when_the_planner_fails():
    weeks = [z.stand_in_week(0, week, 8, 10, 0.5) for week in (1, 2)]
    rows = z.roll(
        weeks, lambda instance, standing: z.no_plan("unknown", 0, "") if standing else z.legacy(instance)
    )
    assert rows[1]["in process"] > 0 == rows[1]["accepted"] == rows[1]["profit"]
