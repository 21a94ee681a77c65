"""A plan under search, which may break rules at a price. A change is staged, priced, and kept or undone.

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


class Draft(NamedTuple):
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


class Prices(NamedTuple):
    """What breaking a rule costs. A block's time has an augmented Lagrangian price, and overtime a fine."""

    banned: np.ndarray  # one number
    short: np.ndarray  # by product
    time: np.ndarray  # by block
    stiffness: np.ndarray
    overtime: np.ndarray


class Staged(NamedTuple):
    """A change whose lots stand in the draft already, and whose effects do not."""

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
def chain(plant: Plant, draft: Draft, staged: Staged, first: int, stop: int, sign: float) -> None:
    """Count the setups into, within and out of these slots of one machine."""
    periods, k = plant.demand.shape[1], draft.machine[first]
    begin, end, offset = draft.start[k * periods], draft.start[(k + 1) * periods], plant.offset[k]
    before, cost, banned = first - 1, 0.0, 0
    while before >= begin and draft.lot[before] == EMPTY:
        before -= 1
    for slot in range(first, end):
        r = draft.lot[slot]
        if r == EMPTY:
            continue
        if before >= begin and not (
            plant.repeat and draft.lot[before] == r and draft.period[before] != draft.period[slot]
        ):
            setup = plant.setup[draft.lot[before], r - offset]
            if setup == np.inf:
                banned += 1
            else:
                cost += setup
        before = slot
        if slot >= stop:
            break
    else:
        if before >= begin:
            cost += plant.end[draft.lot[before]]
    if first == begin and plant.first[k] >= 0 and draft.lot[begin] != plant.first[k]:
        cost += 1e30  # never accepted
    staged.totals[COST] += sign * cost
    staged.totals[BANNED] += sign * banned


@jit_bare
def _book(plant: Plant, draft: Draft, staged: Staged, slot: int, r: int, quantity: float) -> None:
    """Count more output of a recipe in a slot, and its time."""
    p, t = plant.product[r], draft.period[slot]
    if staged.span[p, 0] < 0:
        staged.products[staged.counts[PRODUCTS]] = p
        staged.counts[PRODUCTS] += 1
        staged.span[p, 0] = staged.span[p, 1] = t
    staged.span[p, 0], staged.span[p, 1] = min(staged.span[p, 0], t), max(staged.span[p, 1], t)
    staged.made[p, t] += quantity
    staged.totals[COST] += plant.production[p, t] * quantity
    last = staged.counts[BLOCKS] - 1
    if last < 0 or staged.blocks[last] != draft.block[slot]:  # a change visits each block once
        last += 1
        staged.blocks[last], staged.load[last], staged.counts[BLOCKS] = draft.block[slot], 0.0, last + 1
    staged.load[last] += plant.time[r] * quantity


@jit_bare
def write(plant: Plant, draft: Draft, staged: Staged, slot: int, r: int, size: float) -> None:
    """Give a slot another lot, as near to this size as its recipe allows. A change writes a slot once."""
    if r != EMPTY:
        size = min(max(size, plant.low[r, draft.period[slot]]), plant.high[r, draft.period[slot]])
    k = staged.counts[SLOTS]
    staged.slot[k], staged.lot[k], staged.size[k] = slot, draft.lot[slot], draft.size[slot]
    staged.counts[SLOTS] += 1
    draft.lot[slot], draft.size[slot] = (r if size > 0 else EMPTY), size


@jit_bare
def _selling(plant: Plant, draft: Draft, staged: Staged, p: int) -> tuple[float, float]:
    """A product's trade and shortage, if all that no later demand needs is sold as early as it may be."""
    periods, more, least = plant.demand.shape[1], 0.0, np.inf
    for t in range(periods):
        more += staged.made[p, t]
    for t in range(periods - 1, -1, -1):
        least = min(least, draft.level[p, t] + more)
        staged.room[t] = least
        more -= staged.made[p, t]
    more, sold, held, short = 0.0, 0.0, 0.0, 0.0
    for t in range(periods):
        more += staged.made[p, t]
        level = draft.level[p, t] + more
        sold = max(sold, min(staged.room[t], sold + plant.extra[p, t]))
        held += plant.holding[p, t] * max(level - sold, 0.0)
        short += max(-level, 0.0)
    return held - plant.price[p] * sold, short


@jit_bare
def _keeping(plant: Plant, draft: Draft, staged: Staged, p: int) -> tuple[float, float]:
    """The same for a product that sells its demand alone. It visits only the periods that change."""
    more, held, short = 0.0, draft.trade[p], draft.short[p]
    for t in range(staged.span[p, 0], plant.demand.shape[1]):
        more += staged.made[p, t]
        if t >= staged.span[p, 1] and abs(more) < 1e-12:
            break
        old, new = draft.level[p, t], draft.level[p, t] + more
        held += plant.holding[p, t] * (max(new, 0.0) - max(old, 0.0))
        short += max(-new, 0.0) - max(-old, 0.0)
    return held, short


