"""A lower bound on what a family's schedule must still cost, from any stage on.

Each product's stock is charged a linear price in place of its true cost, which for an input also stands for
the ban on running out. What that leaves out is kept on a grid of two gains: the key product's, and
*progress*, which adds its inputs' by their worth. The key's gain prices its backlog, and may not be ahead of
progress.
"""

from typing import NamedTuple

import numpy as np

from lotlab.solvers.compiled import jit, jit_bare
from lotlab.solvers.pharma.family import Family

MARGIN = 6
"""The grid goes this many batches beyond the demand. Its last cell charges too little for making more."""

START, STAY, ENTRY, EXIT = range(4)
"""What a schedule takes from a bay in a period, or gives it: the last two are hours for changeovers."""


class Outlook(NamedTuple):
    value: np.ndarray  # by period and product: what a unit that is gained then adds to the linear charges
    rest: np.ndarray  # by period: those charges from then on, if nothing is ever made
    cost: np.ndarray  # by stage, the bays that must run on, the key's cell, and that of progress
    cell: float  # its width


@jit_bare
def spare_hours(
    family: Family, prices: np.ndarray, b: int, t: int, load: int, stays: int, goes_on: int
) -> tuple[float, float]:
    """The hours that a run best gives to its two changeovers. The first is negative if it does not fit."""
    last = t == family.hours.shape[1] - 1
    entry, leave = 0.0 if stays else family.entry[b, t], 0.0 if goes_on else family.exit[b, t]
    first, second = entry if t == 0 else 0.0, leave if last else 0.0
    free = family.hours[b, t] - family.work[load] - first - second
    if not free >= 0 or (stays and t == 0) or (goes_on and last):
        return -1.0, 0.0
    if prices[ENTRY, b, t] >= prices[EXIT, b, t]:
        return first + min(free, entry - first), second + min(max(free - entry + first, 0.0), leave - second)
    return first + min(max(free - leave + second, 0.0), entry - first), second + min(free, leave - second)


@jit
def run_costs(family: Family, prices: np.ndarray) -> np.ndarray:
    """By period, whether the run stays on, whether it goes on, and load. Infinite if it does not fit."""
    bays, periods = family.hours.shape
    costs = np.full((periods, 2, 2, len(family.work)), np.inf)
    for t, b, stays, goes_on in np.ndindex(periods, bays, 2, 2):
        for load in range(family.first[b], family.first[b + 1]):
            entry, leave = spare_hours(family, prices, b, t, load, stays, goes_on)
            if entry >= 0:
                costs[t, stays, goes_on, load] = (
                    prices[stays, b, t] - prices[ENTRY, b, t] * entry - prices[EXIT, b, t] * leave
                )
    return costs


def outlook(family: Family, costs: np.ndarray, slopes: np.ndarray, cells: int) -> Outlook:
    """`slopes` are the linear prices by period and product: at most the holding cost, and for a product that
    may wait, at least minus its backorder cost."""
    (bays, periods), key, inputs = family.hours.shape, family.key, family.used & (family.worth > 0)
    value = np.r_[slopes[::-1].cumsum(axis=0)[::-1], 0 * slopes[:1]]
    rest = np.r_[(slopes * family.base).sum(axis=1)[::-1].cumsum()[::-1], 0]
    width = max(min(MARGIN - family.base[-1, key], periods * family.most @ family.worth), 1.0) / (cells - 1)
    low = width * np.arange(cells)
    high = np.r_[low[1:], np.inf]
    base, above = family.base[:, key, None], family.holding - slopes
    beyond = above[:, key, None] * (base + low).clip(0) + (family.backorder[key] + slopes[:, key, None]) * (
        -base - high
    ).clip(0)
    beyond = np.repeat(beyond[:, :, None], cells if inputs.any() else 1, axis=2)
    if inputs.any():
        opening = (family.base[0] * family.worth) @ inputs
        beyond += (above[:, inputs] / family.worth[inputs]).min(axis=1)[:, None, None] * (
            opening + low - high[:, None]
        ).clip(0)
        beyond[:, opening + high < low[:, None] - 1e-6] = np.inf
    shifts = np.minimum(
        np.c_[family.gain[:, key], family.gain @ family.worth] / width, np.array(beyond.shape[1:]) - 1
    ).astype(int)
    cost = np.full((periods * bays + 1, 1 << bays, *beyond.shape[1:]), np.inf, np.float32)
    cost[-1, 0] = 0
    linear = (costs + (value[:-1] @ family.gain.T)[:, None, None]).astype(np.float32)
    after = np.empty((1 << bays, cost.shape[2] * 2, cost.shape[3] * 2), np.float32)
    _backwards(family.first, linear, shifts, beyond.astype(np.float32), after, cost)
    largest = sum(np.abs(part[np.isfinite(part)]).max(initial=0) for part in (linear, beyond))
    rest[:-1] -= 2 * len(cost) ** 2 * np.finfo(np.float32).epsneg * largest  # single precision's rounding
    return Outlook(value, rest, cost, width)


