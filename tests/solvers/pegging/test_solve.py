import importlib
from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given, settings
from pytest import approx

import lotlab
from lotlab import pegging
from lotlab.pegging import Instance, Lot, Order, Release
from lotlab.solvers.pegging import decomposition
from tests.pegging.support import instances, optimum


def hourly(jobs):
    """One item an hour: total tardiness on a single machine."""
    hours = range(1, sum(length for length, _ in jobs) + 1)
    return Instance([Order(str(i), *job) for i, job in enumerate(jobs)], [Lot(str(h), 1, h) for h in hours])


def congested(count, seed):
    random = np.random.default_rng(seed)
    lengths = random.integers(1, 30, count)
    dues = random.integers(0.3 * lengths.sum(), 0.5 * lengths.sum(), count)
    return hourly(list(zip(lengths.tolist(), dues.tolist(), strict=True)))


@settings(max_examples=400)
@given(instances(most_orders=8, products=("a", "b")) | instances(most_orders=8))
def test_matches_enumeration(instance):
    result = lotlab.solve(instance)
    assert (result.status, result.objective) == ("optimal", approx(optimum(instance)))


@pytest.mark.parametrize("seed", range(15))
def test_matches_enumeration_where_the_greedy_start_is_weak(seed):
    instance = congested(10, seed)
    assert lotlab.solve(instance).objective == optimum(instance)


@settings(max_examples=200)
@given(instances(most_orders=7))
def test_without_time_gives_a_valid_bound_and_a_plan_as_good_as_mdd(instance):
    result, best = lotlab.solve(instance, time_limit=0), optimum(instance)
    assert result.bound - 1e-9 <= best <= result.objective + 1e-9
    assert result.objective <= lotlab.load("kim2015").METHODS["mdd"](instance).objective + 1e-9


def test_a_stopped_search_is_not_called_optimal():
    instance = congested(150, 0)
    stopped, finished = lotlab.solve(instance, time_limit=0), lotlab.solve(instance)
    assert (stopped.status, finished.status) == ("feasible", "optimal")
    assert stopped.bound < finished.objective < stopped.objective


def test_a_full_memo_and_restarts_change_nothing(monkeypatch):
    instance = congested(60, 1)
    expected = lotlab.load("kim2020").METHODS["dp"](instance, time_limit=3600).objective
    assert lotlab.solve(instance).objective == expected
    monkeypatch.setattr(decomposition, "MAX_SLOTS", 2**10)
    monkeypatch.setattr(decomposition, "STEPS", 10**5)
    result = lotlab.solve(instance)
    assert (result.status, result.objective) == ("optimal", expected)


def test_windows_improve_a_product_too_large_for_one_search(monkeypatch):
    instance = congested(150, 0)
    greedy, best = lotlab.solve(instance, time_limit=0).objective, lotlab.solve(instance).objective
    monkeypatch.setattr(importlib.import_module("lotlab.solvers.pegging.decomposition"), "MAX_ORDERS", 64)
    result = lotlab.solve(instance)
    assert result.status == "feasible"
    assert best <= result.objective < greedy


def test_both_elimination_rules_on_a_tie_leave_a_place():
    assert lotlab.solve(hourly([(2, 0), (1, 2), (1, 2)])).objective == 4


def test_huge_quantities_give_the_same_optimum():
    instance = congested(30, 2)
    huge = Instance(
        *(
            [row._replace(quantity=row.quantity * 10**10) for row in rows]
            for rows in (instance.orders, instance.lots)
        )
    )
    assert lotlab.solve(huge).objective == lotlab.solve(instance).objective


def test_shortage_names_each_product_and_its_items():
    orders = [Order("1", 10, 5, "a"), Order("2", 4, 5, "b"), Order("3", 1, 5, "c")]
    result = lotlab.solve(Instance(orders, [Lot("x", 2, 1, "a"), Lot("y", 9, 1, "b")], [Release(0, 1, "a")]))
    assert (result.status, result.objective, result.plan) == ("infeasible", None, {})
    assert result.message == "Supply is short by 7 items for product 'a', and by 1 item for product 'c'."


def test_plan_gives_pegs_releases_and_what_each_order_waits_for():
    instance = Instance(
        [Order("A", 30, 50)], [Lot("L", 20, 6)], [Release(2, 99), Release(1, 4)], cycle_time=10
    )
    plan = lotlab.solve(instance).plan
    assert [(row["lot"], row["quantity"]) for row in plan["pegs"]] == [("L", 20)]
    assert [(row["day"], row["quantity"], row["ready"]) for row in plan["releases"]] == [
        (1, 4, 34),
        (2, 6, 58),
    ]
    [order] = plan["orders"]
    assert (order["completion"], order["tardiness"], order["waits_for"]) == (58, 8, "release on day 2")


@pytest.mark.parametrize(
    "change",
    [
        {"orders": [Order("1", -1, 0)]},
        {"orders": [Order("1", 1.5, 0)]},
        {"orders": [Order("1", 1, float("nan"))]},
        {"orders": [Order("1", 1, 0), Order("1", 2, 0)]},
        {"lots": [Lot("1", 1, -1)]},
        {"releases": [Release(-1, 1)]},
        {"releases": [Release(1, 1), Release(1, 2)]},
        {"cycle_time": float("inf")},
    ],
)
def test_invalid_instances_are_refused(change):
    with pytest.raises(ValueError, match=r"needs|twice"):
        replace(Instance([], []), **change)


@pytest.mark.parametrize("count", [0, 3, 60])
def test_chart_keeps_names_as_text(count):
    instance = Instance([Order(rf"$\oops{i}$", 1, 0) for i in range(count)], [Lot(r"$\x$", 60, 2)])
    ax = pegging.plot(instance, lotlab.solve(instance).plan)
    ax.figure.canvas.draw()  # would raise on broken mathematics
    assert ax.get_title(loc="right") == f"total tardiness {2 * count} h"
