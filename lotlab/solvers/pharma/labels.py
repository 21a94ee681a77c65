"""A family's cheapest schedules at given duals: a labelling algorithm, run as a beam search.

A label is a partial schedule. Its estimate is its cost plus the completion bound, and so at most the cost of
any schedule that extends it. The least estimate that the beam drops is therefore a lower bound on all that it
misses. A label that another dominates is dropped without loss.
"""

from typing import NamedTuple

import numpy as np

from lotlab.solvers.compiled import jit, jit_bare
from lotlab.solvers.pharma.completion_bound import CompletionBound, ahead, spare_hours
from lotlab.solvers.pharma.family import Family

EPSILON = 1e-9
REST = -1


class Labels(NamedTuple):
    """Partial schedules. Each has chosen a load, or to rest, after those of its parent."""

    cost: np.ndarray
    estimate: np.ndarray  # a bound on the cost once it is complete
    gained: np.ndarray  # by label and product
    trail: np.ndarray  # by label: the bays that must run on, the parent, and the load


@jit
def _blank(count: int, products: int) -> Labels:
    return Labels(
        np.zeros(count), np.zeros(count), np.zeros((count, products)), np.zeros((count, 3), np.int64)
    )


@jit
def search(
    family: Family, costs: np.ndarray, completion: CompletionBound, known: float, width: int
) -> tuple[Labels, int, int, float]:
    """Keep `width` labels a stage. Returns the labels, the range of the complete ones, and a bound on all
    schedules, which is `known` at most."""
    bays, periods = family.hours.shape
    products, loads = len(family.most), np.diff(family.first).max()
    kept, new = _blank(1 + bays * periods * width, products), _blank(width * (1 + 2 * loads), products)
    future, following = np.zeros((width, 2, products)), np.zeros(width, np.int64)
    first, stop, bound = 0, 1, known
    for stage in range(bays * periods):
        count = _extend(family, costs, completion, kept, first, stop, new, stage, known)
        first, heads = stop, np.full(1 << bays, -1)
        for label in np.argsort(new.estimate[:count]):
            if stop - first == width:
                bound = min(bound, new.estimate[label])
                break
            place, mask = stop - first, new.trail[label, 0]
            _stock_costs(family, (stage + 1) // bays, new.gained[label], future[place])
            kept.cost[stop] = new.cost[label]
            for p in range(products):
                kept.gained[stop, p] = new.gained[label, p]
            other = heads[mask]
            while other >= 0 and not _dominates(
                family.used, kept.cost, kept.gained, future, first, other, place
            ):
                other = following[other]
            if other < 0 or stage == bays * periods - 1:
                for k in range(3):
                    kept.trail[stop, k] = new.trail[label, k]
                following[place], heads[mask], stop = heads[mask], place, stop + 1
    return kept, first, stop, min(bound, kept.cost[first]) if stop > first else bound


@jit_bare
def _extend(
    family: Family,
    costs: np.ndarray,
    completion: CompletionBound,
    kept: Labels,
    first: int,
    stop: int,
    new: Labels,
    stage: int,
    known: float,
) -> int:
    """Every extension of these labels that might cost less than `known`."""
    bays, products, count = len(family.states), len(family.most), 0
    t, b = divmod(stage, bays)
    for parent in range(first, stop):
        stays = kept.trail[parent, 0] >> b & 1
        for choice in range(2 * family.first[b] - 1 + stays, 2 * family.first[b + 1]):
            rests = choice < 2 * family.first[b]
            load, goes_on = (REST, 0) if rests else (choice >> 1, choice & 1)
            cost = kept.cost[parent] + (0.0 if rests else costs[t, stays, goes_on, load])
            for p in range(products):
                gained = kept.gained[parent, p] + (0.0 if rests else family.gain[load, p])
                new.gained[count, p], stock = gained, gained + family.base[t, p]
                if b < bays - 1:
                    continue
                if stock >= -EPSILON:
                    cost += family.holding[p] * max(stock, 0.0)
                else:
                    cost += np.inf if family.used[p] else -family.backorder[p] * stock
            if cost < np.inf:
                mask = kept.trail[parent, 0] & ~(1 << b) | goes_on << b
                estimate = cost + ahead(completion, family, stage + 1, mask, new.gained[count])
                if estimate < known:
                    new.cost[count], new.estimate[count] = cost, estimate
                    new.trail[count, 0], new.trail[count, 1], new.trail[count, 2] = mask, parent, load
                    count += 1
    return count


@jit_bare
def _stock_costs(family: Family, start: int, gained: np.ndarray, costs: np.ndarray) -> None:
    """Each product's cost from this period on: if no more is made, and if as much is made as can be."""
    for p in range(len(gained)):
        for full in range(2):
            total = 0.0
            for t in range(start, len(family.base)):
                stock = family.base[t, p] + gained[p] + full * (t + 1 - start) * family.most[p]
                total += stock * (family.holding[p] if stock > 0 or family.used[p] else -family.backorder[p])
            costs[full, p] = total


@jit_bare
def _dominates(
    used: np.ndarray,
    cost: np.ndarray,
    gained: np.ndarray,
    future: np.ndarray,
    first: int,
    one: int,
    other: int,
) -> bool:
    """Whether one label can go on as the other does, and then costs no more. Stock costs are convex, so a
    lead is worth least if much more is made, and a lag costs most if nothing is."""
    worst = cost[first + one] - cost[first + other]
    for p in range(len(used)):
        lead = gained[first + one, p] - gained[first + other, p]
        if used[p] and lead < -1e-12:
            return False
        worst += future[one, int(lead > 0), p] - future[other, int(lead > 0), p]
    return worst <= 0


@jit
def schedule(family: Family, duals: np.ndarray, labels: Labels, label: int) -> tuple[np.ndarray, np.ndarray]:
    """A complete label's starts, stays and spare hours, shaped like `duals`, and its stocks."""
    bays, periods = family.hours.shape
    usage, stock = np.zeros((4, bays, periods)), family.base.copy()
    for stage in range(bays * periods - 1, -1, -1):
        t, b = divmod(stage, bays)
        mask, parent, load = labels.trail[label]
        for p in range(len(family.most) if b == bays - 1 else 0):
            stock[t, p] += labels.gained[label, p]
        if load != REST:
            stays = labels.trail[parent, 0] >> b & 1
            usage[stays, b, t] = 1
            usage[2, b, t], usage[3, b, t] = spare_hours(family, duals, b, t, load, stays, mask >> b & 1)
        label = parent
    return usage, stock
