import dataclasses
import math

import pytest

from lotlab.result import PlanError
from lotlab.selection import Instance, Order, Step, check

INSTANCE = Instance(
    (
        Order("A", 500, 5, 30, (0, 10), (Step("m1", 1, 1), Step("m2", 1, 1))),
        Order("B", 200, 1, 5, (0, 2), (Step("m1", 1, 1),)),
        Order("C", 90, 1, 7, (1, 0), (Step("m2", 0, 0),)),
    ),
    periods=2,
    period_length=10,
)


def operation(order, period, step, machine, start, finish):
    return {
        "order": order,
        "period": period,
        "step": step,
        "machine": machine,
        "start": start,
        "finish": finish,
    }


def lot(order, period, quantity):
    return {"order": order, "period": period, "quantity": quantity}


@pytest.fixture
def plan():
    """Figure 1-5 of the dissertation, and order B behind it."""
    return {
        "orders": [{"order": name, "accepted": name != "C"} for name in "ABC"],
        "lots": [lot("A", 1, 3), lot("A", 2, 7), lot("B", 2, 2)],
        "operations": [
            operation("A", 1, 1, "m1", 0, 4),
            operation("A", 1, 2, "m2", 4, 8),
            operation("A", 2, 1, "m1", 4, 12),
            operation("A", 2, 2, "m2", 12, 20),
            operation("B", 2, 1, "m1", 12, 15),
        ],
    }


def test_profit_is_recomputed(plan):
    assert check(INSTANCE, plan) == (500 - 2 * 30 - 3 * 5) + (200 - 5)


@pytest.mark.parametrize(
    ("table", "row", "change", "message"),
    [
        ("orders", 0, {"order": "X"}, "unknown order"),
        ("orders", 0, {"accepted": "yes"}, "neither accepted nor rejected"),
        ("orders", 1, {"accepted": False}, "2 units left over"),
        ("orders", 2, {"accepted": True}, "1 units short in period 1"),
        ("lots", 0, {"order": "X"}, "unknown order"),
        ("lots", 0, {"period": 0}, "outside 1 to 2"),
        ("lots", 0, {"period": 3}, "outside 1 to 2"),
        ("lots", 0, {"quantity": 2.5}, "not a whole number"),
        ("lots", 0, {"quantity": -3}, "not a whole number"),
        ("lots", 0, {"quantity": 4}, "lasts 4 but needs 5"),
        ("operations", 4, {"period": 1}, "belongs to no lot"),
        ("operations", 4, {"machine": "m2"}, "not on the route"),
        ("operations", 4, {"step": 2}, "not on the route"),
        ("operations", 4, {"start": math.nan}, "not a finite number"),
        ("operations", 4, {"finish": "15"}, "not a finite number"),
        ("operations", 4, {"finish": 15.001}, "but needs 3"),
        ("operations", 4, {"start": 11.999, "finish": 14.999}, "overlap on machine 'm1'"),
        ("operations", 4, {"start": 7, "finish": 10}, "overlap on machine 'm1'"),
        ("operations", 4, {"start": 17.001, "finish": 20.001}, "outside its period"),
        ("operations", 4, {"start": 6, "finish": 9}, "outside its period"),
        ("operations", 0, {"start": -1, "finish": 3}, "before the lot is ready at 0"),
        ("operations", 1, {"start": 3, "finish": 7}, "before the lot is ready at 4"),
    ],
)
def test_a_changed_row_is_rejected(plan, table, row, change, message):
    plan[table][row].update(change)
    with pytest.raises(PlanError, match=message):
        check(INSTANCE, plan)


@pytest.mark.parametrize(
    ("table", "missing", "repeated"),
    [
        ("orders", "not decided", "decided twice"),
        ("lots", "belongs to no lot", "two lots"),
        ("operations", "not scheduled", "scheduled twice"),
    ],
)
def test_missing_and_repeated_parts_are_rejected(plan, table, missing, repeated):
    rows = plan.pop(table)
    for corrupt, message in [
        (plan, "not decided|belongs to no lot|not scheduled"),
        (plan | {table: rows[1:]}, missing),
        (plan | {table: [*rows, rows[0]]}, repeated),
        (plan | {table: [{"order": "A"}]}, "lacks the (table or )?column"),
    ]:
        with pytest.raises(PlanError, match=message):
            check(INSTANCE, corrupt)


def test_a_committed_order_must_be_accepted(plan):
    orders = (*INSTANCE.orders[:2], dataclasses.replace(INSTANCE.orders[2], committed=True))
    with pytest.raises(PlanError, match="committed but rejected"):
        check(Instance(orders, 2, 10), plan)


@pytest.mark.parametrize("period", [1, 2])
def test_an_empty_lot_pays_its_setup_and_may_end_on_either_edge_of_its_period(plan, period):
    before = check(INSTANCE, plan)
    plan["lots"].append(lot("C", period, 0))
    plan["operations"].append(operation("C", period, 1, "m2", 10, 10))
    assert check(INSTANCE, plan) == before - 7


def test_an_operation_of_no_duration_may_touch_another_but_not_interrupt_it(plan):
    plan["orders"][2]["accepted"] = True
    plan["lots"].append(lot("C", 1, 1))
    for moment in (4, 4 + 1e-12, 8 - 1e-12, 8):
        touching = [*plan["operations"], operation("C", 1, 1, "m2", moment, moment)]
        assert check(INSTANCE, plan | {"operations": touching}) == 703
    plan["operations"].append(operation("C", 1, 1, "m2", 5, 5))
    with pytest.raises(PlanError, match="overlap"):
        check(INSTANCE, plan)
