"""A Lagrangian bound from the products' paths, for plants too large to solve their LP relaxation.

A machine's changeovers are a path through its states too. In each period t, product i's path and its
machine's must agree on whether i starts, repeats or waits: u[i, t, kind] = v[i, t, kind]. For any multipliers
μ,

    L(μ) = Σ_machines min (setup costs + μ·v) + Σ_products min (lot and stock costs − μ·u) − the most revenue

is a lower bound, since the terms in μ cancel in a plan. Each minimum is a shortest path. The multipliers
follow the volume algorithm of Barahona and Anbil (2000).
"""

import math
from typing import NamedTuple

import numpy as np

from lotlab import clock
from lotlab.solvers.ches.paths import OTHER, REPEAT, START, WAIT, lots_due
from lotlab.solvers.ches.plant import Plant
from lotlab.solvers.compiled import jit_bare

MEMORY = 0.03
"""The weight of the newest disagreement in the direction of the next step."""

PATIENCE = 40
"""After so many steps without a better bound, they get shorter."""


class _Paths(NamedTuple):
    recipe: np.ndarray  # by path
    due: np.ndarray  # by path and period
    lot: np.ndarray  # the least production cost of a lot; infinite if none fits
    holding: np.ndarray
    base: np.ndarray  # the stock is at least this, and `least` for each lot so far
    least: np.ndarray  # by path


def bound(plant: Plant, incumbent: float, deadline: float) -> float:
    """Subgradient steps along an averaged direction, steered by the incumbent's cost."""
    due, most = lots_due(plant), (plant.demand + plant.extra).cumsum(axis=1)
    revenue = plant.price[plant.price > 0] @ most[plant.price > 0, -1]
    if not due or not math.isfinite(incumbent + revenue):
        return -math.inf
    own = np.array(list(due))
    p, periods = plant.product[own], plant.demand.shape[1]
    lot = np.where(plant.high[own] > 0, plant.production[p] * plant.low[own], np.inf)
    base = plant.stock[p, None] - most[p]
    paths = _Paths(own, np.array(list(due.values())), lot, plant.holding[p], base, plant.low[own].min(axis=1))
    tied = np.isin(np.arange(len(plant.machine)), own)[:, None, None]
    machines, width = np.unique(plant.machine[own]), max(2 * paths.due.max() + 2, plant.setup.shape[1] + 1)
    cost, back = np.zeros((periods + 1, width)), np.zeros((periods, width, 2), int)

    def subproblems(multipliers: np.ndarray) -> tuple[float, np.ndarray]:
        excess = np.zeros_like(multipliers)
        value = sum(_machine(plant, k, multipliers, excess, cost, back) for k in machines)
        return value + _products(paths, multipliers, excess, cost, back) - revenue, excess * tied

    multipliers = np.zeros((len(plant.machine), periods, 3))
    (best, direction), share, stalled = subproblems(multipliers), 0.1, 0
    while (
        share > 1e-4 and best < incumbent and clock.now() < deadline and (norm := (direction**2).sum()) > 1e-9
    ):
        trial = multipliers + share * (incumbent - best) / norm * direction
        value, excess = subproblems(trial)
        direction += MEMORY * (excess - direction)
        stalled += 1
        if value > best:
            multipliers, best, share, stalled = trial, value, min(1.1 * share, 2), 0
        elif stalled == PATIENCE:
            share, stalled = 0.66 * share, 0
    return best - 1e-9 * (abs(best) + revenue) - 1e-14 * np.abs(multipliers).sum()


@jit_bare
def _offer(
    cost: np.ndarray, back: np.ndarray, t: int, before: int, after: int, kind: int, price: float
) -> None:
    if cost[t, before] + price < cost[t + 1, after]:
        cost[t + 1, after], back[t, after, 0], back[t, after, 1] = cost[t, before] + price, before, kind


@jit_bare
def _machine(
    plant: Plant, k: int, multipliers: np.ndarray, excess: np.ndarray, cost: np.ndarray, back: np.ndarray
) -> float:
    """The cheapest path through a machine's recipes. Its last state is "not yet started"."""
    first, count, periods = plant.offset[k], plant.offset[k + 1] - plant.offset[k], len(back)
    for t in range(periods + 1):
        for j in range(count + 1):
            cost[t, j] = 0.0 if t == 0 and j == count else np.inf
    for t in range(periods):
        _offer(cost, back, t, count, count, OTHER, 0.0)
        for j in range(count):
            _offer(cost, back, t, j, j, WAIT, multipliers[first + j, t, WAIT])
            if plant.high[first + j, t] > 0:
                if plant.repeat:
                    _offer(cost, back, t, j, j, REPEAT, multipliers[first + j, t, REPEAT])
                least, before = cost[t, count], count
                for i in range(count):
                    if cost[t, i] + plant.setup[first + i, j] < least:
                        least, before = cost[t, i] + plant.setup[first + i, j], i
                if least + multipliers[first + j, t, START] < cost[t + 1, j]:
                    cost[t + 1, j], back[t, j, 0], back[t, j, 1] = (
                        least + multipliers[first + j, t, START],
                        before,
                        START,
                    )
    state, value = count, 0.0
    for j in range(count):
        if cost[periods, j] + plant.end[first + j] < value:
            state, value = j, cost[periods, j] + plant.end[first + j]
    for t in range(periods - 1, -1, -1):
        if back[t, state, 1] != OTHER:
            excess[first + state, t, back[t, state, 1]] += 1
        state = back[t, state, 0]
    return value


@jit_bare
def _products(
    paths: _Paths, multipliers: np.ndarray, excess: np.ndarray, cost: np.ndarray, back: np.ndarray
) -> float:
    """Each product's cheapest path along the arcs of `paths.arcs`. A state is 2 × lots, plus 1 if set up."""
    periods, total = len(back), 0.0
    for n in range(len(paths.recipe)):
        r, last = paths.recipe[n], paths.due[n, periods - 1]
        for state in range(2 * last + 2):
            cost[0, state] = np.inf if state else 0.0
        for t in range(periods):
            fewest = paths.due[n, t - 1] if t else 0
            for state in range(2 * fewest, 2 * last + 2):
                cost[t + 1, state] = np.inf
            for count in range(fewest, last + 1):
                off, on, more = 2 * count, 2 * count + 1, 2 * min(count + 1, last) + 1
                _offer(cost, back, t, off, more, START, paths.lot[n, t] - multipliers[r, t, START])
                _offer(cost, back, t, on, more, REPEAT, paths.lot[n, t] - multipliers[r, t, REPEAT])
                _offer(cost, back, t, on, on, WAIT, -multipliers[r, t, WAIT])
                _offer(cost, back, t, off, off, OTHER, 0.0)
                _offer(cost, back, t, on, off, OTHER, 0.0)
                held = paths.holding[n, t] * max(paths.base[n, t] + count * paths.least[n], 0.0)
                cost[t + 1, off], cost[t + 1, on] = cost[t + 1, off] + held, cost[t + 1, on] + held
        state = 2 * last + int(cost[periods, 2 * last + 1] < cost[periods, 2 * last])
        total += cost[periods, state]
        for t in range(periods - 1, -1, -1):
            if back[t, state, 1] != OTHER:
                excess[r, t, back[t, state, 1]] -= 1
            state = back[t, state, 0]
    return total
