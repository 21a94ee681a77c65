"""Make a late schedule punctual: reorder the machines, and move units out of the lots that are in the way."""

from typing import NamedTuple

import numpy as np

from lotlab.solvers.compiled import jit, jit_bare
from lotlab.solvers.selection.schedule import Schedule, first_operation, insert, may_fit, retime
from lotlab.solvers.selection.shop import Array, Shop
from lotlab.solvers.selection.tabu import (
    MEMORY,
    Effort,
    Walk,
    begin,
    end,
    persistence,
    resequence,
    update_times,
)

TEMPERATURE = 0.1  # for keeping a shift that made things worse, as a share of the least lateness
WARMTH = 0.03  # and on top of that, as a share of an operation's mean duration
OVERSHOOT = 3.0  # a shift moves up to so many times the units that would just end the lateness
WHOLE_SHARE = 0.1  # of the shifts move all that they can
NEW_SHARE = 0.2  # of the shifts may open a lot
DRAWS = 30  # in the search for a shift


class Shift(NamedTuple):
    """Units that go from an order's lot in one period to its lot in another."""

    order: int
    source: int
    target: int
    units: int


NO_SHIFT = Shift(0, 0, 0, 0)


@jit
def repair(
    shop: Shop, schedule: Schedule, lots: Array, net: Array, budget: float, effort: Effort, blame: Array
) -> bool:
    """Say whether it worked. It lowers `net` by at most `budget`, and adds to each order's `blame`.

    A shift after which the schedule is later than before is mostly taken back.
    """
    steps, least, current, trial, vain = effort.steps, np.inf, np.inf, NO_SHIFT, 0
    recent, walk = np.zeros(lots.shape), begin(schedule, lots, np.full(MEMORY, steps, np.int32))
    while True:
        recent[:], before = 0, steps
        late, steps = resequence(shop, schedule, walk, effort, steps, recent)
        for o in walk.ends:
            i, t = schedule.op[o]["order"], schedule.op[o]["period"]
            blame[i] += recent[i, t] * lots[i, t]
        vain, least = 0 if late < 0.99 * least else vain + 1, min(least, late)
        if late <= schedule.slack or vain >= effort.shifts * persistence(walk, least) or steps <= 0:
            end(schedule, walk)
            return late <= schedule.slack
        heat = TEMPERATURE * least + WARMTH * walk.duration
        if trial.units and late > current - heat * np.log(1 - np.random.random()):
            shift, trial = Shift(trial.order, trial.target, trial.source, trial.units), NO_SHIFT
        else:
            shift = trial = _relief(
                shop, lots, schedule.op, walk.ends, recent, late * (before - steps), budget
            )
            current = late
        if shift.units:
            net[shift.order] -= _cost(shop, lots, shift)
            budget -= _cost(shop, lots, shift)
            walk = _shift(shop, schedule, lots, walk, shift)


@jit_bare
def _relief(
    shop: Shop, lots: Array, op: Array, ends: Array, blame: Array, late: float, budget: float
) -> Shift:
    """A random shift from a lot that is often in the way, to one that is less so."""
    total = 0.0
    for o in ends:
        total += blame[op[o]["order"], op[o]["period"]]
    for _ in range(DRAWS if total > 0 else 0):
        left, i, source = total * (1 - np.random.random()), 0, 0
        for o in ends:
            i, source = op[o]["order"], op[o]["period"]
            left -= blame[i, source]
            if left <= 0:
                break
        target, most = _neighbour(shop, lots, i, source)
        if most <= 0 or blame[i, target] >= blame[i, source]:
            continue
        enough = min(most, OVERSHOOT * late / blame[i, source]) if lots[i, target] else most
        units = most if np.random.random() < WHOLE_SHARE else min(most, 1 + int(enough * np.random.random()))
        if _cost(shop, lots, Shift(i, source, target, units)) < budget:
            return Shift(i, source, target, units)
    return NO_SHIFT


@jit_bare
def _neighbour(shop: Shop, lots: Array, i: int, source: int) -> tuple[int, int]:
    """The period of the order's previous or next lot, or of a new one, and the most that it can take."""
    way, may_be_new = 1 if np.random.random() < 0.5 else -1, np.random.random() < NEW_SHARE
    most, stock = lots[i, source], 0
    for t in range(source + 1):
        stock += lots[i, t] - shop.demand[i, t]
    for target in range(source + way, lots.shape[1] if way > 0 else -1, way):
        if way > 0:  # only units that are in stock until then can wait
            most, stock = min(most, stock), stock - shop.demand[i, target]
        if lots[i, target] or (may_be_new and np.random.random() < 0.6):
            return target, min(most, shop.cap[i, target] - lots[i, target])
    return source, 0


@jit_bare
def _cost(shop: Shop, lots: Array, shift: Shift) -> float:
    i, source, target, units = shift
    setups = int(lots[i, target] == 0) - int(lots[i, source] == units)
    return shop.order[i]["setup_cost"] * setups + shop.order[i]["holding_cost"] * units * (source - target)


@jit
def _shift(shop: Shop, schedule: Schedule, lots: Array, walk: Walk, shift: Shift) -> Walk:
    i, source, target, units = shift
    same_lots = lots[i, target] > 0 and lots[i, source] > units
    if not same_lots:
        end(schedule, walk)
    resize(shop, schedule, lots, i, source, lots[i, source] - units)
    resize(shop, schedule, lots, i, target, lots[i, target] + units)
    if not same_lots:
        return begin(schedule, lots, walk.tabu)
    update_times(schedule.op, walk.ranked, 0, len(walk.ranked) - 1)
    return walk


@jit_bare
def resize(shop: Shop, schedule: Schedule, lots: Array, i: int, t: int, size: int) -> None:
    """Give a lot this size, however late that makes the schedule. The times are left to the next `retime`."""
    if size and not lots[i, t]:
        retime(schedule, lots)
        late = lateness(shop, schedule, i, t, size)
        while not insert(shop, _loosened(schedule, late), i, t, size, (t + 1) * shop.length):
            retime(schedule, lots)
            late = _longer(late, shop)
    lots[i, t], first = size, first_operation(shop.order, i, t, lots.shape[1])
    for k in range(shop.order[i]["steps"]):
        step = shop.step[shop.order[i]["first"] + k]
        schedule.op[first + k]["duration"] = step["setup"] + step["unit"] * size


@jit_bare
def lateness(shop: Shop, schedule: Schedule, i: int, t: int, size: int) -> float:
    """About how late a new lot would make the schedule."""
    late = schedule.slack
    while not may_fit(shop, _loosened(schedule, late), i, t, size, (t + 1) * shop.length):
        late = _longer(late, shop)
    return late


@jit_bare
def _longer(late: float, shop: Shop) -> float:
    return 1.15 * late + 0.05 * shop.length


@jit_bare
def _loosened(schedule: Schedule, late: float) -> Schedule:
    return Schedule(schedule.op, schedule.sequence, schedule.offset, schedule.load, schedule.queue, late)
