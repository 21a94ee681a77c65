"""The checker: a plan's feasibility and cost, from the plant's rules alone."""

import math
from collections import defaultdict
from collections.abc import Container
from typing import Any

from lotlab.pharma.instance import IDLE, Bay, Instance, Product
from lotlab.plans import Row, checker, is_number, is_whole
from lotlab.result import Plan, PlanError

SLACK = 1e-9
"""Rounding allowed, relative to a bay's hours or to all that has passed through a product's store."""

Rows = dict[tuple[Any, ...], Row]


@checker
def check(instance: Instance, plan: Plan) -> float:
    """The cost of stock, backlog and changeovers. Raises PlanError for a plan that breaks a rule."""
    periods, bays = range(1, instance.periods + 1), instance.states
    batches = _keyed(plan, "batches", bay=bays, period=periods, product=instance.family)
    changeovers = _keyed(plan, "changeovers", bay=bays, after_period=range(instance.periods + 1))
    stock = _keyed(plan, "stock", product=instance.family, period=periods)
    state, busy, made, used = _production(instance, batches)
    hours = math.fsum(_bay(instance, bay, state, busy, changeovers) for bay in instance.bays)
    stores = math.fsum(_store(instance, product, made, used, stock) for product in instance.products)
    return stores + instance.setup_cost_per_hour * hours


def _keyed(plan: Plan, table: str, **known: Container[Any]) -> Rows:
    rows: Rows = {}
    for row in plan[table]:
        for column, values in known.items():
            if row[column] not in values:
                raise PlanError(f"{table} has the unknown {column} {row[column]!r}", (table, row))
        key = tuple(row[column] for column in known)
        if key in rows:
            raise PlanError(f"{table} lists {key} twice", (table, dict(zip(known, key, strict=True))))
        rows[key] = row
    return rows


def _amount(row: Row, column: str) -> float:
    value = row[column]
    if not (is_number(value) and value >= 0):
        raise PlanError(f"{column} must be a finite number, 0 or more, in {row}")
    return float(value)


def _production(instance: Instance, batches: Rows) -> tuple[dict[tuple[str, int], Any], ...]:
    """By bay and period, the family and the hours of work. By product and period, what is made and used."""
    recipes = {(recipe.bay, recipe.product): recipe for recipe in instance.recipes}
    state: dict[tuple[str, int], str] = {}
    busy: dict[tuple[str, int], float] = defaultdict(float)
    made, used = busy.copy(), busy.copy()
    for (bay, period, product), row in batches.items():
        count = row["batches"]
        if not is_whole(count):
            raise PlanError(
                f"batches must be a finite whole number, 1 or more, not {count!r}", ("batches", row)
            )
        if (bay, product) not in recipes:
            raise PlanError(f"bay {bay!r} is not qualified for {product!r}", ("batches", row))
        if state.setdefault((bay, period), instance.family[product]) != instance.family[product]:
            raise PlanError(f"bay {bay!r} runs two families in period {period}", _cell(bay, period))
        recipe = recipes[bay, product]
        if not math.isclose(_amount(row, "quantity"), count * recipe.batch_size, rel_tol=SLACK):
            raise PlanError(f"the quantity is not {count:g} batches of {recipe.batch_size:g} in {row}")
        busy[bay, period] += count * recipe.batch_hours
        made[product, period] += count * recipe.batch_size
    for part in instance.bom:
        for period in range(1, instance.periods + 1):
            used[part.input, period] += part.ratio * made[part.output, period]
    return state, busy, made, used


def _bay(
    instance: Instance,
    bay: Bay,
    state: dict[tuple[str, int], str],
    busy: dict[tuple[str, int], float],
    changeovers: Rows,
) -> float:
    """The bay's hours of changeover, once they and its batches are seen to fit."""
    load = [busy[bay.name, period] for period in range(instance.periods + 2)]
    total = 0.0
    for period in range(instance.periods + 1):
        source, target = state.get((bay.name, period), IDLE), state.get((bay.name, period + 1), IDLE)
        row, where = changeovers.get((bay.name, period)), f"bay {bay.name!r} after period {period}"
        if row is None and source == target:
            continue
        if row is None or (row["from"], row["to"]) != (source, target):
            raise PlanError(f"{where} goes from {source!r} to {target!r}, but changeovers does not say so")
        hours = instance.setup_hours(bay.name, source, target)
        if hours == math.inf:
            cause = f"{where}: the change from {source!r} to {target!r} is forbidden"
            raise PlanError(cause, _cell(bay.name, period), _cell(bay.name, period + 1))
        before, after = _amount(row, "hours_before"), _amount(row, "hours_after")
        if not math.isclose(before + after, hours, rel_tol=SLACK):
            raise PlanError(f"{where}: the changeover takes {hours:g} hours, not {before + after:g}")
        load[period] += before
        load[period + 1] += after
        total += hours
    if load[0] or load[-1]:
        raise PlanError(f"bay {bay.name!r} has a changeover outside the horizon")
    for period, hours in enumerate(bay.hours, 1):
        if load[period] > hours + SLACK * max(bay.hours):
            cause = f"bay {bay.name!r} needs {load[period]:g} of {hours:g} hours in period {period}"
            raise PlanError(cause, _cell(bay.name, period))
    return total


def _cell(bay: str, period: int) -> tuple[str, Row]:
    return "batches", {"bay": bay, "period": period}


def _store(
    instance: Instance,
    product: Product,
    made: dict[tuple[str, int], float],
    used: dict[tuple[str, int], float],
    stock: Rows,
) -> float:
    """The product's holding and backorder cost, once its flows are seen to balance."""
    received, taken, cost, owed = product.initial_stock, 0.0, 0.0, 0.0
    for period, demand in enumerate(product.demand, 1):
        key, where = (product.name, period), f"{product.name!r} in period {period}"
        if key not in stock:
            raise PlanError(f"stock has no row for {where}")
        held, backlog = _amount(stock[key], "stock"), _amount(stock[key], "backlog")
        received, taken = received + made[key], taken + used[key] + demand
        slack = SLACK * (received + taken)
        if abs(held - backlog - (received - taken)) > slack:
            raise PlanError(f"{where}: stock less backlog is {received - taken:g}, not {held - backlog:g}")
        lacking = taken - received - demand - owed  # even if none of the period's demand is served
        if backlog > owed + demand + slack or (used[key] and lacking > min(slack, 1e-3 * used[key])):
            users = [
                {"product": part.output, "period": period}
                for part in instance.bom
                if part.input == product.name
            ]
            cause = f"{where}: only demand can wait, but production uses more than there is"
            raise PlanError(cause, *(("batches", user) for user in users))
        cost, owed = cost + product.holding_cost * held + product.backorder_cost * backlog, backlog
    return cost
