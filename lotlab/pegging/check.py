"""The checker: a plan's feasibility and total tardiness from first principles."""

import math
from typing import Any

from lotlab.pegging.instance import Instance
from lotlab.plans import agrees, checker, is_whole
from lotlab.result import Plan, PlanError


@checker
def check(instance: Instance, plan: Plan) -> float:
    """The total tardiness of a plan, or a PlanError that names the broken rule."""
    completion = completions(instance, plan)
    listed = {row["order"]: (row["completion"], row["tardiness"]) for row in plan["orders"]}
    if len(listed) != len(plan["orders"]) or listed.keys() != completion.keys():
        raise PlanError("the table orders must list every order once")
    tardiness = []
    for order in instance.orders:
        tardiness.append(max(0.0, completion[order.name] - order.due))
        actual = (completion[order.name], tardiness[-1])
        if not all(map(agrees, listed[order.name], actual)):
            raise PlanError(
                f"order {order.name!r} has completion and tardiness {actual}, not {listed[order.name]}"
            )
    return math.fsum(tardiness)


def completions(instance: Instance, plan: Plan) -> dict[str, float]:
    """Each order's completion, after verifying that the pegs and releases supply it exactly."""
    product = {order.name: order.product for order in instance.orders}
    needed = {order.name: order.quantity for order in instance.orders}
    completion = dict.fromkeys(product, 0.0)
    lots = {(lot.name, lot.product): [lot.quantity, lot.remaining] for lot in instance.lots}
    days = {(r.day, r.product): [r.quantity, 24 * r.day + instance.cycle_time] for r in instance.releases}
    stocks: list[tuple[str, str, dict[Any, list[float]]]] = [("pegs", "lot", lots), ("releases", "day", days)]
    for table, column, stock in stocks:
        for row in plan[table]:
            order, source, items = row["order"], row[column], row["quantity"]
            if order not in product:
                raise PlanError(f"unknown order {order!r}", (table, row))
            if (held := stock.get((source, product[order]))) is None:
                cause = f"there is no {column} {source!r} for the product of order {order!r}"
                raise PlanError(cause, (table, row))
            if not is_whole(items):
                cause = f"order {order!r} gets {items!r} items, not a positive whole number"
                raise PlanError(cause, (table, row))
            if items > held[0]:
                takers = [
                    r for r in plan[table] if (r[column], product.get(r["order"])) == (source, product[order])
                ]
                cause = f"{column} {source!r} gives more items than it has"
                raise PlanError(cause, *((table, taker) for taker in takers))
            if "ready" in row and not agrees(row["ready"], held[1]):
                cause = f"{column} {source!r} is ready at {held[1]}, not {row['ready']}"
                raise PlanError(cause, (table, row))
            held[0] -= items
            needed[order] -= int(items)
            completion[order] = max(completion[order], held[1])
    for order, items in needed.items():
        if items:
            cause = f"order {order!r} gets {abs(items)} items too {'few' if items > 0 else 'many'}"
            raise PlanError(cause, ("pegs", {"order": order}), ("releases", {"order": order}))
    return completion
