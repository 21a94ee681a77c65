"""Random changes to the working solution, and a run of them at one temperature."""

import math

import numpy as np

from lotlab.solvers.ches.plant import Plant
from lotlab.solvers.ches.working import (
    BANNED,
    BROKEN,
    COST,
    EMPTY,
    SLOTS,
    WINDOW,
    Penalties,
    Staged,
    WorkingSolution,
    chain,
    evaluate,
    recount,
    settle,
    write,
)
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
def _replace(plant: Plant, working: WorkingSolution, staged: Staged, slot: int, r: int, size: float) -> None:
    chain(plant, working, staged, slot, slot + 1, -1.0)
    write(plant, working, staged, slot, r, size)
    chain(plant, working, staged, slot, slot + 1, 1.0)


@jit_bare
def _rotate(plant: Plant, working: WorkingSolution, staged: Staged, first: int) -> None:
    """Exchange two neighbouring stretches of a machine's slots. Lots slide over the ends of the periods."""
    periods, b = plant.demand.shape[1], working.block[first]
    reach = min(WINDOW - 2, max(24, working.start[b + 1] - working.start[b]))
    stop = min(first + 1 + _up_to(reach), working.start[(working.machine[first] + 1) * periods])
    length = stop - first
    if length < 2:
        return
    turn = _up_to(length - 1)
    turn = turn if _below(2) else length - turn
    chain(plant, working, staged, first, stop, -1.0)
    for k in range(length):
        if k + turn < length:
            r, size = working.lot[first + k + turn], working.size[first + k + turn]
        else:  # overwritten by now, but kept for undoing
            r, size = staged.lot[k + turn - length], staged.size[k + turn - length]
        write(plant, working, staged, first + k, r, size)
    chain(plant, working, staged, first, stop, 1.0)


@jit_bare
def _partner(plant: Plant, working: WorkingSolution, slot: int) -> int:
    """A block nearby: on the same machine, or on another that can make this slot's product."""
    periods, r = plant.demand.shape[1], working.lot[slot]
    k, reach = working.machine[slot], 2 + 24 * len(working.load) // len(working.lot)
    for _ in range(4 * _below(2)):
        other = _below(len(plant.first))
        if plant.recipe[other, plant.product[r]] >= 0:
            k = other
    t = working.period[slot] + (_up_to(reach + 1) - 1) * (2 * _below(2) - 1)
    return k * periods + min(max(t, 0), periods - 1)


@jit_bare
def _swap(plant: Plant, working: WorkingSolution, staged: Staged, slot: int) -> None:
    """Exchange a lot with another, or with nothing."""
    b = _partner(plant, working, slot)
    other = working.start[b] + _below(working.start[b + 1] - working.start[b])
    there, here = plant.recipe[working.machine[other], plant.product[working.lot[slot]]], working.lot[other]
    if here != EMPTY:
        here = plant.recipe[working.machine[slot], plant.product[here]]
        if here < 0:
            return
    if there >= 0 and other != slot:
        size = working.size[slot]
        _replace(plant, working, staged, slot, here, working.size[other])
        _replace(plant, working, staged, other, there, size)


@jit_bare
def _transfer(plant: Plant, working: WorkingSolution, staged: Staged, slot: int) -> None:
    """Hand some or all of a lot to another lot of its product, or to a new one."""
    r, size, b = working.lot[slot], working.size[slot], _partner(plant, working, slot)
    there = plant.recipe[working.machine[working.start[b]], plant.product[r]]
    count = working.start[b + 1] - working.start[b]
    place = _below(count)
    for _ in range(min(count, WINDOW)):  # if there is no such lot, it ends on any slot
        place = place + 1 if place + 1 < count else 0
        other = working.start[b] + place
        if working.lot[other] == there and other != slot:
            break
    if there < 0 or other == slot or (working.lot[other] != there and working.lot[other] != EMPTY):
        return
    has = working.size[other] if working.lot[other] == there else 0.0
    amount = min(_amount(plant, working, slot, size), plant.high[there, working.period[other]] - has)
    if amount > 0:
        _replace(plant, working, staged, slot, r if amount < size else EMPTY, size - amount)
        _replace(plant, working, staged, other, there, has + amount)


