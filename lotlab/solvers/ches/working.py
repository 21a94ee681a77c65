"""The working solution, which may break rules at a penalty. A change is staged, and then kept or undone.

Each machine has a row of slots, and each slot belongs to a period. A slot holds one lot or nothing.
A block is one machine in one period, and is numbered machine × periods + period.
"""

from typing import NamedTuple

import numpy as np

from lotlab.solvers.ches.plant import Plant
from lotlab.solvers.compiled import jit_bare

EMPTY = -1
WINDOW = 64
"""The most slots that one change rewrites."""

TINY = 1e-9

COST, BANNED, BROKEN = range(3)
"""The places in `Draft.totals`: the net cost, forbidden setups, and short products with full blocks."""

SLOTS, PRODUCTS, BLOCKS = range(3)
"""The places in `Staged.counts`."""


class WorkingSolution(NamedTuple):
    start: np.ndarray  # by block: its first slot, and after the last block their count
    block: np.ndarray  # by slot
    machine: np.ndarray
    period: np.ndarray
    lot: np.ndarray  # its recipe, or EMPTY
    size: np.ndarray
    load: np.ndarray  # by block
    level: np.ndarray  # by product and period: the stock if no more than the demand is sold
    sells: np.ndarray  # by product: whether more can be
    trade: np.ndarray  # its holding cost less its revenue from selling more
    short: np.ndarray  # its shortages, summed over the periods
    totals: np.ndarray


class Penalties(NamedTuple):
    """A block's time has an augmented Lagrangian term, and overtime a linear one."""

    banned: np.ndarray  # one number
    short: np.ndarray  # by product
    time: np.ndarray  # by block
    stiffness: np.ndarray
    overtime: np.ndarray


class Staged(NamedTuple):
    """A change whose lots stand in the working solution already, and whose effects do not."""

    counts: np.ndarray
    totals: np.ndarray
    slot: np.ndarray  # the slots that were rewritten, and what they held
    lot: np.ndarray
    size: np.ndarray
    products: np.ndarray  # those whose output changes
    span: np.ndarray  # by product: its first and last such period, or -1
    made: np.ndarray  # by product and period
    trade: np.ndarray  # by product
    short: np.ndarray
    blocks: np.ndarray  # those whose load changes, and by how much
    load: np.ndarray
    room: np.ndarray  # by period, for `_selling`


def staging(plant: Plant) -> Staged:
    (products, periods), most = plant.demand.shape, WINDOW + 2
    return Staged(
        np.zeros(3, int),
        np.zeros(3),
        np.zeros(most, int),
        np.zeros(most, int),
        np.zeros(most),
        np.zeros(products, int),
        np.full((products, 2), -1),
        np.zeros((products, periods)),
        np.zeros(products),
        np.zeros(products),
        np.zeros(most, int),
        np.zeros(most),
        np.zeros(periods),
    )


@jit_bare
def chain(plant: Plant, working: WorkingSolution, staged: Staged, first: int, stop: int, sign: float) -> None:
    """Count the setups into, within and out of these slots of one machine."""
    periods, k = plant.demand.shape[1], working.machine[first]
    begin, end, offset = working.start[k * periods], working.start[(k + 1) * periods], plant.offset[k]
    before, cost, banned = first - 1, 0.0, 0
    while before >= begin and working.lot[before] == EMPTY:
        before -= 1
    for slot in range(first, end):
        r = working.lot[slot]
        if r == EMPTY:
            continue
        if before >= begin and not (
            plant.repeat and working.lot[before] == r and working.period[before] != working.period[slot]
        ):
            setup = plant.setup[working.lot[before], r - offset]
            if setup == np.inf:
                banned += 1
            else:
                cost += setup
        before = slot
        if slot >= stop:
            break
    else:
        if before >= begin:
            cost += plant.end[working.lot[before]]
    if first == begin and plant.first[k] >= 0 and working.lot[begin] != plant.first[k]:
        cost += 1e30  # never accepted
    staged.totals[COST] += sign * cost
    staged.totals[BANNED] += sign * banned


