"""Large neighbourhood search (Shaw, 1998): destroy a part of the plan, and repair it greedily.

A worse plan is accepted as in simulated annealing. Every plan that the search visits is feasible.
"""

import math

import numpy as np

from lotlab import clock
from lotlab.solvers.compiled import jit
from lotlab.solvers.deadlines import left, share
from lotlab.solvers.pharma.best import Best
from lotlab.solvers.pharma.destroy import destroy
from lotlab.solvers.pharma.network import Network
from lotlab.solvers.pharma.repair import fits, prune, serve, settle, starve, supply, trim
from lotlab.solvers.pharma.working import (
    WorkingSolution,
    apply,
    bay_cost,
    below,
    blank,
    roll_back,
    tree_cost,
    uniform,
)

HOT, WARM, COLD = 1.0, 0.15, 0.02
"""The temperatures at which a run can start, and the last, as shares of the typical worsening by one move."""
RUN = 0.01
"""The least seconds of a run that is one of several, per state and period."""


def anneal(net: Network, best: Best, deadline: float, random: np.random.Generator, heat: float = HOT) -> None:
    """Cool from the incumbent, in several runs if there is time."""
    if best.settled or (seconds := left(deadline)) <= 0:
        return
    record, worsenings = blank(net, int(random.integers(2**31))), np.zeros(200)
    batches = record["best"][0, : len(net.state), : net.periods]
    _restart(record)
    deadline = max(deadline, clock.now() + min(seconds, 0.1))  # loading compiled code may have taken it all
    for remaining in range(int(np.clip(seconds / (RUN * net.hours.size), 1, 4)), 0, -1):
        batches[:] = best.solution
        _restart(record)
        started, end, typical = clock.now(), share(deadline, 1 / remaining), 0.0
        while (now := clock.now()) < end:
            _walk(record, typical * heat * (COLD / heat) ** ((now - started) / (end - started)), worsenings)
            best.running = record["least"][0], 0
            if len(seen := worsenings[worsenings > 0]):
                typical += 0.05 * (np.partition(seen, len(seen) // 4)[len(seen) // 4] - typical)
        best.submit(batches.astype(float))


@jit
def _restart(record: np.ndarray) -> None:
    """Make the best plan the current one, which also clears the rounding errors of earlier moves."""
    w = record[0]
    for t in range(w.periods):
        for p in range(w.products):
            w.spare[p, t] = w.opening[p]
        for k in range(w.bays):
            w.running[k, t], w.count[k, t], w.load[k, t] = w.idle[k], 0, 0.0
    for r in range(w.recipes):
        for t in range(w.periods):
            w.batches[r, t] = 0
            if w.best[r, t]:
                w.running[w.bay[r], t] = w.state[r]
                apply(w, r, t, w.best[r, t])
    w.total = 0.0
    for tree in range(w.trees):
        w.tree_cost[tree] = tree_cost(w, tree)
        w.total += w.tree_cost[tree]
    for k in range(w.bays):
        w.bay_cost[k] = bay_cost(w, k)
        w.total += w.bay_cost[k]
    w.least = w.total


@jit
def _walk(record: np.ndarray, temperature: float, worsenings: np.ndarray) -> None:
    """One move for each entry of `worsenings`, which receives the change in cost of a feasible move."""
    w = record[0]
    for move in range(len(worsenings)):
        destroy(w)
        while uniform(w) < 0.3 and w.logged < 1000:
            destroy(w)
        rise = _rise(w) if _repair(w) else math.inf
        worsenings[move] = rise if 1e-9 * w.total < rise < math.inf else 0.0
        _finish(w, rise, rise <= -temperature * math.log(1 - uniform(w)))


@jit
def _repair(w: WorkingSolution) -> bool:
    early = uniform(w) < 0.3
    for index in range(w.touched_bays):
        if not trim(w, w.bay_list[index]):
            return False
    trees, turn = w.touched_trees, below(w, w.touched_trees)
    for index in range(trees):
        tree = w.tree_list[(turn + index) % trees]
        if uniform(w) < 0.2 or not supply(w, tree, early):
            starve(w, tree)
        serve(w, tree, early)
        prune(w, tree)
    for index in range(w.touched_bays):
        settle(w, w.bay_list[index], early)
    feasible = True
    for index in range(w.touched_bays):
        feasible = feasible and fits(w, w.bay_list[index])
    return feasible


@jit
def _rise(w: WorkingSolution) -> float:
    rise = 0.0
    for index in range(w.touched_trees):
        tree = w.tree_list[index]
        w.new_tree_cost[tree] = tree_cost(w, tree)
        rise += w.new_tree_cost[tree] - w.tree_cost[tree]
    for index in range(w.touched_bays):
        k = w.bay_list[index]
        w.new_bay_cost[k] = bay_cost(w, k)
        rise += w.new_bay_cost[k] - w.bay_cost[k]
    return rise


@jit
def _finish(w: WorkingSolution, rise: float, accepted: bool) -> None:
    """Keep the move or undo it."""
    if not accepted:
        roll_back(w, 0)
    for index in range(w.touched_trees):
        tree = w.tree_list[index]
        w.tree_marked[tree] = 0
        if accepted:
            w.tree_cost[tree] = w.new_tree_cost[tree]
    for index in range(w.touched_bays):
        k = w.bay_list[index]
        w.bay_marked[k] = 0
        if accepted:
            w.bay_cost[k] = w.new_bay_cost[k]
        else:
            for t in range(w.periods):
                w.running[k, t] = w.saved[k, t]
    w.logged = w.touched_trees = w.touched_bays = 0
    w.total += rise if accepted else 0.0
    if w.total < w.least:
        w.least = w.total
        for r in range(w.recipes):
            for t in range(w.periods):
                w.best[r, t] = w.batches[r, t]