@jit_bare
def _amount(plant: Plant, working: WorkingSolution, slot: int, size: float) -> float:
    """A part of a lot that it may be good to lose."""
    r, kind = working.lot[slot], _below(4)
    if kind == 0:
        return min(size, (working.load[working.block[slot]] - 1) / plant.time[r])
    if kind == 1:
        return min(size, working.level[plant.product[r], working.period[slot]])
    return size if kind == 2 else size * np.random.random() ** 2


@jit_bare
def _size(plant: Plant, working: WorkingSolution, slot: int, r: int, size: float) -> float:
    """A size to try for a lot that has this one now: full, what fits, what is needed, or any."""
    p, t, kind = plant.product[r], working.period[slot], _below(4)
    if kind == 0:
        return plant.high[r, t]
    if kind == 1:
        used = working.size[slot] * plant.time[working.lot[slot]] if working.lot[slot] != EMPTY else 0.0
        return (1 - working.load[working.block[slot]] + used) / plant.time[r]
    if kind == 2:
        least = np.inf
        for later in range(t, min(t + _up_to(plant.demand.shape[1]), plant.demand.shape[1])):
            least = min(least, working.level[p, later])
        return size - least
    return size + plant.high[r, t] * (2 * np.random.random() - 1) ** 3


@jit_bare
def _renew(plant: Plant, working: WorkingSolution, staged: Staged, slot: int) -> None:
    """Add a lot, remove one, or change its product."""
    k = working.machine[slot]
    count = plant.offset[k + 1] - plant.offset[k]
    r = plant.offset[k] + _below(count)
    if working.lot[slot] != EMPTY and _below(3) == 0:
        _replace(plant, working, staged, slot, EMPTY, 0.0)
    elif count and r != working.lot[slot]:
        _replace(plant, working, staged, slot, r, max(_size(plant, working, slot, r, 0.0), 1e-300))


@jit_bare
def _propose(plant: Plant, working: WorkingSolution, staged: Staged) -> None:
    slot, kind = _below(len(working.lot)), np.random.random()
    r, t = working.lot[slot], working.period[slot]
    if kind < 0.4:
        _rotate(plant, working, staged, slot)
    elif r != EMPTY and plant.low[r, t] == plant.high[r, t] and kind < 0.95:
        _swap(plant, working, staged, slot)
    elif r == EMPTY or kind > 0.85:
        _renew(plant, working, staged, slot)
    elif kind < 0.65:
        _swap(plant, working, staged, slot)
    elif kind < 0.75:
        _transfer(plant, working, staged, slot)
    else:
        write(plant, working, staged, slot, r, _size(plant, working, slot, r, working.size[slot]))


@jit_bare
def anneal(
    plant: Plant,
    working: WorkingSolution,
    staged: Staged,
    penalties: Penalties,
    best: WorkingSolution,
    temperature: float,
    allowance: float,
    moves: int,
) -> None:
    """Try so many changes. The slots and the cost of a better plan that breaks no rule go to `best`."""
    _anneal(
        reference(plant),
        reference(working),
        reference(staged),
        reference(penalties),
        reference(best),
        temperature,
        allowance,
        moves,
    )


@jit_bare
def _anneal(
    plant: Plant,
    working: WorkingSolution,
    staged: Staged,
    penalties: Penalties,
    best: WorkingSolution,
    temperature: float,
    allowance: float,
    moves: int,
) -> None:
    recount(plant, working, staged)
    copied = -len(working.lot)
    for move in range(moves + 1):
        if (
            working.totals[BANNED] + working.totals[BROKEN] == 0
            and working.totals[COST] < best.totals[COST] - 1e-6
            and (move == moves or move > copied + len(working.lot) // 8)  # so that copying costs little
        ):
            for slot in range(len(working.lot)):
                best.lot[slot], best.size[slot] = working.lot[slot], working.size[slot]
            best.totals[COST], copied = working.totals[COST], move
        if move < moves:
            _try(plant, working, staged, penalties, temperature, allowance if move % 16 else np.inf)


@jit_bare
def _try(
    plant: Plant,
    working: WorkingSolution,
    staged: Staged,
    penalties: Penalties,
    temperature: float,
    allowance: float,
) -> None:
    """One change. It is not evaluated if it must save more than `allowance` to pay for its setups."""
    _propose(plant, working, staged)
    if staged.counts[SLOTS]:
        allowed = -temperature * math.log(1 - np.random.random())
        keep = staged.totals[COST] + penalties.banned[0] * staged.totals[BANNED] <= allowed + allowance
        settle(working, staged, keep and evaluate(plant, working, staged, penalties) <= allowed)
