"""The completion bound: a lower bound on what a family's partial schedule must still cost.

It is a state-space relaxation (Christofides, Mingozzi and Toth, 1981). In place of every product's stock, a
state has two cumulative quantities: x, the production of the family's main product, and e, its *echelon*
production, which adds the inputs made for it by their weights. With m the bays whose campaigns must go on,

    F[s, m, x, e] = min over the runs r of stage s:  cost(r) + F[s + 1, m(r), x + Δx(r), e + Δe(r)],

and the end of period t adds g[t, x, e]: the main product's stock or backlog cost, and the inputs' stock
e − x at their cheapest holding cost, or infinity if that stock is negative. So g is at most the true cost of
any stocks with these totals. Both quantities are rounded to a grid: a cell is charged the least g within it,
and a step that ends between cells goes to the cheapest. So F is at most the cost of every completion.
"""

from typing import NamedTuple

import numpy as np

from lotlab.solvers.compiled import jit, jit_bare
from lotlab.solvers.pharma.family import Family

MARGIN = 6
"""The grid goes this many batches beyond the demand. Its last cell charges too little for making more."""

WORK = 1e8
"""The steps of the recursion, some 20 ms. A family with more bays or loads gets a coarser grid."""

START, STAY, ENTRY, EXIT = range(4)
"""What a schedule takes from a bay in a period, or gives it: the last two are hours for changeovers."""


class CompletionBound(NamedTuple):
    cost: np.ndarray  # F
    cell: float  # its width
    rounding: float  # the most that single precision can have added to F


@jit_bare
def spare_hours(
    family: Family, duals: np.ndarray, b: int, t: int, load: int, stays: int, goes_on: int
) -> tuple[float, float]:
    """The hours that a run best gives to its two changeovers. The first is negative if it does not fit."""
    last = t == family.hours.shape[1] - 1
    entry, leave = 0.0 if stays else family.entry[b, t], 0.0 if goes_on else family.exit[b, t]
    first, second = entry if t == 0 else 0.0, leave if last else 0.0
    free = family.hours[b, t] - family.work[load] - first - second
    if not free >= 0 or (stays and t == 0) or (goes_on and last):
        return -1.0, 0.0
    if duals[ENTRY, b, t] >= duals[EXIT, b, t]:
        return first + min(free, entry - first), second + min(max(free - entry + first, 0.0), leave - second)
    return first + min(max(free - leave + second, 0.0), entry - first), second + min(free, leave - second)


@jit
def run_costs(family: Family, duals: np.ndarray) -> np.ndarray:
    """By period, whether the run stays on, whether it goes on, and load. Infinite if it does not fit."""
    bays, periods = family.hours.shape
    costs = np.full((periods, 2, 2, len(family.work)), np.inf)
    for t, b, stays, goes_on in np.ndindex(periods, bays, 2, 2):
        for load in range(family.first[b], family.first[b + 1]):
            entry, leave = spare_hours(family, duals, b, t, load, stays, goes_on)
            if entry >= 0:
                costs[t, stays, goes_on, load] = (
                    duals[stays, b, t] - duals[ENTRY, b, t] * entry - duals[EXIT, b, t] * leave
                )
    return costs


def completion_bound(family: Family, costs: np.ndarray) -> CompletionBound:
    """`costs` are those of `run_costs`."""
    (bays, periods), inputs, room = family.hours.shape, family.used & (family.weight > 0), WORK / family.size
    cells = int(np.clip(room**0.5, 6, 64) if inputs.any() else np.clip(room / 4, 6, 400))
    reach = min(MARGIN - family.base[-1, family.main], periods * family.most @ family.weight)
    width = max(reach, 1.0) / (cells - 1)
    ending = _stock_costs(family, inputs, width * np.arange(cells))
    steps = np.c_[family.gain[:, family.main], family.gain @ family.weight] / width
    shifts = np.minimum(steps, np.array(ending.shape[1:]) - 1).astype(int)
    rows, stride = ending.shape[1:] + shifts.max(axis=0, initial=0) + 1
    cost = np.full((periods * bays + 1, 1 << bays, cells, stride), np.inf, np.float32)
    cost[-1, 0] = 0
    after = np.empty((1 << bays, rows, stride), np.float32)
    _backwards(
        family.first, costs.astype(np.float32), shifts @ [stride, 1], ending.astype(np.float32), after, cost
    )
    largest = sum(np.abs(part[np.isfinite(part)]).max(initial=0) for part in (costs, ending))
    rounding = 2 * len(cost) ** 2 * float(np.finfo(np.float32).epsneg) * largest
    return CompletionBound(cost[..., : ending.shape[2]], width, rounding)


