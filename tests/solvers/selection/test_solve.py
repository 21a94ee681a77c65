import dataclasses
import json
import math
import random
from pathlib import Path

import pytest
from hypothesis import given, settings

from lotlab import clock
from lotlab.paths import DATA
from lotlab.selection import Instance, Order, Step, check, read, solve
from lotlab.solvers.selection import component
from tests.selection.support import instances, optimum


def example(name):
    return read(DATA / "examples" / f"zhai2011_{name}")


def changed(instance, index, **fields):
    orders = list(instance.orders)
    orders[index] = dataclasses.replace(orders[index], **fields)
    return dataclasses.replace(instance, orders=tuple(orders))


def reasons(result):
    return {row["order"]: row["reason"] for row in result.plan["orders"]}


def simple(name, profit, demand, unit_time=1.0, machines="m", committed=False):
    return Order(name, profit, 1, 10, demand, tuple(Step(m, unit_time, 0) for m in machines), committed)


def congested(orders, committed=0):
    rng = random.Random(orders)
    made = []
    for number in range(orders):
        route = tuple(Step(m, rng.uniform(0.5, 1.5), rng.uniform(0, 5)) for m in rng.sample("abcdefgh", 4))
        demand = tuple(rng.randint(0, 10) for _ in range(6))
        made.append(Order(str(number), rng.uniform(200, 800), 1, 30, demand, route, number < committed))
    return Instance(tuple(made), 6, 100)


@pytest.mark.parametrize(("name", "profit"), [("intro", 815), ("small", 1435), ("base", 1858.6)])
def test_examples_of_the_dissertation(name, profit):
    result = solve(example(name))
    assert (result.status, result.objective) == ("optimal", pytest.approx(profit))
    assert sum(row["net_profit"] for row in result.plan["orders"]) == pytest.approx(profit)
    assert json.loads(json.dumps(result.plan)) == result.plan


@pytest.mark.parametrize(
    ("index", "fields", "profit"),
    [
        (1, {"setup_cost": 20}, 1420),
        (1, {"route": (Step("2", 0.2, 1), Step("1", 0.1, 1))}, 1140),
        (0, {"profit": 150}, 1110),
        (0, {"profit": 200}, 1135),
        (1, {"demand": (0, 60, 0)}, 1400),
        (1, {"demand": (60, 0, 0)}, 670),
    ],
)
def test_what_if_cases_of_section_3_3(index, fields, profit):
    small = example("small")
    if "route" in fields:
        pairs = zip(fields["route"], small.orders[index].route, strict=True)
        fields = {"route": tuple(dataclasses.replace(new, machine=old.machine) for new, old in pairs)}
    result = solve(changed(small, index, **fields))
    assert (result.status, result.objective) == ("optimal", pytest.approx(profit))


@settings(max_examples=120)
@given(instances())
def test_optimum_and_reasons_match_enumeration(instance):
    best, result = optimum(instance), solve(instance)
    if best is None:
        assert (result.status, result.plan) == ("infeasible", {})
        return
    assert (result.status, result.objective) == ("optimal", pytest.approx(best))
    for order, row in zip(instance.orders, result.plan["orders"], strict=True):
        if row["accepted"]:
            assert row["reason"] is None
            continue
        standalone = optimum(
            dataclasses.replace(instance, orders=(dataclasses.replace(order, committed=True),))
        )
        assert {
            "cannot be on time": standalone is None,
            "unprofitable": standalone is None or standalone < 1e-9,
            "crowded out": standalone is not None and standalone > -1e-9,
        }[row["reason"]]


def test_each_reason():
    orders = (
        simple("best", 100, (8,)),
        simple("second", 90, (8,)),
        simple("cheap", 10, (1,)),
        simple("large", 500, (11,)),
    )
    assert reasons(solve(Instance(orders, 1, 10))) == {
        "best": None,
        "second": "crowded out",
        "cheap": "unprofitable",
        "large": "cannot be on time",
    }


def test_an_order_whose_own_lots_block_each_other_cannot_be_on_time():
    # Lots of 5 and 10 each cross an empty shop in time, and no machine is overloaded.
    assert reasons(solve(Instance((simple("a", 500, (5, 9), machines="mn"),), 2, 10))) == {
        "a": "cannot be on time"
    }


