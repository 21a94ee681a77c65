"""The reference solver: annealing for plans, and branch and cut or a Lagrangian relaxation for bounds."""

import contextlib
import math
from dataclasses import replace

from lotlab import clock
from lotlab.ches.check import check
from lotlab.ches.instance import Instance
from lotlab.ches.plan import tabulate
from lotlab.result import PlanError, Result, conclude, no_plan
from lotlab.solvers.ches.reasons import relaxations, shortage

NO_SEQUENCE = "No sequence of lots meets the demand within the capacities, lot sizes and allowed setups."
SECONDS_TO_EXPLAIN = 20


def solve(instance: Instance, time_limit: float = 60.0, seed: int = 0) -> Result:
    """A plan of least net cost or, at the time limit, the best one found with a lower bound."""
    started = clock.now()
    result = _solve(instance, time_limit, started, seed)
    if result.message != NO_SEQUENCE:
        return result
    deadline = min(started + 0.97 * time_limit, clock.now() + SECONDS_TO_EXPLAIN)
    for relaxed, reason in relaxations(instance):
        if (now := clock.now()) >= deadline:
            break
        with contextlib.suppress(PlanError):  # numerical trouble there is no reason to lose the proof
            if _solve(relaxed, (deadline - now) / 2, now, seed, any_plan=True).plan:
                return no_plan("infeasible", started, reason)
    return no_plan("infeasible", started, NO_SEQUENCE)


def _solve(
    instance: Instance, time_limit: float, started: float, seed: int, any_plan: bool = False
) -> Result:
    from lotlab.solvers.ches import course, plant

    if reason := shortage(instance):
        return no_plan("infeasible", started, reason)
    if not instance.products:
        return conclude(check, instance, tabulate(instance, {}, {}, {}), started, 0.0)
    arrays, deadline = plant.plant_of(instance), started + 0.97 * time_limit
    found = course.Course(instance, arrays, deadline, any_plan, seed)
    found.run()
    trusted, doubt = plant.trusted(arrays) and not found.refused, plant.ranges(instance, arrays)
    if found.plan is not None:
        if trusted:
            return found.result(started)
        return replace(conclude(check, instance, found.plan, started), message=f"Nothing is proved: {doubt}.")
    if not trusted:
        return no_plan("unknown", started, f"No plan was found, and nothing is proved: {doubt}.")
    if found.bound == math.inf:
        return no_plan("infeasible", started, NO_SEQUENCE)
    known = found.bound if math.isfinite(found.bound) else None
    return no_plan("unknown", started, "No plan was found within the time limit.", known)
