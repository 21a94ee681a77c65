"""The most valuable lot of each count: a knapsack over (count, load)."""

import numpy as np

from lotlab.solvers.compiled import jit
from lotlab.solvers.packing.lots import Floats, Ints


@jit
def pieces(sizes: Ints, demand: Ints, capacity: int, levels: int) -> Ints:
    """Bundles of 1, 2, 4, ... copies, largest size first, as (size's index, copies, highest count)."""
    found = np.zeros((len(sizes) * 20, 3), np.int64)
    used = count = 0
    for index in range(len(sizes) - 1, -1, -1):
        fit = min(levels, capacity // sizes[index]) if sizes[index] else levels
        left, copies = min(demand[index], fit), 1
        while left > 0:
            copies = min(copies, left)
            count = min(count + copies, fit)
            found[used, 0], found[used, 1], found[used, 2] = index, copies, count
            used, left, copies = used + 1, left - copies, 2 * copies
    return found[:used]


@jit
def best_lots(
    sizes: Ints, bundles: Ints, capacity: int, prices: Floats, hurdle: Floats
) -> tuple[Floats, Ints]:
    """The highest total price of a lot of 1, 2, ... orders, and some lots that beat their count's `hurdle`.

    Those are the best lot of each count and the best lot that each bundle completes, as copies of each size.
    """
    levels, width = len(hurdle), capacity + 1
    value = np.full((levels + 1, width), -np.inf)
    value[0].fill(0.0)
    row = np.zeros(len(bundles) + 1, np.int64)
    for piece in range(len(bundles)):
        row[piece + 1] = row[piece] + bundles[piece, 2]
    taken = np.zeros((row[-1], width), np.bool_)
    ends = np.zeros((len(bundles) + levels, 2), np.int64)  # The bundle that completes a lot, and the count.
    found = 0
    for piece in range(len(bundles)):
        index, copies, highest = bundles[piece, 0], bundles[piece, 1], bundles[piece, 2]
        weight, price, best = copies * sizes[index], copies * prices[index], 0.0
        for count in range(highest, copies - 1, -1):
            source, target = value[count - copies], value[count, weight:]
            mark = taken[row[piece] + count - 1, weight:]
            for load in range(width - weight):
                mark[load] = source[load] + price > target[load]
                target[load] = max(target[load], source[load] + price)
            gain = source[capacity - weight] + price - hurdle[count - 1]
            if gain > best:
                best, ends[found, 0], ends[found, 1] = gain, piece, count
        found += best > 0
    for count in range(1, levels + 1):
        if value[count, capacity] > hurdle[count - 1]:
            ends[found, 0], ends[found, 1] = len(bundles), count
            found += 1
    lots = np.zeros((found, len(sizes)), np.int64)
    for lot in range(found):
        end, count, load = ends[lot, 0], ends[lot, 1], capacity
        for piece in range(min(end, len(bundles) - 1), -1, -1):
            if piece == end or (0 < count <= bundles[piece, 2] and taken[row[piece] + count - 1, load]):
                lots[lot, bundles[piece, 0]] += bundles[piece, 1]
                count -= bundles[piece, 1]
                load -= bundles[piece, 1] * sizes[bundles[piece, 0]]
    return value[1:, capacity].copy(), lots
