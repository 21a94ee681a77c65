"""The checker: a plan's feasibility and net cost from first principles."""

import math
from collections import Counter, defaultdict
from collections.abc import Iterator

from lotlab.ches.instance import Instance, Machine
from lotlab.plans import Row, checker, is_number
from lotlab.result import Plan, PlanError

SLACK = 1e-6
"""A limit may be missed by this share of it, since quantities come from a linear programme."""


@checker
def check(instance: Instance, plan: Plan) -> float:
    """The costs of a plan less its revenue, or a PlanError that names the broken rule."""
    lots: dict[str, list[Row]] = {machine.name: [] for machine in instance.machines}
    made: dict[tuple[str, int], float] = defaultdict(float)
    for row in plan["lots"]:
        if row["machine"] not in lots or row["period"] not in range(1, instance.periods + 1):
            cause = f"there is no machine {row['machine']!r} in a period {row['period']!r}"
            raise PlanError(cause, ("lots", row))
        lots[row["machine"]].append(row)
        made[row["product"], row["period"]] += _number(row, "quantity")
    costs = [cost for machine in instance.machines for cost in _run(instance, machine, lots[machine.name])]
    return math.fsum([*costs, *_trade(instance, made, plan["stock"])])


def _number(row: Row, column: str) -> float:
    if not is_number(row[column]):
        raise PlanError(f"the {column} {row[column]!r} is not a finite number")
    return row[column]


def _confirm(row: Row, column: str, actual: float, size: float, where: str) -> None:
    """A derived column may be left out, but must not be wrong."""
    if column in row and abs(_number(row, column) - actual) > SLACK * size:
        raise PlanError(f"{where}: {column} is {actual:g}, not {row[column]:g}")


def _run(instance: Instance, machine: Machine, lots: list[Row]) -> Iterator[float]:
    """Follow one machine through its lots. Yields its setup costs and its end cost."""
    recipes = {recipe.product: recipe for recipe in machine.recipes}
    setups = {(before, after): cost for before, after, cost in machine.setups}
    lots = sorted(lots, key=lambda row: (row["period"], _number(row, "position")))
    opening = (lots[0]["period"], lots[0]["product"]) if lots else None
    if machine.first_product is not None and opening != (1, machine.first_product):
        cause = f"machine {machine.name!r} must open period 1 with {machine.first_product!r}"
        raise PlanError(cause, *(("lots", row) for row in lots[:1]))
    previous, period, position, clock = None, 0, 0, 0.0
    for row in lots:
        if row["period"] != period:
            period, position, clock = int(row["period"]), 0, 0.0
        position, product, quantity = position + 1, row["product"], row["quantity"]
        where, place = f"machine {machine.name!r}, period {period}, lot {position}", ("lots", row)
        if row["position"] != position:
            raise PlanError(f"{where}: positions must count 1, 2, ... in each period", place)
        if product not in recipes:
            raise PlanError(f"{where}: the machine cannot make {product!r}", place)
        low, high = recipes[product].min_lot[period - 1], recipes[product].max_lot[period - 1]
        if not low * (1 - SLACK) <= quantity <= high * (1 + SLACK):
            raise PlanError(f"{where}: {quantity:g} is not a lot size from {low:g} to {high:g}", place)
        _confirm(row, "start", clock, machine.capacity, where)
        clock += recipes[product].unit_time * quantity
        _confirm(row, "finish", clock, machine.capacity, where)
        if clock > machine.capacity * (1 + SLACK):
            raise PlanError(
                f"{where}: it ends at {clock:g}, beyond the capacity of {machine.capacity:g}", place
            )
        if previous is None or (previous == product and position == 1 and instance.repeat_across_periods):
            cost = 0.0
        elif (previous, product) in setups:
            cost = setups[previous, product]
        else:
            raise PlanError(f"{where}: {product!r} may not follow {previous!r}", place)
        _confirm(row, "setup_cost", cost, cost, where)
        previous = product
        yield cost
    if previous is not None:
        yield recipes[previous].end_cost


def _trade(instance: Instance, made: dict[tuple[str, int], float], stock: list[Row]) -> Iterator[float]:
    """Follow each product through the periods. Yields its costs, and its revenue with a minus sign."""
    rows, periods = {(row["product"], row["period"]): row for row in stock}, range(1, instance.periods + 1)
    wanted = dict.fromkeys((p.name, t) for p in instance.products for t in periods)
    if len(rows) < len(stock) or rows.keys() != wanted.keys():
        counts = Counter((row["product"], row["period"]) for row in stock)
        name, when = next(key for key in (*counts, *wanted) if counts[key] != (key in wanted))
        cause = f"the table stock must list every product once in every period: see {name!r} in period {when}"
        raise PlanError(cause, ("stock", {"product": name, "period": when}))
    for product in instance.products:
        level = supply = product.initial_stock
        smallest, forgiven = min(filter(None, product.demand), default=1.0), 0.0
        for t, period in enumerate(periods):
            row, where = rows[product.name, period], f"product {product.name!r}, period {period}"
            sold, output = _number(row, "sold"), made[product.name, period]
            low, high = product.demand[t], product.max_sales[t]
            if not low * (1 - SLACK) <= sold <= high * (1 + SLACK):
                raise PlanError(
                    f"{where}: sales of {sold:g} are not from {low:g} to {high:g}", ("stock", row)
                )
            level, supply = level + output - sold, supply + output
            rounding = SLACK * max(sold, smallest) + min(
                1e-9 * supply, 1e-3 * sold
            )  # none hides a whole sale
            if level + forgiven < -min(rounding, SLACK * supply):
                raise PlanError(f"{where}: {-level:g} more is sold than is there", ("stock", row))
            forgiven = max(forgiven, -level)
            _confirm(row, "made", output, supply, where)
            _confirm(row, "stock", level, supply, where)
            yield from (product.holding_cost[t] * level, product.production_cost[t] * output)
            yield -product.price * sold
