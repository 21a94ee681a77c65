"""From batch counts to a whole plan: the changeovers, stock and backlog that follow, and why demand waits."""

import math
from collections import defaultdict
from collections.abc import Mapping
from typing import Any

import numpy as np

from lotlab.pharma.instance import IDLE, Instance, Recipe
from lotlab.plans import Layout
from lotlab.result import Plan

Batches = Mapping[tuple[str, int, str], float]

DUST = 1e-12
"""A difference this small, relative to its terms, is zero."""

NAMED = 5
"""The products whose waiting costs most are explained, up to this many."""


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


def backlogs(instance: Instance, plan: Plan) -> dict[str, dict[int, float]]:
    """The demand that waits, by product and period. The costliest product comes first."""
    found: dict[str, dict[int, float]] = defaultdict(dict)
    for row in plan.get("stock", ()):
        if row["backlog"] > 0:
            found[row["product"]][row["period"]] = row["backlog"]
    cost = {product.name: product.backorder_cost for product in instance.products}
    return dict(sorted(found.items(), key=lambda item: -cost[item[0]] * sum(item[1].values())))


def why_demand_waits(instance: Instance, plan: Plan) -> str:
    """A line for each product with a backlog, on the first period in which it has one."""
    waiting, plant, lines = backlogs(instance, plan), _Plant(instance, plan), []
    for name, backlog in list(waiting.items())[:NAMED]:
        period, units = min(backlog.items())
        demand = plant.products[name].demand
        whole = math.isclose(backlog.get(instance.periods, 0), sum(demand))
        what = (
            f"All demand for {name!r} waits"
            if whole
            else f"{name!r} is {units:,.10g} short in period {period}"
        )
        lines.append(f"{what}: {plant.reason(name, period)}.")
    if len(waiting) > NAMED:
        lines.append(
            f"Demand for {len(waiting) - NAMED} more of the products waits: see backlog in the table stock."
        )
    return "\n".join(lines)


class _Plant:
    def __init__(self, instance: Instance, plan: Plan) -> None:
        self.instance, self.products = instance, {product.name: product for product in instance.products}
        self.hours = dict(instance.bays)
        self.recipes: dict[str, list[Recipe]] = defaultdict(list)
        for recipe in instance.recipes:
            self.recipes[recipe.product].append(recipe)
        self.family = {(row["bay"], row["period"]): row["family"] for row in plan["batches"]}
        self.busy: dict[tuple[str, int], float] = defaultdict(float)
        for row in plan["batches"]:
            self.busy[row["bay"], row["period"]] += row["hours"]
        for row in plan["changeovers"]:
            self.busy[row["bay"], row["after_period"]] += row["hours_before"]
            self.busy[row["bay"], row["after_period"] + 1] += row["hours_after"]

    def reason(self, name: str, period: int) -> str:
        """What no plan could avoid, if there is such a thing, and otherwise what this plan does."""
        if lack := self._lack(name, sum(self.products[name].demand[:period]), period, set()):
            return f"it {lack}"
        if not self.products[name].backorder_cost:
            return "its backorder_cost is 0, so waiting is free"
        if not any(self._has_room(recipe, t) for recipe in self.recipes[name] for t in range(1, period + 1)):
            if not self.recipes[name]:
                return "it has no recipe, and its stock goes into other products"
            return f"up to period {period}, the bays that make it are full or run another family"
        return "a bay has hours left, but another batch, with its inputs and changeovers, may not fit or pay"

    def _lack(self, name: str, needed: float, period: int, seen: set[str]) -> str:
        """Why this much cannot exist by the period, even with the plant to itself. Empty if it may."""
        stock, recipes = self.products[name].initial_stock, self.recipes[name]
        if name in seen or len(seen) > 100 or needed <= stock * (1 + 1e-9):
            return ""
        seen.add(name)
        if not recipes:
            return f"has no recipe and {f'a stock of only {stock:,.10g}' if stock else 'no stock'}"
        most = sum(
            recipe.batch_size * math.floor(hours / recipe.batch_hours + 1e-6)
            for recipe in recipes
            for hours in self.hours[recipe.bay][:period]
        )
        if not most:
            return (
                f"has batches that take longer than any of its bays works in a period, up to period {period}"
            )
        if needed > (stock + most) * (1 + 1e-9):
            share = f"{stock + most:,.10g} of the {needed:,.10g} needed by period {period}"
            return f"can reach at most {share}, even with its bays to itself"
        made = max(needed - stock, min(recipe.batch_size for recipe in recipes))
        for part in self.instance.bom:
            if part.output == name and (lack := self._lack(part.input, part.ratio * made, period, seen)):
                return f"needs the input {part.input!r}, which {lack}"
        return ""

    def _has_room(self, recipe: Recipe, period: int) -> bool:
        cell, family = (recipe.bay, period), self.instance.family[recipe.product]
        left = self.hours[recipe.bay][period - 1] - self.busy[cell]
        return self.family.get(cell, family) == family and left >= recipe.batch_hours * (1 - 1e-9)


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