@jit_bare
def _backwards(
    first: np.ndarray,
    linear: np.ndarray,
    shifts: np.ndarray,
    beyond: np.ndarray,
    after: np.ndarray,
    cost: np.ndarray,
) -> None:
    """Fill `cost` from its last stage."""
    bays, (_, masks, rows, columns) = len(first) - 1, cost.shape
    for stage in range(len(cost) - 2, -1, -1):
        t, b = divmod(stage, bays)
        for mask in range(masks):
            for row in range(rows):
                for column in range(columns):
                    after[mask, row, column] = cost[stage + 1, mask, row, column]
                    if b == bays - 1:
                        after[mask, row, column] += beyond[t, row, column]
                    if not mask >> b & 1:
                        cost[stage, mask, row, column] = after[mask, row, column]
            _spread(after[mask], rows, columns)
        for load in range(first[b], first[b + 1]):
            down, right = shifts[load, 0], shifts[load, 1]
            for mask in range(masks):
                ends, goes_on = linear[t, mask >> b & 1, 0, load], linear[t, mask >> b & 1, 1, load]
                for row in range(rows):
                    ended, going = (
                        after[mask & ~(1 << b), row + down, right:],
                        after[mask | 1 << b, row + down, right:],
                    )
                    target = cost[stage, mask, row]
                    for column in range(columns):
                        one, other = ends + ended[column], goes_on + going[column]
                        one = one if one < other else other
                        target[column] = one if one < target[column] else target[column]


@jit_bare
def _spread(grid: np.ndarray, rows: int, columns: int) -> None:
    """A step of no whole number of cells may end in the cheapest of four. The last cells have no end."""
    for row in range(rows):
        line = grid[row]
        for column in range(columns - 1):
            line[column] = min(line[column], line[column + 1])
        for column in range(columns, 2 * columns):
            line[column] = line[columns - 1]
    for row in range(2 * rows):
        one, other, line = grid[min(row, rows - 1)], grid[min(row + 1, rows - 1)], grid[row]
        for column in range(2 * columns):
            line[column] = one[column] if one[column] < other[column] else other[column]


@jit_bare
def ahead(
    view: Outlook, worth: np.ndarray, key: int, t: int, stage: int, mask: int, gained: np.ndarray
) -> float:
    """The bound for a schedule that has gained so much before this stage, which is of period t."""
    bound, progress = view.rest[t], 0.0
    for p in range(len(gained)):
        bound, progress = bound + view.value[t, p] * gained[p], progress + worth[p] * gained[p]
    _, _, rows, columns = view.cost.shape
    return (
        bound
        + view.cost[
            stage,
            mask,
            int(min(gained[key] / view.cell, rows - 1)),
            int(min(progress / view.cell, columns - 1)),
        ]
    )
