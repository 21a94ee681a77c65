"""The construction heuristic: make each demand as late as it fits, and sequence each period greedily."""

import numpy as np

from lotlab.solvers.ches.plant import Plant
from lotlab.solvers.ches.working import EMPTY, WorkingSolution
from lotlab.solvers.compiled import jit_bare


def first_solution(plant: Plant) -> WorkingSolution:
    (products, periods), machines = plant.demand.shape, len(plant.first)
    unmet = np.maximum(plant.demand.cumsum(axis=1) - plant.stock[:, None], 0)
    lots, made = np.zeros(plant.low.shape, int), np.zeros(plant.low.shape)
    by_speed = np.lexsort((plant.time, np.bincount(plant.product, minlength=1)[plant.product]))
    _allot(plant, np.diff(unmet, prepend=0), by_speed, lots, made, np.zeros(machines))
    counts = np.repeat(_slots(plant, lots), periods)
    block, start = np.repeat(np.arange(machines * periods), counts), np.cumsum([0, *counts])
    working = WorkingSolution(
        start=start,
        block=block,
        machine=block // periods,
        period=block % periods,
        lot=np.full(len(block), EMPTY),
        size=np.zeros(len(block)),
        load=np.zeros(machines * periods),
        level=np.zeros((products, periods)),
        sells=plant.extra.max(axis=1) > 0,
        trade=np.zeros(products),
        short=np.zeros(products),
        totals=np.zeros(3),
    )
    _sequence(plant, working, lots, made / np.maximum(lots, 1))
    return working


def _slots(plant: Plant, lots: np.ndarray) -> np.ndarray:
    """By machine: enough slots for a period's lots, those between them, and those that more sales pay for."""
    counts = np.ones(len(plant.first), int)
    pays = (plant.extra > 0).any(axis=1) & (plant.price > plant.production.min(axis=1))
    for k in range(len(counts)):
        own = np.arange(plant.offset[k], plant.offset[k + 1])
        fits = plant.high[own] > 0
        if fits.any():
            shortest = (plant.low[own] * plant.time[own, None])[fits].min()
            full = 1 / np.median((plant.high[own] * plant.time[own, None])[fits])
            wanted = max(2 * lots[own].sum(axis=0).max(), 1.6 * full * pays[plant.product[own]].any())
            counts[k] = min((1 + 1e-9) / shortest, wanted + 4)
    return counts


@jit_bare
def _allot(
    plant: Plant, due: np.ndarray, recipes: np.ndarray, lots: np.ndarray, made: np.ndarray, free: np.ndarray
) -> None:
    """From the last period back, fill `lots` and `made`. The machines are first filled to 70%, then whole."""
    for t in range(due.shape[1] - 1, -1, -1):
        for k in range(len(free)):
            free[k] = 1e-9
        for share in (0.7, 0.3):
            for k in range(len(free)):
                free[k] += share
            for r in recipes:
                p, k, low, high = plant.product[r], plant.machine[r], plant.low[r, t], plant.high[r, t]
                most = made[r, t] + free[k] / plant.time[r]
                if due[p, t] > 1e-12 and high > 0:
                    wanted = made[r, t] + due[p, t]
                    count = min(int(np.ceil(min(wanted, most) / high - 1e-6)), int(most / low))
                    amount = min(max(wanted, count * low), count * high, most) - made[r, t]
                    if amount > 0:
                        lots[r, t], made[r, t] = count, made[r, t] + amount
                        due[p, t] -= amount
                        free[k] -= amount * plant.time[r]
        for p in range(due.shape[0] if t else 0):
            due[p, t - 1] += max(due[p, t], 0.0)


@jit_bare
def _following(plant: Plant, lots: np.ndarray, k: int, t: int, last: int, opens: bool) -> int:
    """The recipe for the next slot: one with lots left, or else one that leads to such a recipe."""
    own, best, least, left = range(plant.offset[k], plant.offset[k + 1]), EMPTY, np.inf, 0
    for r in own:
        left += lots[r, t]
    for r in own if left else range(0):
        free = last == EMPTY or (opens and plant.repeat and r == last)
        cost = 0.0 if free else plant.setup[last, r - plant.offset[k]]
        if 2 * lots[r, t] > left and cost < np.inf:  # any later, and two of its lots would have to meet
            return r
        if lots[r, t] == 0:
            cost += 1e12 if plant.high[r, t] > 0 else np.inf
        if cost < least:
            best, least = r, cost
    return best


@jit_bare
def _sequence(plant: Plant, working: WorkingSolution, lots: np.ndarray, sizes: np.ndarray) -> None:
    periods, last = plant.demand.shape[1], EMPTY
    for slot in range(len(working.lot)):
        b = working.block[slot]
        k, t, opens = b // periods, b % periods, slot == working.start[b]
        if opens and t == 0:
            last = EMPTY
        r = (
            plant.first[k]
            if opens and t == 0 and plant.first[k] >= 0
            else _following(plant, lots, k, t, last, opens)
        )
        if r != EMPTY:
            working.lot[slot], working.size[slot] = r, sizes[r, t] if lots[r, t] else plant.low[r, t]
            lots[r, t], last = max(lots[r, t] - 1, 0), r
