"""The tables of a selection plan."""

import math
from collections import defaultdict
from collections.abc import Mapping, Sequence

from lotlab.plans import Layout, is_whole, tidy
from lotlab.result import Plan
from lotlab.selection.check import check
from lotlab.selection.instance import Instance, Order

DIGITS = 12  # of the horizon: enough for the checker, and 0.1 * 30 reads 3.0

Lots = Mapping[int, tuple[int, Sequence[float]]]
"""One order's lots: by period, counted from 1, the size and the start of each step."""


def tabulate(instance: Instance, lots: Mapping[str, Lots], reasons: Mapping[str, str] | None = None) -> Plan:
    """The plan that accepts the orders named in `lots`. `reasons` says why others are rejected."""
    digits = DIGITS - math.ceil(math.log10(instance.periods * instance.period_length))
    plan: Plan = {"orders": [], "lots": [], "operations": []}
    for order in instance.orders:
        accepted, own = order.name in lots, lots.get(order.name, {})
        plan["orders"].append(
            {
                "order": order.name,
                "accepted": accepted,
                "net_profit": _net_profit(order, accepted, {period: own[period][0] for period in own}),
                "reason": None if accepted or not reasons else reasons.get(order.name),
            }
        )
        for period, (size, starts) in sorted(own.items()):
            lot = {"order": order.name, "period": period}
            plan["lots"].append({**lot, "quantity": size})
            for number, (step, start) in enumerate(zip(order.route, starts, strict=True), start=1):
                finish = start + step.setup_time + step.unit_time * size
                times = {"start": max(0.0, round(start, digits)), "finish": round(finish, digits)}
                plan["operations"].append({**lot, "step": number, "machine": step.machine, **times})
    return plan


def _net_profit(order: Order, accepted: bool, sizes: Mapping[int, int]) -> float:
    """Units are carried from the period that makes them to the one that delivers them."""
    delivered = sum(period * due for period, due in enumerate(order.demand, 1)) if accepted else 0
    carried = delivered - sum(period * size for period, size in sizes.items())
    return (
        tidy(order.profit * accepted - order.setup_cost * len(sizes) - order.holding_cost * carried, DIGITS)
        + 0.0
    )


def _complete(instance: Instance, decisions: Plan) -> Plan:
    orders = {order.name: order for order in instance.orders}
    sizes: dict[str, dict[int, int]] = defaultdict(dict)
    for row in decisions["lots"]:
        sizes[row["order"]][row["period"]] = row["quantity"]
    for row in decisions["operations"]:
        route = orders[row["order"]].route if row["order"] in orders else ()
        row |= {"machine": None, "finish": None}  # stays so in a row that the checker refuses
        if is_whole(row["step"], 1, len(route)):
            step, size = route[int(row["step"]) - 1], sizes[row["order"]].get(row["period"], 0)
            row |= {
                "machine": step.machine,
                "finish": tidy(row["start"] + step.setup_time + step.unit_time * size),
            }
    check(instance, decisions)
    for row in decisions["orders"]:
        row |= {
            "net_profit": _net_profit(orders[row["order"]], row["accepted"], sizes[row["order"]]),
            "reason": None,
        }
    return decisions


LAYOUT = Layout(
    "profit less setup and holding costs",
    {
        "orders": {"order": str, "accepted": bool, "net_profit": None, "reason": None},
        "lots": {"order": str, "period": float, "quantity": float},
        "operations": {
            "order": str,
            "period": float,
            "step": float,
            "machine": None,
            "start": float,
            "finish": None,
        },
    },
    _complete,
    maximise=True,
)
