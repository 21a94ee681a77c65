"""Random changes to a draft, and a run of them at one temperature."""

import math

import numpy as np

from lotlab.solvers.ches.draft import (
    BANNED,
    BROKEN,
    COST,
    EMPTY,
    SLOTS,
    WINDOW,
    Draft,
    Prices,
    Staged,
    chain,
    priced,
    recount,
    settle,
    write,
)
from lotlab.solvers.ches.plant import Plant
from lotlab.solvers.compiled import jit, jit_bare
from lotlab.solvers.references import reference


@jit
def seed(number: int) -> None:
    np.random.seed(number)


@jit_bare
def _below(count: int) -> int:
    return int(np.random.random() * count)


@jit_bare
def _up_to(most: int) -> int:
    """From 1 to `most`, small numbers more often."""
    return 1 + int(np.random.random() ** 2 * most)


@jit_bare
def _replace(plant: Plant, draft: Draft, staged: Staged, slot: int, r: int, size: float) -> None:
    chain(plant, draft, staged, slot, slot + 1, -1.0)
    write(plant, draft, staged, slot, r, size)
    chain(plant, draft, staged, slot, slot + 1, 1.0)


@jit_bare
def _rotate(plant: Plant, draft: Draft, staged: Staged, first: int) -> None:
    """Exchange two neighbouring stretches of a machine's slots. Lots slide over the ends of the periods."""
    periods, b = plant.demand.shape[1], draft.block[first]
    reach = min(WINDOW - 2, max(24, draft.start[b + 1] - draft.start[b]))
    stop = min(first + 1 + _up_to(reach), draft.start[(draft.machine[first] + 1) * periods])
    length = stop - first
    if length < 2:
        return
    turn = _up_to(length - 1)
    turn = turn if _below(2) else length - turn
    chain(plant, draft, staged, first, stop, -1.0)
    for k in range(length):
        if k + turn < length:
            r, size = draft.lot[first + k + turn], draft.size[first + k + turn]
        else:  # overwritten by now, but kept for undoing
            r, size = staged.lot[k + turn - length], staged.size[k + turn - length]
        write(plant, draft, staged, first + k, r, size)
    chain(plant, draft, staged, first, stop, 1.0)


@jit_bare
def _partner(plant: Plant, draft: Draft, slot: int) -> int:
    """A block nearby: on the same machine, or on another that can make this slot's product."""
    periods, r = plant.demand.shape[1], draft.lot[slot]
    k, reach = draft.machine[slot], 2 + 24 * len(draft.load) // len(draft.lot)
    for _ in range(4 * _below(2)):
        other = _below(len(plant.first))
        if plant.recipe[other, plant.product[r]] >= 0:
            k = other
    t = draft.period[slot] + (_up_to(reach + 1) - 1) * (2 * _below(2) - 1)
    return k * periods + min(max(t, 0), periods - 1)


@jit_bare
def _swap(plant: Plant, draft: Draft, staged: Staged, slot: int) -> None:
    """Exchange a lot with another, or with nothing."""
    b = _partner(plant, draft, slot)
    other = draft.start[b] + _below(draft.start[b + 1] - draft.start[b])
    there, here = plant.recipe[draft.machine[other], plant.product[draft.lot[slot]]], draft.lot[other]
    if here != EMPTY:
        here = plant.recipe[draft.machine[slot], plant.product[here]]
        if here < 0:
            return
    if there >= 0 and other != slot:
        size = draft.size[slot]
        _replace(plant, draft, staged, slot, here, draft.size[other])
        _replace(plant, draft, staged, other, there, size)


@jit_bare
def _transfer(plant: Plant, draft: Draft, staged: Staged, slot: int) -> None:
    """Hand some or all of a lot to another lot of its product, or to a new one."""
    r, size, b = draft.lot[slot], draft.size[slot], _partner(plant, draft, slot)
    there = plant.recipe[draft.machine[draft.start[b]], plant.product[r]]
    count = draft.start[b + 1] - draft.start[b]
    place = _below(count)
    for _ in range(min(count, WINDOW)):  # if there is no such lot, it ends on any slot
        place = place + 1 if place + 1 < count else 0
        other = draft.start[b] + place
        if draft.lot[other] == there and other != slot:
            break
    if there < 0 or other == slot or (draft.lot[other] != there and draft.lot[other] != EMPTY):
        return
    has = draft.size[other] if draft.lot[other] == there else 0.0
    amount = min(_amount(plant, draft, slot, size), plant.high[there, draft.period[other]] - has)
    if amount > 0:
        _replace(plant, draft, staged, slot, r if amount < size else EMPTY, size - amount)
        _replace(plant, draft, staged, other, there, has + amount)


