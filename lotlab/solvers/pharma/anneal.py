"""Simulated annealing by ruin and repair. Every plan that it visits is feasible."""

import math

import numpy as np

from lotlab import clock
from lotlab.solvers.compiled import jit
from lotlab.solvers.pharma.disturb import disturb
from lotlab.solvers.pharma.draft import Draft, apply, bay_cost, below, blank, roll_back, tree_cost, uniform
from lotlab.solvers.pharma.network import Network
from lotlab.solvers.pharma.repair import fits, prune, serve, settle, starve, supply, trim

HOT, WARM, COLD = 1.0, 0.15, 0.02
"""The temperatures at which a run can start, and the last, as shares of the typical worsening by one move."""


class Annealer:
    def __init__(self, net: Network, seed: int = 0) -> None:
        self.record, self.shape = blank(net, seed), (len(net.state), net.periods)
        self.worsenings = np.zeros(200)
        _restart(self.record)
        _walk(self.record, 0.0, self.worsenings)  # compiled now, so that it takes no run's time

    def run(self, batches: np.ndarray, deadline: float, heat: float) -> np.ndarray:
        """The best batches met while cooling from these until the deadline."""
        best = self.record["best"][0, : self.shape[0], : self.shape[1]]
        best[:] = batches
        _restart(self.record)
        started, typical = clock.now(), 0.0
        while (now := clock.now()) < deadline:
            progress = (now - started) / (deadline - started)
            _walk(self.record, typical * heat * (COLD / heat) ** progress, self.worsenings)
            if len(seen := self.worsenings[self.worsenings > 0]):
                typical += 0.05 * (np.partition(seen, len(seen) // 4)[len(seen) // 4] - typical)
        return best.astype(float)


@jit
def _restart(record: np.ndarray) -> None:
    """Make the best plan the current one, which also clears the rounding errors of earlier moves."""
    d = record[0]
    for t in range(d.periods):
        for p in range(d.products):
            d.spare[p, t] = d.opening[p]
        for k in range(d.bays):
            d.running[k, t], d.count[k, t], d.load[k, t] = d.idle[k], 0, 0.0
    for r in range(d.recipes):
        for t in range(d.periods):
            d.batches[r, t] = 0
            if d.best[r, t]:
                d.running[d.bay[r], t] = d.state[r]
                apply(d, r, t, d.best[r, t])
    d.total = 0.0
    for tree in range(d.trees):
        d.tree_cost[tree] = tree_cost(d, tree)
        d.total += d.tree_cost[tree]
    for k in range(d.bays):
        d.bay_cost[k] = bay_cost(d, k)
        d.total += d.bay_cost[k]
    d.least = d.total


@jit
def _walk(record: np.ndarray, temperature: float, worsenings: np.ndarray) -> None:
    """One move for each entry of `worsenings`, which receives the change in cost of a feasible move."""
    d = record[0]
    for move in range(len(worsenings)):
        disturb(d)
        while uniform(d) < 0.3 and d.logged < 1000:
            disturb(d)
        rise = _rise(d) if _repair(d) else math.inf
        worsenings[move] = rise if 1e-9 * d.total < rise < math.inf else 0.0
        _finish(d, rise, rise <= -temperature * math.log(1 - uniform(d)))


@jit
def _repair(d: Draft) -> bool:
    early = uniform(d) < 0.3
    for index in range(d.touched_bays):
        if not trim(d, d.bay_list[index]):
            return False
    trees, turn = d.touched_trees, below(d, d.touched_trees)
    for index in range(trees):
        tree = d.tree_list[(turn + index) % trees]
        if uniform(d) < 0.2 or not supply(d, tree, early):
            starve(d, tree)
        serve(d, tree, early)
        prune(d, tree)
    for index in range(d.touched_bays):
        settle(d, d.bay_list[index], early)
    feasible = True
    for index in range(d.touched_bays):
        feasible = feasible and fits(d, d.bay_list[index])
    return feasible


@jit
def _rise(d: Draft) -> float:
    rise = 0.0
    for index in range(d.touched_trees):
        tree = d.tree_list[index]
        d.new_tree_cost[tree] = tree_cost(d, tree)
        rise += d.new_tree_cost[tree] - d.tree_cost[tree]
    for index in range(d.touched_bays):
        k = d.bay_list[index]
        d.new_bay_cost[k] = bay_cost(d, k)
        rise += d.new_bay_cost[k] - d.bay_cost[k]
    return rise


@jit
def _finish(d: Draft, rise: float, accepted: bool) -> None:
    """Keep the move or undo it."""
    if not accepted:
        roll_back(d, 0)
    for index in range(d.touched_trees):
        tree = d.tree_list[index]
        d.tree_marked[tree] = 0
        if accepted:
            d.tree_cost[tree] = d.new_tree_cost[tree]
    for index in range(d.touched_bays):
        k = d.bay_list[index]
        d.bay_marked[k] = 0
        if accepted:
            d.bay_cost[k] = d.new_bay_cost[k]
        else:
            for t in range(d.periods):
                d.running[k, t] = d.saved[k, t]
    d.logged = d.touched_trees = d.touched_bays = 0
    d.total += rise if accepted else 0.0
    if d.total < d.least:
        d.least = d.total
        for r in range(d.recipes):
            for t in range(d.periods):
                d.best[r, t] = d.batches[r, t]