def test_a_committed_order_is_kept_at_a_loss():
    result = solve(Instance((simple("kept", 4, (8,), committed=True), simple("b", 900, (8,))), 1, 10))
    assert (result.status, result.objective) == ("optimal", -6)
    assert reasons(result) == {"kept": None, "b": "crowded out"}


@pytest.mark.parametrize(
    ("routes", "quantity", "cause"),
    [
        (["m"], 11, "order '0' cannot be on time even with the shop to itself"),
        (
            ["a", "m", "m"],
            6,
            "up to period 1 need at least 12 on machine 'm', which can give them at most 10",
        ),
        (["abc", "dbe", "b"], 3, "no schedule holds '0', '1', '2' together"),
    ],
)
def test_unmeetable_commitments_are_explained(routes, quantity, cause):
    orders = [
        simple(str(n), 50, (quantity,), machines=route, committed=True) for n, route in enumerate(routes)
    ]
    result = solve(Instance(tuple(orders), 1, 10))
    assert (result.status, result.objective) == ("infeasible", None)
    assert cause in result.message


def test_no_orders_and_no_demand():
    assert dataclasses.astuple(solve(Instance((), 3, 10)))[:3] == ("optimal", 0, 0)
    result = solve(Instance((simple("a", 7, (0, 0)),), 2, 10))
    assert (result.status, result.objective, result.plan["lots"]) == ("optimal", 7, [])


def test_decimal_times_that_fill_a_period_exactly():
    result = solve(Instance((simple("a", 50, (30,), unit_time=0.1),), 1, 3))
    assert (result.status, result.objective) == ("optimal", 40)
    assert [(row["start"], row["finish"]) for row in result.plan["operations"]] == [(0, 3)]
    assert solve(Instance((simple("a", 50, (30,), unit_time=0.1000001),), 1, 3)).objective == 0


@pytest.mark.parametrize(("time", "money"), [(1e-7, 1e-4), (1e10, 1e9), (math.pi, math.e)])
def test_units_of_time_and_money_do_not_matter(time, money):
    orders = tuple(
        Order(
            order.name,
            order.profit * money,
            order.holding_cost * money,
            order.setup_cost * money,
            order.demand,
            tuple(Step(step.machine, step.unit_time * time, step.setup_time * time) for step in order.route),
        )
        for order in example("intro").orders
    )
    result = solve(Instance(orders, 3, 10.000001 * time))
    assert (result.status, result.objective) == ("optimal", pytest.approx(815 * money))


def test_a_billion_units():
    route = (Step("m", 1e-8, 0), Step("n", 1e-8, 0))
    result = solve(Instance((Order("a", 1e9, 1, 5, (0, 10**9), route),), 2, 8))
    assert [row["quantity"] for row in result.plan["lots"]] == pytest.approx([4e8, 6e8])
    assert result.status == "optimal"


def test_more_independent_machines_than_parts():
    orders = [simple(f"{m}{p}", p, (6,), machines=[f"m{m}"]) for m in range(40) for p in (20, 30)]
    result = solve(Instance(tuple(orders), 1, 10))
    assert (result.status, result.objective) == ("optimal", 40 * 20)


@pytest.mark.parametrize("time_limit", [1e-9, 0.5])
def test_a_short_limit_gives_a_checked_plan_and_a_bound(time_limit):
    instance = congested(150)
    result = solve(instance, time_limit)
    assert result.status == "feasible"
    assert check(instance, result.plan) == result.objective < result.bound


def test_without_time_nothing_is_claimed():
    result = solve(congested(150, committed=5), 1e-9)
    assert (result.status, result.plan) == ("unknown", {})
    assert set(reasons(solve(congested(150), 1e-9)).values()) <= {
        "no plan found in time",
        "cannot be on time",
    }


@pytest.mark.parametrize("shop", ["abort_1", "abort_2"])
def test_large_demands_do_not_abort_the_process(shop):
    """CP-SAT did so in about half of the runs."""
    instance = read(Path(__file__).parents[2] / "files" / shop)
    assert all(solve(instance, 0.7).objective > 0 for _ in range(3))


def test_a_first_plan_is_built_even_if_the_prices_take_all_the_time(monkeypatch):
    def slow(*arguments):
        clock.advance(100)
        return find_multipliers(*arguments)

    find_multipliers = component.find_multipliers
    component.load_compiled_code()
    monkeypatch.setattr(component, "find_multipliers", slow)
    assert solve(example("base"), 60).objective > 0
