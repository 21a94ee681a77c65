"""Turn the solver's arrays into a plan."""

import numpy as np

from lotlab.result import Plan
from lotlab.selection.instance import Instance
from lotlab.selection.plan import tabulate
from lotlab.solvers.selection.screening import Screening
from lotlab.solvers.selection.shop import Array, Shop, Solution


def merge(shop: Shop, solutions: list[tuple[Array, Solution]]) -> Solution:
    """One solution from those of some groups of orders. The other orders are rejected."""
    whole = Solution.empty(shop)
    for orders, solution in solutions:
        whole.accepted[orders], whole.lots[orders] = solution.accepted, solution.lots
        whole.start[shop.rows(orders)] = solution.start
    return whole


def plan_of(instance: Instance, shop: Shop, solution: Solution, screened: Screening) -> Plan:
    lots, reasons = {}, {}
    for i, order in enumerate(instance.orders):
        if solution.accepted[i]:
            first = shop.order["first"][i]
            lots[order.name] = {
                t + 1: (
                    int(solution.lots[i, t]),
                    solution.start[first : first + len(order.route), t].tolist(),
                )
                for t in np.flatnonzero(solution.lots[i]).tolist()
            }
        else:
            reasons[order.name] = screened.reason(i)
    return tabulate(instance, lots, reasons)
