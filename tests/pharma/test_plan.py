"""Why demand waits."""

import pytest

from lotlab import pharma
from lotlab.pharma import Bay, Ingredient, Instance, Product, Recipe
from lotlab.pharma.plan import why_demand_waits

TAB, API, GEL = Recipe("b", "tab", 100, 10), Recipe("b", "api", 100, 10), Recipe("b", "gel", 1, 1)


def plant(recipes, demand=100, stock=0, cost=10, hours=100):
    products = [
        Product("api", "f", 0, 0, stock),
        Product("tab", "f", 1, cost, 0, [demand]),
        Product("gel", "g", 0),
    ]
    return Instance(products, [Bay("b", [hours])], recipes, [Ingredient("api", "tab", 1)])


@pytest.mark.parametrize(
    ("instance", "batches", "reason"),
    [
        (plant([]), {}, "All demand for 'tab' waits: it has no recipe and no stock."),
        (
            plant([TAB], 300, 100),
            {"tab": 1},
            "200 short in period 1: it needs the input 'api', which has no recipe and a stock of only 100.",
        ),
        (plant([TAB, API], hours=5), {}, "it has batches that take longer than any of its bays works"),
        (plant([TAB], 1500, 2000), {"tab": 10}, "it can reach at most 1,000 of the 1,500 needed by period 1"),
        (plant([TAB, API], cost=0), {}, "waiting is free"),
        (plant([TAB, API, GEL]), {"gel": 1}, "the bays that make it are full or run another family"),
        (
            plant([TAB, API], 600),
            {"tab": 5, "api": 5},
            "the bays that make it are full or run another family",
        ),
        (plant([TAB, API]), {}, "a bay has hours left"),
    ],
)
def test_the_reason_is_given(instance, batches, reason):
    plan = pharma.tabulate(instance, {("b", 1, product): count for product, count in batches.items()})
    pharma.check(instance, plan)
    assert reason in why_demand_waits(instance, plan)


def test_the_solver_says_why_and_is_silent_when_nothing_waits():
    expected = "All demand for 'tab' waits: it needs the input 'api', which has no recipe and no stock."
    assert pharma.solve(plant([TAB])).message == expected
    assert pharma.solve(plant([TAB, API])).message == ""