@jit_bare
def _time_price(prices: Prices, b: int, load: float) -> float:
    pull = max(prices.time[b] + prices.stiffness[b] * (load - 1), 0.0)
    return pull * pull / (2 * prices.stiffness[b]) + prices.overtime[b] * max(load - 1, 0.0)


@jit_bare
def priced(plant: Plant, draft: Draft, staged: Staged, prices: Prices) -> float:
    """What the staged change adds to the cost, broken rules included."""
    for k in range(staged.counts[SLOTS]):
        slot = staged.slot[k]
        if staged.lot[k] != draft.lot[slot] or staged.size[k] != draft.size[slot]:
            for r, quantity in ((staged.lot[k], -staged.size[k]), (draft.lot[slot], draft.size[slot])):
                if r != EMPTY:
                    _book(plant, draft, staged, slot, r, quantity)
    fines = prices.banned[0] * staged.totals[BANNED]
    for k in range(staged.counts[PRODUCTS]):
        p = staged.products[k]
        trade, short = (
            _selling(plant, draft, staged, p) if draft.sells[p] else _keeping(plant, draft, staged, p)
        )
        staged.trade[p], staged.short[p] = trade, short
        staged.totals[COST] += trade - draft.trade[p]
        staged.totals[BROKEN] += int(short > TINY) - int(draft.short[p] > TINY)
        fines += prices.short[p] * (short - draft.short[p])
    for k in range(staged.counts[BLOCKS]):
        if staged.load[k] != 0:
            b = staged.blocks[k]
            old, new = draft.load[b], draft.load[b] + staged.load[k]
            staged.totals[BROKEN] += int(new > 1 + TINY) - int(old > 1 + TINY)
            fines += _time_price(prices, b, new) - _time_price(prices, b, old)
    return staged.totals[COST] + fines


@jit_bare
def settle(draft: Draft, staged: Staged, keep: bool) -> None:
    """Keep the priced change, or undo it."""
    for k in range(staged.counts[PRODUCTS]):
        p = staged.products[k]
        if keep:
            more, draft.trade[p], draft.short[p] = 0.0, staged.trade[p], staged.short[p]
            for t in range(staged.span[p, 0], draft.level.shape[1]):
                more += staged.made[p, t]
                if t >= staged.span[p, 1] and abs(more) < 1e-12:
                    break
                draft.level[p, t] += more
        for t in range(staged.span[p, 0], staged.span[p, 1] + 1):
            staged.made[p, t] = 0.0
        staged.span[p, 0] = -1
    if keep:
        for k in range(staged.counts[BLOCKS]):
            draft.load[staged.blocks[k]] += staged.load[k]
        for k in range(3):
            draft.totals[k] += staged.totals[k]
    else:
        for k in range(staged.counts[SLOTS] - 1, -1, -1):
            draft.lot[staged.slot[k]], draft.size[staged.slot[k]] = staged.lot[k], staged.size[k]
    for k in range(3):
        staged.totals[k], staged.counts[k] = 0.0, 0


@jit_bare
def recount(plant: Plant, draft: Draft, staged: Staged) -> None:
    """Compute all else from the slots, free of the rounding errors of many changes."""
    products, periods = plant.demand.shape
    cost, broken = 0.0, 0
    for b in range(len(draft.load)):
        draft.load[b] = 0.0
    for p in range(products):
        for t in range(periods):
            draft.level[p, t] = -plant.demand[p, t]
    for slot in range(len(draft.lot)):
        r = draft.lot[slot]
        if r != EMPTY:
            p, t, size = plant.product[r], draft.period[slot], draft.size[slot]
            draft.level[p, t] += size
            draft.load[draft.block[slot]] += plant.time[r] * size
            cost += plant.production[p, t] * size
    for p in range(products):
        level = plant.stock[p]
        for t in range(periods):
            level += draft.level[p, t]
            draft.level[p, t] = level
        draft.trade[p], draft.short[p] = _selling(plant, draft, staged, p)
        cost, broken = cost + draft.trade[p], broken + int(draft.short[p] > TINY)
    for b in range(len(draft.load)):
        broken += int(draft.load[b] > 1 + TINY)
        if b % periods == 0:
            chain(plant, draft, staged, draft.start[b], draft.start[b + periods], 1.0)
    draft.totals[COST], draft.totals[BANNED] = cost + staged.totals[COST], staged.totals[BANNED]
    draft.totals[BROKEN], staged.totals[COST], staged.totals[BANNED] = broken, 0.0, 0.0
