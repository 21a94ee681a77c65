import math

import pytest

from lotlab import PlanError, ches
from tests.ches.support import small_plant


def plan_of(first="A4 B1 A3", second="", third="B1 A4", sales=(7, 0, 4, 2, 0, 1)):
    """Only the columns that the checker needs."""
    lots = [
        {"machine": "M", "period": t, "position": k, "product": lot[0], "quantity": float(lot[1:])}
        for t, run in enumerate((first, second, third), 1)
        for k, lot in enumerate(run.split(), 1)
    ]
    stock = [{"product": "AB"[k // 3], "period": k % 3 + 1, "sold": sold} for k, sold in enumerate(sales)]
    return {"lots": lots, "stock": stock}


def test_every_cost_is_counted():
    setups, end, production, revenue = 10 + 20 + 10 + 20, 5, 11 + 3 * 2, 2 * 11
    assert ches.check(small_plant(), plan_of()) == setups + end + production - revenue
    held = plan_of(sales=(7, 0, 3, 2, 0, 1))
    assert ches.check(small_plant(), held) == setups + end + production - revenue + 2 + 50


def test_the_option_allows_a_repeat_across_periods_only():
    assert ches.check(small_plant(repeat=True), plan_of(third="A4", sales=(7, 0, 4, 2, 0, 0))) == 27
    with pytest.raises(PlanError, match="'A' may not follow 'A'"):
        ches.check(small_plant(repeat=True), plan_of("A4 A3 B1"))


@pytest.mark.parametrize(
    ("rule", "changes"),
    [
        ("must open period 1", {"first": "B1 A4"}),
        ("must open period 1", {"first": "", "second": "A4"}),
        ("period 1, lot 2: 'A' may not follow 'A'", {"first": "A4 A3 B1"}),
        ("period 3, lot 1: 'A' may not follow 'A'", {"third": "A4"}),
        ("not a lot size", {"first": "A5 B1 A2"}),
        ("not a lot size", {"third": "B0.5 A4"}),
        ("beyond the capacity", {"first": "A4 B2 A3"}),
        ("cannot make 'C'", {"second": "C1"}),
        ("sales of 6", {"sales": (6, 0, 4, 2, 0, 1)}),
        ("sales of 1", {"sales": (7, 1, 3, 2, 0, 1)}),
        ("more is sold", {"sales": (7, 0, 4, 2, 1, 0)}),
        ("every product once", {"sales": (7, 0, 4, 2, 0)}),
        ("no number", {"sales": (7, 0, 4, 2, 0, math.nan)}),
    ],
)
def test_broken_rules_are_refused(rule, changes):
    with pytest.raises(PlanError, match=rule):
        ches.check(small_plant(), plan_of(**changes))


@pytest.mark.parametrize(
    ("rule", "table", "changes"),
    [
        ("no machine 'N'", "lots", {"machine": "N"}),
        ("in a period 4", "lots", {"period": 4}),
        ("positions", "lots", {"position": 7, "start": 2}),
        ("start is 2", "lots", {"start": 0}),
        ("finish is 6", "lots", {"finish": 5}),
        ("setup_cost is 20", "lots", {"setup_cost": 0}),
        ("made is 1", "stock", {"made": 2}),
        ("stock is 0", "stock", {"stock": 1}),
    ],
)
def test_wrong_columns_are_refused(rule, table, changes):
    plan = plan_of()
    plan[table][-1].update(changes)
    with pytest.raises(PlanError, match=rule):
        ches.check(small_plant(), plan)


def test_a_setup_without_a_row_is_refused():
    with pytest.raises(PlanError, match="'A' may not follow 'B'"):
        ches.check(small_plant(setups=(ches.Setup("A", "B", 10),)), plan_of())
