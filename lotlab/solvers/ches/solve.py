"""The reference solver: branch and cut on a tightened model without flow variables."""

import math
import time
from itertools import accumulate

from lotlab.ches.check import check
from lotlab.ches.instance import Instance
from lotlab.ches.plan import tabulate
from lotlab.result import TOLERANCE, Result, conclude, no_plan

SETTINGS = {  # strong branching, and general cuts beyond a few rounds, cost more time than they save
    "branching/pscost/priority": 100_000,
    "limits/gap": TOLERANCE / 10,
    "presolving/maxrestarts": 0,
    "propagating/probing/maxprerounds": 0,
    "separating/maxroundsroot": 10,
    "separating/maxrounds": 1,
    "separating/aggregation/freq": 0,
    "separating/gomory/freq": -1,
}


def solve(instance: Instance, time_limit: float = 60.0) -> Result:
    """A plan of least net cost or, at the time limit, the best one found with a lower bound."""
    started = time.perf_counter()
    from lotlab.solvers.branching import branch_and_cut
    from lotlab.solvers.ches import windows
    from lotlab.solvers.ches.search import Search

    if reason := _shortage(instance):
        return no_plan("infeasible", started, reason)
    if not instance.products:
        return conclude(check, instance, tabulate(instance, {}, {}, {}), started, 0.0)
    search = Search(instance)
    deadline = started + 0.97 * time_limit - 1e-5 * len(search.columns)  # the rest is for the plan
    values, bound = search.opening(deadline)
    if values is not None and len(search.whole) > windows.LARGE:
        values = windows.improve(search, values, started + 0.7 * (deadline - started), SETTINGS)
    if time.perf_counter() < deadline:
        better, higher = branch_and_cut(search, values, deadline, SETTINGS)
        values, bound = search.cheapest(better, values), max(bound, higher)
    if values is None and bound == math.inf:
        reason = "No sequence of lots meets the demand within the capacities, lot sizes and allowed setups."
        return no_plan("infeasible", started, reason)
    if values is None:
        known = bound * search.money if math.isfinite(bound) else None
        return no_plan("unknown", started, "No plan was found within the time limit.", known)
    plan = search.plan(values)
    objective, bound = check(instance, plan), bound * search.money
    if abs(objective - bound) <= 1e-9 * search.money * (abs(search.cost) @ abs(values)):
        bound = objective  # costs and revenue can cancel, and leave only their rounding errors
    return conclude(check, instance, plan, started, bound)


def _shortage(instance: Instance) -> str:
    """A simple reason why no plan exists, if there is one."""
    needed = [0.0] * instance.periods  # machine time, on each product's fastest machine
    for product in instance.products:
        ways = [
            (m.capacity, r.unit_time)
            for m in instance.machines
            for r in m.recipes
            if r.product == product.name
        ]
        rate = sum(capacity / unit_time for capacity, unit_time in ways)
        for t, due in enumerate(accumulate(product.demand)):
            if due > (most := product.initial_stock + (t + 1) * rate) * (1 + TOLERANCE):
                return f"By period {t + 1}, {product.name!r} needs {due:g} units, but at most {most:g} exist."
            needed[t] += max(0, due - product.initial_stock) * min((way[1] for way in ways), default=0)
    capacity = sum(machine.capacity for machine in instance.machines)
    for period, hours in enumerate(needed, 1):
        if hours > period * capacity * (1 + TOLERANCE) + 1e-12:
            return f"By period {period}, the demand takes {hours:g} of {period * capacity:g} time units."
    return ""
