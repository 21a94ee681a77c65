"""The reference solver: local search for the plan, and cuts, columns and branching for the bound."""

import dataclasses

import numpy as np

from lotlab import clock
from lotlab.pharma.check import check
from lotlab.pharma.instance import Instance
from lotlab.pharma.plan import tabulate, why_demand_waits
from lotlab.result import Result, conclude
from lotlab.solvers import deadlines, incumbent, progress
from lotlab.solvers.deadlines import left, share
from lotlab.solvers.pharma import column_generation, cuts, lns, mip, setup_free_bound, state_branching
from lotlab.solvers.pharma.best import Best
from lotlab.solvers.pharma.family import families
from lotlab.solvers.pharma.model import Model
from lotlab.solvers.pharma.network import Network

SMALL, MEDIUM = 100, 400
"""Up to these many pairs of a state and a period, HiGHS tries a quick proof, and branching may pay."""
LARGE, PER_SECOND = 1_500, 100
"""From this many on the linear relaxation may not finish, and with more for each second it is not tried."""


def solve(instance: Instance, time_limit: float = 60.0, seed: int = 0) -> Result:
    """The best plan found in the time, and a lower bound on the cost. Stops at a proof of optimality."""
    started = clock.now()
    idle = tabulate(instance, {})
    tabulating = clock.now() - started
    if not instance.recipes or time_limit <= 0:
        result = conclude(check, instance, idle, started, 0.0 if instance.recipes else check(instance, idle))
    else:
        best = Best(model := Model(Network(instance)))
        deadline = deadlines.last(started, time_limit, 10 * tabulating + 1e-5 * len(model.cost))
        with progress.shown(best):
            _optimise(model, best, deadline, np.random.default_rng(seed))
        result = incumbent.result(check, instance, best.plan(best.solution), started, best)
    remarks = [result.message, why_demand_waits(instance, result.plan)]
    return dataclasses.replace(result, message="\n".join(filter(None, remarks)))


def _optimise(model: Model, best: Best, deadline: float, random: np.random.Generator) -> None:
    net, size = model.net, model.running.size
    if size >= LARGE:
        best.tighten(setup_free_bound.solve(net, share(deadline, 0.3)))
        if size > PER_SECOND * left(deadline):
            return lns.anneal(net, best, deadline, random)
    blocks = families(net)
    lp_deadline = share(deadline, 0.6, 300)
    last_cut = share(lp_deadline, 0.15 if blocks else 0.7)  # columns can make up for cuts
    if (relaxation := cuts.tighten(model, lp_deadline, last_cut)) is None:
        return lns.anneal(net, best, deadline, random)
    best.tighten(relaxation.bound)
    if size <= SMALL:
        mip.branch_and_bound(model, best, share(deadline, 0.25, 1), random)
    lns.anneal(net, best, share(deadline, 0.15 if blocks else 0.3, 0.1 * size), random)
    tree, before = None, best.bound
    if size <= MEDIUM and not best.settled:
        tree = state_branching.Tree(model, best, blocks)
        tree.grow(share(deadline, 0.12, 5))
    by_states = best.bound
    if blocks:
        column_generation.generate(net, blocks, relaxation, best, share(deadline, 0.8, 5 * size))
    if tree and _paid(best, before) and best.bound == by_states:
        tree.grow(deadline)
    if left(deadline) > size or not _paid(best, by_states):  # or else it would not catch up
        mip.branch_and_bound(model, best, share(deadline, 0.9), random)
    lns.anneal(net, best, share(deadline, 0.6, 0.2 * size), random)
    lns.anneal(net, best, share(deadline, 1, 10 * size), random, lns.WARM)


def _paid(best: Best, before: float) -> bool:
    """Whether the bound has closed a quarter of the gap since it stood at `before`."""
    return best.bound - before > (best.value - before) / 4
