"""Size the missing lots of one order and fit them into a schedule."""

from typing import NamedTuple

import numpy as np

from lotlab.solvers.compiled import jit_bare
from lotlab.solvers.selection.schedule import Schedule, insert, may_fit, retime
from lotlab.solvers.selection.shop import Array, Shop
from lotlab.solvers.selection.sizing import cheapest_lots, new_labels

EARLY_SHARE = 0.2  # of the lots first try to finish early, which varies the sequences


class Sizing(NamedTuple):
    """Working space for one order, by period. The caller of `place` fills in `setup` and `holding`."""

    setup: Array
    holding: Array
    uncovered: Array  # demand that the order's remaining lots leave
    cap: Array
    kept: Array  # those remaining lots
    planned: Array
    label: Array


def new_sizing(periods: int) -> Sizing:
    costs, counts = np.zeros((2, periods)), np.zeros((4, periods), np.int64)
    return Sizing(costs[0], costs[1], counts[0], counts[1], counts[2], counts[3], new_labels(periods))


@jit_bare
def place(shop: Shop, schedule: Schedule, sizing: Sizing, lots: Array, i: int, needed: float) -> float:
    """Complete `lots[i]` and return the order's net profit, or remove the order and return minus infinity.

    Lots are sized as cheaply as their caps allow. A lot that does not fit lowers its cap, and the sizing
    starts again. The attempt ends as soon as the order would earn less than `needed`.
    """
    periods = lots.shape[1]
    stock = 0
    for t in range(periods):
        stock += lots[i, t]
        sizing.uncovered[t] = max(0, shop.demand[i, t] - stock)
        stock = max(0, stock - shop.demand[i, t])
        sizing.kept[t] = lots[i, t]
        sizing.cap[t] = 0 if lots[i, t] else shop.cap[i, t]
    stale = False  # whether the schedule holds operations of a lot that is 0
    for _ in range(3 * periods + 20):
        cost = cheapest_lots(
            sizing.uncovered, sizing.cap, sizing.setup, sizing.holding, sizing.label, sizing.planned
        )
        if cost == np.inf:
            break
        net = net_profit(shop, sizing, i)
        if net < needed:
            break
        for t in range(periods):
            if lots[i, t] and lots[i, t] != sizing.kept[t] + sizing.planned[t]:
                lots[i, t], stale = 0, True
        if stale:
            retime(schedule, lots)
            stale = False
        if _lower_a_cap(shop, schedule, sizing, lots, i):
            continue
        complete = True
        for t in range(periods):
            size, due = sizing.planned[t], (t + 1) * shop.length
            if size == 0 or lots[i, t]:
                continue
            early = due - np.random.random() * shop.length
            if np.random.random() < EARLY_SHARE and may_fit(shop, schedule, i, t, size, early):
                due = early
            elif not may_fit(shop, schedule, i, t, size, due):
                sizing.cap[t], complete = _largest_fit(shop, schedule, i, t, size), False
                break
            if not insert(shop, schedule, i, t, size, due):
                if due != early:
                    sizing.cap[t] = size - 1 - size // 16
                complete, stale = False, True
                break
            lots[i, t] = size
        if complete:
            return net
    for t in range(periods):
        stale |= lots[i, t] > 0
        lots[i, t] = 0
    if stale:
        retime(schedule, lots)
    return -np.inf


@jit_bare
def net_profit(shop: Shop, sizing: Sizing, i: int) -> float:
    order = shop.order[i]
    net, stock = order["profit"], 0
    for t in range(len(sizing.kept)):
        size = sizing.kept[t] + sizing.planned[t]
        stock += size - shop.demand[i, t]
        net -= order["setup_cost"] * (size > 0) + order["holding_cost"] * stock
    return net


@jit_bare
def _lower_a_cap(shop: Shop, schedule: Schedule, sizing: Sizing, lots: Array, i: int) -> bool:
    """Lower the cap of the first planned lot that plainly does not fit. Say whether there was one."""
    for t in range(lots.shape[1]):
        size = sizing.planned[t]
        if size and not lots[i, t] and not may_fit(shop, schedule, i, t, size, (t + 1) * shop.length):
            sizing.cap[t] = _largest_fit(shop, schedule, i, t, size)
            return True
    return False


@jit_bare
def _largest_fit(shop: Shop, schedule: Schedule, i: int, t: int, too_large: int) -> int:
    fits, size = 0, 1
    while size < too_large:
        if may_fit(shop, schedule, i, t, size, (t + 1) * shop.length):
            fits = size
        else:
            too_large = size
        size = (fits + too_large + 1) // 2
    return fits