@jit_bare
def _book(plant: Plant, working: WorkingSolution, staged: Staged, slot: int, r: int, quantity: float) -> None:
    """Count more output of a recipe in a slot, and its time."""
    p, t = plant.product[r], working.period[slot]
    if staged.span[p, 0] < 0:
        staged.products[staged.counts[PRODUCTS]] = p
        staged.counts[PRODUCTS] += 1
        staged.span[p, 0] = staged.span[p, 1] = t
    staged.span[p, 0], staged.span[p, 1] = min(staged.span[p, 0], t), max(staged.span[p, 1], t)
    staged.made[p, t] += quantity
    staged.totals[COST] += plant.production[p, t] * quantity
    last = staged.counts[BLOCKS] - 1
    if last < 0 or staged.blocks[last] != working.block[slot]:  # a change visits each block once
        last += 1
        staged.blocks[last], staged.load[last], staged.counts[BLOCKS] = working.block[slot], 0.0, last + 1
    staged.load[last] += plant.time[r] * quantity


@jit_bare
def write(plant: Plant, working: WorkingSolution, staged: Staged, slot: int, r: int, size: float) -> None:
    """Give a slot another lot, as near to this size as its recipe allows. A change writes a slot once."""
    if r != EMPTY:
        size = min(max(size, plant.low[r, working.period[slot]]), plant.high[r, working.period[slot]])
    k = staged.counts[SLOTS]
    staged.slot[k], staged.lot[k], staged.size[k] = slot, working.lot[slot], working.size[slot]
    staged.counts[SLOTS] += 1
    working.lot[slot], working.size[slot] = (r if size > 0 else EMPTY), size


@jit_bare
def _selling(plant: Plant, working: WorkingSolution, staged: Staged, p: int) -> tuple[float, float]:
    """A product's trade and shortage, if all that no later demand needs is sold as early as it may be."""
    periods, more, least = plant.demand.shape[1], 0.0, np.inf
    for t in range(periods):
        more += staged.made[p, t]
    for t in range(periods - 1, -1, -1):
        least = min(least, working.level[p, t] + more)
        staged.room[t] = least
        more -= staged.made[p, t]
    more, sold, held, short = 0.0, 0.0, 0.0, 0.0
    for t in range(periods):
        more += staged.made[p, t]
        level = working.level[p, t] + more
        sold = max(sold, min(staged.room[t], sold + plant.extra[p, t]))
        held += plant.holding[p, t] * max(level - sold, 0.0)
        short += max(-level, 0.0)
    return held - plant.price[p] * sold, short


@jit_bare
def _keeping(plant: Plant, working: WorkingSolution, staged: Staged, p: int) -> tuple[float, float]:
    """The same for a product that sells its demand alone. It visits only the periods that change."""
    more, held, short = 0.0, working.trade[p], working.short[p]
    for t in range(staged.span[p, 0], plant.demand.shape[1]):
        more += staged.made[p, t]
        if t >= staged.span[p, 1] and abs(more) < 1e-12:
            break
        old, new = working.level[p, t], working.level[p, t] + more
        held += plant.holding[p, t] * (max(new, 0.0) - max(old, 0.0))
        short += max(-new, 0.0) - max(-old, 0.0)
    return held, short


@jit_bare
def _time_penalty(penalties: Penalties, b: int, load: float) -> float:
    pull = max(penalties.time[b] + penalties.stiffness[b] * (load - 1), 0.0)
    return pull * pull / (2 * penalties.stiffness[b]) + penalties.overtime[b] * max(load - 1, 0.0)


