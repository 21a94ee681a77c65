"""From sequences, quantities and sales to the tables of a plan."""

from collections import Counter, defaultdict
from collections.abc import Mapping, Sequence

from lotlab.ches.instance import Instance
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
    plan: Plan = {"lots": [], "stock": []}
    output: dict[tuple[str, int], float] = defaultdict(float)
    for machine in instance.machines:
        recipes, previous = {recipe.product: recipe for recipe in machine.recipes}, ""
        setups = {(before, after): cost for before, after, cost in machine.setups}
        for t in range(instance.periods):
            run, clock = runs.get((machine.name, t), ()), 0.0
            lots = Counter(run)
            for position, name in enumerate(run, 1):
                recipe = recipes[name]
                size = _snapped(
                    made[machine.name, t, name] / lots[name], recipe.min_lot[t], recipe.max_lot[t]
                )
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
    return float(f"{value:.13g}")


def _snapped(value: float, low: float, high: float) -> float:
    return float(min(max(_tidy(value), low), high)) + 0.0
