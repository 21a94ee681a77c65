"""From sequences, quantities and sales to the tables of a plan."""

from collections import Counter, defaultdict
from collections.abc import Mapping, Sequence

from lotlab.ches.check import check
from lotlab.ches.instance import Instance
from lotlab.plans import Layout, ranked, tidy
from lotlab.result import Plan

Runs = Mapping[tuple[str, int], Sequence[str]]
"""For a machine and a period, counted from 0, the products of its lots in order."""


def tabulate(
    instance: Instance,
    runs: Runs,
    made: Mapping[tuple[str, int, str], float],
    sold: Mapping[tuple[str, int], float],
) -> Plan:
    """`made[machine, t, product]` is split into equal lots, and `sold[product, t]` leaves the stock.

    Values that miss a limit by a solver's rounding are moved onto it.
    """
    lots = {}
    for (machine, t), run in runs.items():
        counts = Counter(run)
        lots[machine, t] = [(name, made[machine, t, name] / counts[name]) for name in run]
    return _sized(instance, lots, sold)


def _sized(
    instance: Instance,
    lots: Mapping[tuple[str, int], Sequence[tuple[str, float]]],
    sold: Mapping[tuple[str, int], float],
) -> Plan:
    """`lots[machine, t]` gives each lot's product and size."""
    plan: Plan = {"lots": [], "stock": []}
    output: dict[tuple[str, int], float] = defaultdict(float)
    for machine in instance.machines:
        recipes, previous = {recipe.product: recipe for recipe in machine.recipes}, ""
        setups = {(before, after): cost for before, after, cost in machine.setups}
        for t in range(instance.periods):
            clock = 0.0
            for position, (name, wanted) in enumerate(lots.get((machine.name, t), ()), 1):
                recipe = recipes[name]
                size = _snapped(wanted, recipe.min_lot[t], recipe.max_lot[t])
                start, clock = clock, clock + recipe.unit_time * size
                plan["lots"].append(
                    {"machine": machine.name, "period": t + 1, "position": position, "product": name}
                    | {"quantity": size, "start": _tidy(start), "finish": _tidy(clock)}
                    | {"setup_cost": float(setups.get((previous, name), 0))}
                )
                output[name, t] += size
                previous = name
    for product in instance.products:
        level = product.initial_stock
        for t in range(instance.periods):
            there = max(level, 0) + output[product.name, t]
            sales = _snapped(min(sold[product.name, t], there), product.demand[t], product.max_sales[t])
            level += output[product.name, t] - sales
            plan["stock"].append(
                {"product": product.name, "period": t + 1, "made": _tidy(output[product.name, t])}
                | {"sold": sales, "stock": _tidy(level) if level > 1e-10 * there else 0.0}
            )
    return plan


def _tidy(value: float) -> float:
    return tidy(value, 13)


def _snapped(value: float, low: float, high: float) -> float:
    return float(min(max(_tidy(value), low), high)) + 0.0


def _complete(instance: Instance, decisions: Plan) -> Plan:
    given = decisions | {"lots": [row for row in decisions["lots"] if row["quantity"]]}
    runs = ranked(given, "lots", "position", "machine", "period")
    check(instance, given)
    lots = {
        (name, t - 1): [(row["product"], row["quantity"]) for row in run] for (name, t), run in runs.items()
    }
    return _sized(
        instance, lots, {(row["product"], row["period"] - 1): row["sold"] for row in given["stock"]}
    )


LAYOUT = Layout(
    "setup, holding and production costs less revenue",
    {
        "lots": {"machine": str, "period": float, "position": float, "product": str, "quantity": float}
        | dict.fromkeys(("start", "finish", "setup_cost")),
        "stock": {"product": str, "period": float, "made": None, "sold": float, "stock": None},
    },
    _complete,
)
