"""From batch counts to a whole plan: the changeovers, stock and backlog that follow from them."""

from collections import defaultdict
from collections.abc import Mapping
from typing import Any

import numpy as np

from lotlab.pharma.instance import IDLE, Instance
from lotlab.pharma.waiting import why_demand_waits
from lotlab.plans import Layout
from lotlab.result import Plan

Batches = Mapping[tuple[str, int, str], float]

DUST = 1e-12
"""A difference this small, relative to its terms, is zero."""


def tabulate(instance: Instance, batches: Batches) -> Plan:
    """The plan that makes `batches[bay, period, product]`, with periods from 1.

    Changeovers start as early as they can, and demand is served as early as later production allows. If the
    batches can be made at all, this plan makes them at the least cost. If not, `check` says why.
    """
    recipes = {(recipe.bay, recipe.product): recipe for recipe in instance.recipes}
    place = {bay.name: number for number, bay in enumerate(instance.bays)}
    for bay, period, product in batches:
        if (bay, product) not in recipes or period not in range(1, instance.periods + 1):
            raise ValueError(f"bay {bay!r} cannot make {product!r} in period {period!r}")
    rows = [
        {
            "bay": bay,
            "period": int(period),
            "family": instance.family[product],
            "product": product,
            "batches": int(count) if count == int(count) else float(count),
            "quantity": float(count * recipes[bay, product].batch_size),
            "hours": float(count * recipes[bay, product].batch_hours),
        }
        for (bay, period, product), count in batches.items()
        if count
    ]
    rows.sort(key=lambda row: (place[str(row["bay"])], row["period"]))
    return {"batches": rows, "changeovers": _changeovers(instance, rows), "stock": _stock(instance, rows)}


def _changeovers(instance: Instance, batches: list[dict[str, Any]]) -> list[dict[str, Any]]:
    state = {(row["bay"], row["period"]): row["family"] for row in batches}
    busy: dict[tuple[str, int], float] = defaultdict(float)
    for row in batches:
        busy[row["bay"], row["period"]] += row["hours"]
    rows = []
    for bay, available in instance.bays:
        for period, capacity in enumerate((0.0, *available)):
            source, target = state.get((bay, period), IDLE), state.get((bay, period + 1), IDLE)
            if source != target:
                hours = float(instance.setup_hours(bay, source, target))
                room = max(0.0, capacity - busy[bay, period])
                before = hours if period == instance.periods else float(min(hours, room))
                busy[bay, period + 1] += hours - before
                change = {"bay": bay, "after_period": period, "from": source, "to": target}
                rows.append(change | {"hours_before": before, "hours_after": hours - before})
    return rows


def _stock(instance: Instance, batches: list[dict[str, Any]]) -> list[dict[str, Any]]:
    made = {product.name: np.zeros(instance.periods) for product in instance.products}
    used = {product.name: np.zeros(instance.periods) for product in instance.products}
    for row in batches:
        made[row["product"]][row["period"] - 1] += row["quantity"]
    for part in instance.bom:
        used[part.input] += part.ratio * made[part.output]
    rows = []
    for product in instance.products:
        received, due = product.initial_stock + made[product.name].cumsum(), np.cumsum(product.demand)
        spare = received - used[product.name].cumsum()
        shipped = np.minimum(due, np.minimum.accumulate(spare[::-1])[::-1])
        if (spare < -1e-9 * received).any():  # production lacks an input: show the lack when it arises
            levels = np.maximum([spare - due, due - spare], 0)
        else:
            levels = np.array([spare, due]) - np.maximum(shipped, 0)
        levels[levels <= DUST * (received + due)] = 0
        rows += [
            {"product": product.name, "period": period, "stock": stock, "backlog": backlog}
            for period, (stock, backlog) in enumerate(levels.T.tolist(), 1)
        ]
    return rows


def _complete(instance: Instance, decisions: Plan) -> Plan:
    """The batches stay as given, so that the checker sees one that is impossible or repeated."""
    recipes = {(recipe.bay, recipe.product): recipe for recipe in instance.recipes}
    rows, possible = [row for row in decisions["batches"] if row["batches"]], {}
    for row in rows:
        recipe, count = recipes.get((row["bay"], row["product"])), row["batches"]
        if recipe and row["period"] in range(1, instance.periods + 1):
            possible[row["bay"], row["period"], row["product"]] = count
            row["family"] = instance.family[row["product"]]
            row["quantity"], row["hours"] = count * recipe.batch_size, count * recipe.batch_hours
    return tabulate(instance, possible) | {"batches": rows}


LAYOUT = Layout(
    "cost of stock, backlog and changeovers",
    {
        "batches": {"bay": str, "period": float, "family": None, "product": str, "batches": float}
        | dict.fromkeys(("quantity", "hours")),
        "changeovers": dict.fromkeys(("bay", "after_period", "from", "to", "hours_before", "hours_after")),
        "stock": dict.fromkeys(("product", "period", "stock", "backlog")),
    },
    _complete,
    why_demand_waits,
)