@jit_bare
def _amount(plant: Plant, draft: Draft, slot: int, size: float) -> float:
    """A part of a lot that it may be good to lose."""
    r, kind = draft.lot[slot], _below(4)
    if kind == 0:
        return min(size, (draft.load[draft.block[slot]] - 1) / plant.time[r])
    if kind == 1:
        return min(size, draft.level[plant.product[r], draft.period[slot]])
    return size if kind == 2 else size * np.random.random() ** 2


@jit_bare
def _size(plant: Plant, draft: Draft, slot: int, r: int, size: float) -> float:
    """A size to try for a lot that has this one now: full, what fits, what is needed, or any."""
    p, t, kind = plant.product[r], draft.period[slot], _below(4)
    if kind == 0:
        return plant.high[r, t]
    if kind == 1:
        used = draft.size[slot] * plant.time[draft.lot[slot]] if draft.lot[slot] != EMPTY else 0.0
        return (1 - draft.load[draft.block[slot]] + used) / plant.time[r]
    if kind == 2:
        least = np.inf
        for later in range(t, min(t + _up_to(plant.demand.shape[1]), plant.demand.shape[1])):
            least = min(least, draft.level[p, later])
        return size - least
    return size + plant.high[r, t] * (2 * np.random.random() - 1) ** 3


@jit_bare
def _renew(plant: Plant, draft: Draft, staged: Staged, slot: int) -> None:
    """Add a lot, remove one, or change its product."""
    k = draft.machine[slot]
    count = plant.offset[k + 1] - plant.offset[k]
    r = plant.offset[k] + _below(count)
    if draft.lot[slot] != EMPTY and _below(3) == 0:
        _replace(plant, draft, staged, slot, EMPTY, 0.0)
    elif count and r != draft.lot[slot]:
        _replace(plant, draft, staged, slot, r, max(_size(plant, draft, slot, r, 0.0), 1e-300))


@jit_bare
def _propose(plant: Plant, draft: Draft, staged: Staged) -> None:
    slot, kind = _below(len(draft.lot)), np.random.random()
    r, t = draft.lot[slot], draft.period[slot]
    if kind < 0.4:
        _rotate(plant, draft, staged, slot)
    elif r != EMPTY and plant.low[r, t] == plant.high[r, t] and kind < 0.95:
        _swap(plant, draft, staged, slot)
    elif r == EMPTY or kind > 0.85:
        _renew(plant, draft, staged, slot)
    elif kind < 0.65:
        _swap(plant, draft, staged, slot)
    elif kind < 0.75:
        _transfer(plant, draft, staged, slot)
    else:
        write(plant, draft, staged, slot, r, _size(plant, draft, slot, r, draft.size[slot]))


@jit_bare
def wander(
    plant: Plant,
    draft: Draft,
    staged: Staged,
    prices: Prices,
    best: Draft,
    temperature: float,
    hope: float,
    moves: int,
) -> None:
    """Try so many changes. The slots and the cost of a better plan that breaks no rule go to `best`."""
    _wander(
        reference(plant),
        reference(draft),
        reference(staged),
        reference(prices),
        reference(best),
        temperature,
        hope,
        moves,
    )


@jit_bare
def _wander(
    plant: Plant,
    draft: Draft,
    staged: Staged,
    prices: Prices,
    best: Draft,
    temperature: float,
    hope: float,
    moves: int,
) -> None:
    recount(plant, draft, staged)
    copied = -len(draft.lot)
    for move in range(moves + 1):
        if (
            draft.totals[BANNED] + draft.totals[BROKEN] == 0
            and draft.totals[COST] < best.totals[COST] - 1e-6
            and (move == moves or move > copied + len(draft.lot) // 8)  # so that copying costs little
        ):
            for slot in range(len(draft.lot)):
                best.lot[slot], best.size[slot] = draft.lot[slot], draft.size[slot]
            best.totals[COST], copied = draft.totals[COST], move
        if move < moves:
            _try(plant, draft, staged, prices, temperature, hope if move % 16 else np.inf)


@jit_bare
def _try(plant: Plant, draft: Draft, staged: Staged, prices: Prices, temperature: float, hope: float) -> None:
    """One change. It is not priced if it would have to save more than `hope` to pay for its setups."""
    _propose(plant, draft, staged)
    if staged.counts[SLOTS]:
        allowed = -temperature * math.log(1 - np.random.random())
        keep = staged.totals[COST] + prices.banned[0] * staged.totals[BANNED] <= allowed + hope
        settle(draft, staged, keep and priced(plant, draft, staged, prices) <= allowed)
