import copy
import math
from dataclasses import replace

import matplotlib.pyplot as plt
import pytest

from lotlab import pharma
from lotlab.pharma import Bay, Ingredient, Instance, Product, Recipe, Setup
from lotlab.result import PlanError

PLANT = Instance(
    [Product("raw", "f", 1), Product("pill", "f", 2, 10, 1, [8, 0]), Product("gel", "g", 3, 20, 0, [0, 4])],
    [Bay("x", [10, 10]), Bay("y", [10, 10])],
    [Recipe("x", "raw", 12, 2), Recipe("x", "pill", 5, 3), Recipe("x", "gel", 3, 2)],
    [Ingredient("raw", "pill", 2)],
    [Setup("x", "idle", "f", 1), Setup("x", "f", "g", 6), Setup("x", "g", "idle", 2)],
    setup_cost_per_hour=100,
)
BATCHES = {("x", 1, "raw"): 1, ("x", 1, "pill"): 1, ("x", 2, "gel"): 2}
PLAN = pharma.tabulate(PLANT, BATCHES)


def test_a_plan_costs_what_a_count_by_hand_gives():
    raw, pills, gel, setups = 2 * 2 * 1, 2 * 2 * 10, 2 * 3, 9 * 100
    assert pharma.check(PLANT, PLAN) == raw + pills + gel + setups
    assert [(row["hours_before"], row["hours_after"]) for row in PLAN["changeovers"]] == [
        (0, 1),
        (4, 2),
        (2, 0),
    ]


@pytest.mark.parametrize(
    ("table", "index", "changes", "cause"),
    [
        ("batches", 0, {"batches": 1.5}, "whole number"),
        ("batches", 0, {"batches": 0}, "whole number"),
        ("batches", 0, {"batches": math.nan}, "finite"),
        ("batches", 0, {"batches": "1"}, "finite"),
        ("batches", 0, {"quantity": 13}, "quantity"),
        ("batches", 0, {"bay": "y"}, "not qualified"),
        ("batches", 0, {"bay": "z"}, "unknown bay"),
        ("batches", 0, {"period": 3}, "unknown period"),
        ("batches", 0, {"product": "pill"}, "twice"),
        ("batches", 2, {"period": 1}, "two families"),
        ("changeovers", 1, {"to": "idle"}, "does not say so"),
        ("changeovers", 1, {"hours_after": 1}, "takes 6 hours"),
        ("changeovers", 1, {"hours_before": 5, "hours_after": 1}, "11 of 10 hours in period 1"),
        ("changeovers", 1, {"hours_before": 1, "hours_after": 5}, "11 of 10 hours in period 2"),
        ("changeovers", 1, {"hours_before": -1, "hours_after": 7}, "0 or more"),
        ("changeovers", 0, {"hours_before": 1, "hours_after": 0}, "outside the horizon"),
        ("changeovers", 2, {"hours_before": 0, "hours_after": 2}, "outside the horizon"),
        ("stock", 0, {"stock": 1}, "stock less backlog"),
        ("stock", 0, {"stock": 3, "backlog": 1}, "only demand can wait"),
        ("stock", 2, {"stock": -2, "backlog": 0}, "0 or more"),
    ],
)
def test_a_corrupt_row_is_rejected(table, index, changes, cause):
    plan = copy.deepcopy(PLAN)
    plan[table][index] |= changes
    with pytest.raises(PlanError, match=cause):
        pharma.check(PLANT, plan)


@pytest.mark.parametrize("table", PLAN)
def test_a_missing_row_or_table_is_rejected(table):
    for plan in (PLAN | {table: PLAN[table][1:]}, {name: PLAN[name] for name in PLAN if name != table}):
        with pytest.raises(PlanError):
            pharma.check(PLANT, plan)


def test_a_forbidden_change_is_rejected():
    with pytest.raises(PlanError, match="forbidden"):
        pharma.check(replace(PLANT, setups=[PLANT.setups[0], Setup("x", "f", "g", math.inf)]), PLAN)


def test_a_batch_cannot_borrow_its_input():
    with pytest.raises(PlanError, match="'raw' in period 1: only demand can wait"):
        pharma.check(PLANT, pharma.tabulate(PLANT, {("x", 1, "pill"): 1, ("x", 2, "raw"): 1}))


def test_an_input_that_is_also_sold_is_kept_back_for_production():
    plant = replace(PLANT, products=[Product("raw", "f", 1, 7, 10, [4, 0]), *PLANT.products[1:]])
    raw = pharma.tabulate(plant, {("x", 2, "pill"): 1})["stock"][:2]
    assert [(row["stock"], row["backlog"]) for row in raw] == [(10, 4), (0, 4)]


def test_tabulate_refuses_a_batch_without_a_recipe():
    with pytest.raises(ValueError, match="'y' cannot make 'raw'"):
        pharma.tabulate(PLANT, {("y", 1, "raw"): 1})


def test_the_chart_shows_batches_and_keeps_names_as_text():
    name = r"$\x$"
    plant = Instance([Product(name, name, 1)], [Bay(name, [0, 5])], [Recipe(name, name, 1, 1)])
    for batches, labels in (({}, []), ({(name, 2, name): 3}, [r"\$\x\$ (3)"])):
        ax = pharma.plot(plant, pharma.tabulate(plant, batches))
        ax.figure.canvas.draw()
        assert [text.get_text() for text in ax.texts] == labels
        plt.close(ax.figure)