def _stock_costs(family: Family, inputs: np.ndarray, low: np.ndarray) -> np.ndarray:
    """g, for cells that begin at `low`. Without inputs, e has one cell."""
    high, base = np.r_[low[1:], np.inf], family.base[:, family.main, None]
    held, owed = (base + low).clip(0), (-base - high).clip(0)
    cost = (family.holding[family.main] * held + family.backorder[family.main] * owed)[:, :, None]
    if inputs.any():
        opening = (family.base[0] * family.weight) @ inputs
        cheapest = (family.holding[inputs] / family.weight[inputs]).min()
        cost = cost + cheapest * (opening + low - high[:, None]).clip(0)
        cost[:, opening + high < low[:, None] - 1e-6] = np.inf
    return cost


@jit
def _backwards(
    first: np.ndarray,
    costs: np.ndarray,
    shifts: np.ndarray,
    ending: np.ndarray,
    after: np.ndarray,
    cost: np.ndarray,
) -> None:
    """Fill `cost` from its last stage. A grid is padded and flat, so that a load shifts it by one number."""
    bays, masks, (_, rows, columns) = len(first) - 1, len(after), ending.shape
    flat = after.reshape(masks, -1)
    for stage in range(len(cost) - 2, -1, -1):
        t, b = divmod(stage, bays)
        for mask in range(masks):
            for row in range(rows):
                for column in range(columns):
                    after[mask, row, column] = cost[stage + 1, mask, row, column]
                    if b == bays - 1:
                        after[mask, row, column] += ending[t, row, column]
                    if not mask >> b & 1:
                        cost[stage, mask, row, column] = after[mask, row, column]
            _spread(after[mask], rows, columns)
        for mask in range(masks):
            target, stays = cost[stage, mask].reshape(-1), mask >> b & 1
            for load in range(first[b], first[b + 1]):
                ended, going = flat[mask & ~(1 << b), shifts[load] :], flat[mask | 1 << b, shifts[load] :]
                _relax(target, ended, costs[t, stays, 0, load], going, costs[t, stays, 1, load])


@jit_bare
def _relax(target: np.ndarray, ended: np.ndarray, ends: float, going: np.ndarray, goes_on: float) -> None:
    for cell in range(len(target)):
        target[cell] = min(target[cell], ends + ended[cell], goes_on + going[cell])


@jit_bare
def _spread(grid: np.ndarray, rows: int, columns: int) -> None:
    """A step of no whole number of cells may end in the cheapest of four. The last cells have no end."""
    for row in range(rows):
        line = grid[row]
        for column in range(columns - 1):
            line[column] = min(line[column], line[column + 1])
        for column in range(columns, len(line)):
            line[column] = line[columns - 1]
    for row in range(len(grid)):
        one, other, line = grid[min(row, rows - 1)], grid[min(row + 1, rows - 1)], grid[row]
        for column in range(len(line)):
            line[column] = min(one[column], other[column])


@jit_bare
def ahead(completion: CompletionBound, family: Family, stage: int, mask: int, gained: np.ndarray) -> float:
    """The bound for a schedule with this net production before the stage."""
    echelon, (_, _, rows, columns) = 0.0, completion.cost.shape
    for p in range(len(gained)):
        echelon += family.weight[p] * gained[p]
    row, column = (
        min(gained[family.main] / completion.cell, rows - 1),
        min(echelon / completion.cell, columns - 1),
    )
    return completion.cost[stage, mask, int(row), int(column)] - completion.rounding