@jit_bare
def evaluate(plant: Plant, working: WorkingSolution, staged: Staged, penalties: Penalties) -> float:
    """What the staged change adds to the cost, broken rules included."""
    for k in range(staged.counts[SLOTS]):
        slot = staged.slot[k]
        if staged.lot[k] != working.lot[slot] or staged.size[k] != working.size[slot]:
            for r, quantity in ((staged.lot[k], -staged.size[k]), (working.lot[slot], working.size[slot])):
                if r != EMPTY:
                    _book(plant, working, staged, slot, r, quantity)
    fines = penalties.banned[0] * staged.totals[BANNED]
    for k in range(staged.counts[PRODUCTS]):
        p = staged.products[k]
        trade, short = (
            _selling(plant, working, staged, p) if working.sells[p] else _keeping(plant, working, staged, p)
        )
        staged.trade[p], staged.short[p] = trade, short
        staged.totals[COST] += trade - working.trade[p]
        staged.totals[BROKEN] += int(short > TINY) - int(working.short[p] > TINY)
        fines += penalties.short[p] * (short - working.short[p])
    for k in range(staged.counts[BLOCKS]):
        if staged.load[k] != 0:
            b = staged.blocks[k]
            old, new = working.load[b], working.load[b] + staged.load[k]
            staged.totals[BROKEN] += int(new > 1 + TINY) - int(old > 1 + TINY)
            fines += _time_penalty(penalties, b, new) - _time_penalty(penalties, b, old)
    return staged.totals[COST] + fines


@jit_bare
def settle(working: WorkingSolution, staged: Staged, keep: bool) -> None:
    """Keep the evaluated change, or undo it."""
    for k in range(staged.counts[PRODUCTS]):
        p = staged.products[k]
        if keep:
            more, working.trade[p], working.short[p] = 0.0, staged.trade[p], staged.short[p]
            for t in range(staged.span[p, 0], working.level.shape[1]):
                more += staged.made[p, t]
                if t >= staged.span[p, 1] and abs(more) < 1e-12:
                    break
                working.level[p, t] += more
        for t in range(staged.span[p, 0], staged.span[p, 1] + 1):
            staged.made[p, t] = 0.0
        staged.span[p, 0] = -1
    if keep:
        for k in range(staged.counts[BLOCKS]):
            working.load[staged.blocks[k]] += staged.load[k]
        for k in range(3):
            working.totals[k] += staged.totals[k]
    else:
        for k in range(staged.counts[SLOTS] - 1, -1, -1):
            working.lot[staged.slot[k]], working.size[staged.slot[k]] = staged.lot[k], staged.size[k]
    for k in range(3):
        staged.totals[k], staged.counts[k] = 0.0, 0


@jit_bare
def recount(plant: Plant, working: WorkingSolution, staged: Staged) -> None:
    """Compute all else from the slots, free of the rounding errors of many changes."""
    products, periods = plant.demand.shape
    cost, broken = 0.0, 0
    for b in range(len(working.load)):
        working.load[b] = 0.0
    for p in range(products):
        for t in range(periods):
            working.level[p, t] = -plant.demand[p, t]
    for slot in range(len(working.lot)):
        r = working.lot[slot]
        if r != EMPTY:
            p, t, size = plant.product[r], working.period[slot], working.size[slot]
            working.level[p, t] += size
            working.load[working.block[slot]] += plant.time[r] * size
            cost += plant.production[p, t] * size
    for p in range(products):
        level = plant.stock[p]
        for t in range(periods):
            level += working.level[p, t]
            working.level[p, t] = level
        working.trade[p], working.short[p] = _selling(plant, working, staged, p)
        cost, broken = cost + working.trade[p], broken + int(working.short[p] > TINY)
    for b in range(len(working.load)):
        broken += int(working.load[b] > 1 + TINY)
        if b % periods == 0:
            chain(plant, working, staged, working.start[b], working.start[b + periods], 1.0)
    working.totals[COST], working.totals[BANNED] = cost + staged.totals[COST], staged.totals[BANNED]
    working.totals[BROKEN], staged.totals[COST], staged.totals[BANNED] = broken, 0.0, 0.0
