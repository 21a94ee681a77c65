"""The checker: a plan's feasibility and total tardiness from first principles."""

import math
from typing import Any

from lotlab.pegging.instance import Instance
from lotlab.result import Plan, PlanError


def check(instance: Instance, plan: Plan) -> float:
    """The total tardiness of a plan, or a PlanError that names the broken rule."""
    try:
        completion = _completions(instance, plan)
        listed = {row["order"]: (row["completion"], row["tardiness"]) for row in plan["orders"]}
    except KeyError as error:
        raise PlanError(f"the plan lacks the table or column {error}") from None
    if len(listed) != len(plan["orders"]) or listed.keys() != completion.keys():
        raise PlanError("the table orders must list every order once")
    tardiness = []
    for order in instance.orders:
        tardiness.append(max(0.0, completion[order.name] - order.due))
        actual = (completion[order.name], tardiness[-1])
        if not all(map(_same, listed[order.name], actual)):
            raise PlanError(
                f"order {order.name!r} has completion and tardiness {actual}, not {listed[order.name]}"
            )
    return math.fsum(tardiness)


def _same(stated: Any, actual: float) -> bool:
    return isinstance(stated, int | float) and math.isclose(stated, actual, rel_tol=1e-9, abs_tol=1e-9)


def _completions(instance: Instance, plan: Plan) -> dict[str, float]:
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
                raise PlanError(f"{table}: unknown order {order!r}")
            if (held := stock.get((source, product[order]))) is None:
                raise PlanError(
                    f"{table}: there is no {column} {source!r} for the product of order {order!r}"
                )
            if not (isinstance(items, int | float) and items > 0 and items % 1 == 0):
                raise PlanError(f"{table}: order {order!r} gets {items!r} items, not a positive whole number")
            if items > held[0]:
                raise PlanError(f"{table}: {column} {source!r} gives more items than it has")
            if "ready" in row and not _same(row["ready"], held[1]):
                raise PlanError(f"{table}: {column} {source!r} is ready at {held[1]}, not {row['ready']}")
            held[0] -= items
            needed[order] -= int(items)
            completion[order] = max(completion[order], held[1])
    for order, items in needed.items():
        if items:
            raise PlanError(f"order {order!r} gets {abs(items)} items too {'few' if items > 0 else 'many'}")
    return completion
