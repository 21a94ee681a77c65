"""The reference solver: branch and cut on a tightened model without flow variables."""

import contextlib
import math
from dataclasses import replace
from typing import TYPE_CHECKING

from lotlab import clock
from lotlab.ches.check import check
from lotlab.ches.instance import Instance
from lotlab.ches.plan import tabulate
from lotlab.result import TOLERANCE, PlanError, Result, conclude, no_plan
from lotlab.solvers.ches.reasons import relaxations, shortage

if TYPE_CHECKING:
    from lotlab.solvers.ches.search import Search

NO_SEQUENCE = "No sequence of lots meets the demand within the capacities, lot sizes and allowed setups."
SECONDS_TO_EXPLAIN = 20

SETTINGS: dict[
    str, float
] = {  # strong branching, and general cuts beyond a few rounds, cost more time than they save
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
    started = clock.now()
    result = _solve(instance, time_limit, started, SETTINGS)
    if result.message != NO_SEQUENCE:
        return result
    deadline = min(started + 0.97 * time_limit, clock.now() + SECONDS_TO_EXPLAIN)
    for relaxed, reason in relaxations(instance):
        if (now := clock.now()) >= deadline:
            break
        with contextlib.suppress(PlanError):  # numerical trouble there is no reason to lose the proof
            if _solve(relaxed, (deadline - now) / 2, now, SETTINGS | {"limits/solutions": 1}).plan:
                return no_plan("infeasible", started, reason)
    return no_plan("infeasible", started, NO_SEQUENCE)


def _solve(instance: Instance, time_limit: float, started: float, settings: dict[str, float]) -> Result:
    from lotlab.solvers.ches import ranges
    from lotlab.solvers.ches.search import Search

    if reason := shortage(instance):
        return no_plan("infeasible", started, reason)
    if not instance.products:
        return conclude(check, instance, tabulate(instance, {}, {}, {}), started, 0.0)
    search = Search(instance)
    if not (doubt := ranges.doubt(search)):
        with contextlib.suppress(PlanError):  # within the solvers' tolerances, but not within the checker's
            return _search(search, time_limit, started, settings, trusted=True)
    doubt = doubt or ranges.describe(search)
    with contextlib.suppress(PlanError):
        result = _search(search, time_limit - (clock.now() - started), clock.now(), settings, trusted=False)
        if result.plan:
            return replace(result, seconds=clock.now() - started, message=f"Nothing is proved: {doubt}.")
    return no_plan("unknown", started, f"No plan was found, and nothing is proved: {doubt}.")


def _search(
    search: "Search", time_limit: float, started: float, settings: dict[str, float], trusted: bool
) -> Result:
    from lotlab.solvers.branching import branch_and_cut
    from lotlab.solvers.ches import windows

    instance = search.instance
    deadline = started + 0.97 * time_limit - 1e-5 * len(search.columns)  # the rest is for the plan
    values, bound = search.opening(deadline)
    if values is not None and len(search.whole) > windows.LARGE:
        values = windows.improve(search, values, started + 0.7 * (deadline - started), settings)
    if clock.now() < deadline:
        better, higher = branch_and_cut(search, values, deadline, settings)
        values, bound = search.cheapest(better, values), max(bound, higher)
    if values is None and bound == math.inf:
        return no_plan("infeasible", started, NO_SEQUENCE)
    if values is None:
        known = bound * search.money if math.isfinite(bound) else None
        return no_plan("unknown", started, "No plan was found within the time limit.", known)
    plan = search.plan(values)
    objective, bound = check(instance, plan), bound * search.money
    if abs(objective - bound) <= 1e-9 * search.money * max(1, abs(search.cost) @ abs(values)):
        bound = objective  # costs and revenue can cancel, and leave only their rounding errors
    return conclude(check, instance, plan, started, bound if trusted else None, rounding=0)
