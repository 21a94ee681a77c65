"""Pack to a given staircase by local search: swap orders between lots until none is overloaded."""

import math
from bisect import bisect_left
from collections import Counter
from itertools import islice, pairwise

import numpy as np

from lotlab import clock
from lotlab.solvers.compiled import jit
from lotlab.solvers.packing.lots import Floats, Ints, Lots, lots_by_count

FINEST = 2**40  # Larger capacities are measured in this many steps, with sizes rounded up.
SAMPLES = 96  # Swaps weighed in one move.
MOVES = 500  # Moves between two looks at the clock.


def balance(
    sizes: list[int], capacity: int, stairs: Ints, start: Lots, patience: int, deadline: float, seed: int = 0
) -> tuple[Lots, list[int]]:
    """Feasible lots, and the ascending sizes that had to leave them: none if the staircase was reached.

    Begins with the lots of `start`, overloaded or not, and gives up after `patience` moves without progress.
    """
    lots = _deal(sizes, stairs, start)
    flat = [size for lot in lots for size in lot]
    slot_of = np.array(sorted(range(len(flat)), key=flat.__getitem__), dtype=np.int64)
    rank_at = np.argsort(slot_of)
    steps = min(capacity, FINEST)
    units = np.array([-(-size * steps // capacity) for size in sizes], dtype=np.int64)
    counts = np.array([len(lot) for lot in lots], dtype=np.int64)
    first = np.append(0, counts.cumsum())
    lot_of = np.repeat(np.arange(len(lots)), counts)[slot_of]
    excess = np.add.reduceat(units[rank_at], first[:-1]) - steps
    weight, random = np.ones(len(lots)), np.array([patience + (seed << 31)], dtype=np.int64)
    least, best, waited = excess.clip(min=0).sum(), rank_at.copy(), 0
    while least and waited < patience and clock.now() < deadline:
        _swap(units, first, rank_at, slot_of, lot_of, excess, weight, random)
        weight = np.maximum(weight / max(1.0, weight.max() / 1e9), 1.0)
        waited += MOVES
        if (overload := excess.clip(min=0).sum()) < 0.95 * least:
            least, best, waited = overload, rank_at.copy(), 0
    ranks = best.tolist()
    return _unload(
        [sorted(sizes[rank] for rank in ranks[a:b]) for a, b in pairwise(first.tolist())], capacity
    )


def _deal(sizes: list[int], stairs: Ints, start: Lots) -> Lots:
    """Keep the lots of `start` that suit the staircase. Deal out the rest, smallest first, to and fro."""
    wanted, left = [0, *lots_by_count(stairs).tolist()], Counter(sizes)
    lots = []
    for lot in start:
        if wanted[len(lot)]:
            wanted[len(lot)] -= 1
            left.subtract(lot)
            lots.append(lot)
    rest = iter(left.elements())
    for count in range(len(wanted) - 1, 0, -1):
        hands = [
            list(islice(rest, wanted[count]))[:: (-1) ** turn] for turn in range(count * bool(wanted[count]))
        ]
        lots += map(list, zip(*hands, strict=True))
    return lots


def _unload(lots: Lots, capacity: int) -> tuple[Lots, list[int]]:
    """Take from each overloaded lot the smallest order that makes it fit, or else its largest and so on."""
    rest = []
    for lot in lots:
        load = sum(lot)
        while load > capacity:
            rest.append(lot.pop(min(bisect_left(lot, load - capacity), len(lot) - 1)))
            load -= rest[-1]
    return lots, sorted(rest)


@jit
def _swap(
    units: Ints,
    first: Ints,
    rank_at: Ints,
    slot_of: Ints,
    lot_of: Ints,
    excess: Ints,
    weight: Floats,
    random: Ints,
) -> None:
    """Give overloaded lots the sampled swap that cuts the weighted overload most, or else more weight."""
    state, moves, before, bits = random[0], 0, -1, int(math.log2(len(units))) + 1
    while before < moves < MOVES:
        before = moves
        for lot in range(len(excess)):
            if excess[lot] <= 0:
                continue
            moves += 1
            best, give, take = 0.0, -1, -1
            for _ in range(SAMPLES):
                state = (state * 6364136223846793005 + 1442695040888963407) & 0x7FFFFFFFFFFFFFFF
                mine = rank_at[first[lot] + (((state >> 45) * (first[lot + 1] - first[lot])) >> 18)]
                reach = min(mine, 4 << ((((state >> 37) & 255) * bits) >> 8))  # Near in size, mostly.
                other = mine - 1 - ((((state >> 17) & 0xFFFFF) * reach) >> 20)
                if other < 0 or lot_of[other] == lot or units[other] == units[mine]:
                    continue
                shift, there = units[mine] - units[other], excess[lot_of[other]]
                gain = weight[lot] * min(shift, excess[lot])
                gain -= weight[lot_of[other]] * (max(there + shift, 0) - max(there, 0))
                if gain > best:
                    best, give, take = gain, mine, other
            if give >= 0:
                excess[lot] -= units[give] - units[take]
                excess[lot_of[take]] += units[give] - units[take]
                rank_at[slot_of[give]], rank_at[slot_of[take]] = take, give
                slot_of[give], slot_of[take] = slot_of[take], slot_of[give]
                lot_of[give], lot_of[take] = lot_of[take], lot
            else:
                weight[lot] += 1 + weight[lot] / 16
    random[0] = state
