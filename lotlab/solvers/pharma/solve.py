"""The reference solver: local search for the plan, and cuts, columns and branching for the bound."""

import dataclasses
from typing import TYPE_CHECKING

from lotlab import clock
from lotlab.pharma.check import check
from lotlab.pharma.instance import Instance
from lotlab.pharma.plan import tabulate, why_demand_waits
from lotlab.result import Result, conclude

if TYPE_CHECKING:
    from lotlab.solvers.pharma.search import Search

SMALL, MEDIUM = 100, 400
"""Up to these many pairs of a state and a period, a quick proof is tried without annealing, and after it."""
LARGE, PER_SECOND = 1_500, 100
"""From this many on the linear relaxation may not finish, and with more for each second it is not tried."""


def solve(instance: Instance, time_limit: float = 60.0, seed: int = 0) -> Result:
    """The best plan found in the time, and a lower bound on the cost. Stops at a proof of optimality."""
    result = _solve(instance, time_limit, seed)
    remarks = [result.message, why_demand_waits(instance, result.plan)]
    return dataclasses.replace(result, message="\n".join(filter(None, remarks)))


def _solve(instance: Instance, time_limit: float, seed: int) -> Result:
    started = clock.now()
    idle = tabulate(instance, {})
    tabulating = clock.now() - started
    if not instance.recipes or time_limit <= 0:
        return conclude(check, instance, idle, started, 0.0 if instance.recipes else check(instance, idle))

    from lotlab.solvers.pharma.model import Model
    from lotlab.solvers.pharma.network import Network
    from lotlab.solvers.pharma.search import Search

    search = Search(Model(Network(instance)), seed)
    reserve = 10 * tabulating + 1e-5 * len(search.model.cost) + min(0.02 * time_limit, 1.0)
    _work(search, started + time_limit - reserve)
    return search.result(started)


def _work(search: "Search", deadline: float) -> None:
    def left(share: float) -> float:
        return share * (deadline - clock.now())

    size = search.model.running.size
    step = min(max(left(1 / 60), 0.5), 3.0)
    if size >= LARGE:
        search.underpin(left(0.3))
        if size > PER_SECOND * left(1):
            search.anneal(left(1))
            return
    relaxed = search.relax(min(left(0.4), 300))
    if relaxed and size <= SMALL:
        search.branch(min(left(0.25), 1))
    promising = False
    if relaxed and size <= MEDIUM and (search.all_cuts or not search.families):
        search.anneal(min(left(0.05), 0.005 * size))
        promising = search.explore(min(left(0.15), 5))
    search.anneal(min(left(0.15 if search.families else 0.3), 0.1 * size))
    if relaxed and not promising and search.decompose(min(left(0.7), 5 * size)) and size > SMALL:
        search.anneal(min(left(0.5), 0.2 * size))
        search.improve(min(left(0.6), size), step)
        if left(1) > size:
            search.branch(left(0.9))
    elif relaxed:
        if promising or (search.tree and search.families):
            search.improve(min(left(0.05), size), step)
            search.explore(left(1))
        search.improve(min(left(0.25), size), step)
        search.branch(left(0.9))
        search.improve(min(left(1), size), step)
    search.anneal(min(left(1), 10 * size), warm=relaxed)
