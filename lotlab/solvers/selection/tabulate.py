"""Turn the solver's arrays into the tables of a plan."""

import math

import numpy as np

from lotlab.result import Plan
from lotlab.selection.instance import Instance
from lotlab.solvers.selection.screening import Screen
from lotlab.solvers.selection.shop import Array, Shop, Solution

SIGNIFICANT_DIGITS = 12  # of the horizon: enough for the checker, and 0.1 * 30 reads 3.0


def merge(shop: Shop, solutions: list[tuple[Array, Solution]]) -> Solution:
    """One solution from those of some groups of orders. The other orders are rejected."""
    whole = Solution.empty(shop)
    for orders, solution in solutions:
        whole.accepted[orders], whole.lots[orders] = solution.accepted, solution.lots
        whole.start[shop.rows(orders)] = solution.start
    return whole


def tabulate(instance: Instance, shop: Shop, solution: Solution, screened: Screen) -> Plan:
    digits = SIGNIFICANT_DIGITS - math.ceil(math.log10(shop.horizon))
    earnings = solution.earnings(shop).tolist()
    plan: Plan = {"orders": [], "lots": [], "operations": []}
    for i, order in enumerate(instance.orders):
        accepted = bool(solution.accepted[i])
        plan["orders"].append(
            {
                "order": order.name,
                "accepted": accepted,
                "net_profit": float(f"{earnings[i]:.{SIGNIFICANT_DIGITS}g}"),
                "reason": None if accepted else screened.reason(i),
            }
        )
        first = shop.order["first"][i]
        for t in np.flatnonzero(solution.lots[i]).tolist():
            lot, size = {"order": order.name, "period": t + 1}, int(solution.lots[i, t])
            plan["lots"].append({**lot, "quantity": size})
            starts = solution.start[first : first + len(order.route), t].tolist()
            for number, (step, start) in enumerate(zip(order.route, starts, strict=True), start=1):
                finish = start + step.setup_time + step.unit_time * size
                times = {"start": max(0.0, round(start, digits)), "finish": round(finish, digits)}
                plan["operations"].append({**lot, "step": number, "machine": step.machine, **times})
    return plan
