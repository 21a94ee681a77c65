"""The reference solver: annealing for plans, and branch and cut or a Lagrangian relaxation for bounds."""

import math
from dataclasses import replace

from lotlab import clock
from lotlab.ches.check import check
from lotlab.ches.instance import Instance
from lotlab.ches.plan import tabulate
from lotlab.result import Result, conclude, no_plan
from lotlab.solvers import deadlines, incumbent, progress
from lotlab.solvers.ches.plant import ranges, trusted
from lotlab.solvers.ches.portfolio import SECONDS_PER_ROW, Portfolio
from lotlab.solvers.ches.reasons import relaxations, shortage
from lotlab.solvers.deadlines import left, share

SMALL, SMALL_WITH_PATHS = 4_000, 10_000
"""A model of up to so many columns goes to branch and cut first, and usually needs nothing else."""

ONE_SECOND = 2_300
"""SCIP is tried on so many columns at a limit of one second, and on twice as many at four times the limit."""

NO_SEQUENCE = "No sequence of lots meets the demand within the capacities, lot sizes and allowed setups."
SECONDS_TO_EXPLAIN = 20


def solve(instance: Instance, time_limit: float = 60.0, seed: int = 0) -> Result:
    """A plan of least net cost or, at the time limit, the best one found with a lower bound."""
    started = clock.now()
    if reason := shortage(instance):
        return no_plan("infeasible", started, reason)
    if not instance.products:
        return conclude(check, instance, tabulate(instance, {}, {}, {}), started, 0.0)
    best, deadline = Portfolio(instance, seed=seed), deadlines.last(started, time_limit)
    with progress.shown(best):
        _optimise(best, deadline)

    sound, doubt = trusted(best.plant) and not best.refused, ranges(instance, best.plant)
    if best.solution and sound:
        return incumbent.result(check, instance, best.solution, started, best)
    if best.solution:
        return replace(
            conclude(check, instance, best.solution, started), message=f"Nothing is proved: {doubt}."
        )
    if not sound:
        return no_plan("unknown", started, f"No plan was found, and nothing is proved: {doubt}.")
    if best.bound == math.inf:
        return no_plan("infeasible", started, _cause(instance, share(deadline, 1, SECONDS_TO_EXPLAIN), seed))
    bound = best.bound if math.isfinite(best.bound) else None
    return no_plan("unknown", started, "No plan was found within the time limit.", bound)


def _optimise(best: Portfolio, deadline: float) -> None:
    small = best.columns <= (SMALL_WITH_PATHS if best.has_paths else SMALL)
    affordable = small or (best.columns / ONE_SECOND) ** 2 <= left(deadline)
    if small:
        best.branch_and_cut(share(deadline, 0.5))
    if best.settled:
        return
    deadline -= SECONDS_PER_ROW * (best.plant.demand.size + best.annealer.slots / 2)
    fraction = 0.15 if affordable else 1.0  # of the time, for annealing
    best.annealer.repair(share(deadline, fraction))
    if not best.any_plan:
        best.bound_by_lp(math.inf if small else share(deadline, fraction / 3))
        if best.has_paths:
            best.bound_by_paths(share(deadline, fraction / 3))
    best.anneal(share(deadline, fraction), again=not affordable)
    if affordable and not best.settled and left(deadline) > 0:
        best.branch_and_cut(deadline)


def _cause(instance: Instance, deadline: float, seed: int) -> str:
    """Of infeasibility: the first kind of rule without which a plan is found."""
    for relaxed, reason in relaxations(instance):
        if left(deadline) > 0 and not shortage(relaxed):
            _optimise(best := Portfolio(relaxed, any_plan=True, seed=seed), share(deadline, 0.5))
            if best.solution:
                return reason
    return NO_SEQUENCE
