"""The volume bound: the cheapest staircase whose first q lots never hold more orders than q lots' volume.

    min Σ_c N_c (N_c + 1) / 2   subject to   Σ_c N_c = n,   Σ_c min(N_c, q) ≤ most[q] for every q

Here most[q] counts the smallest orders that fit into q lots poured together. No q real lots hold more, so
every plan is a solution. It is the splitting relaxation of Yang, Hou and Kuo (2017), with whole counts in
each lot.
"""

import numpy as np

from lotlab.solvers.compiled import jit
from lotlab.solvers.packing.lots import Box, Floats, Ints

MAX_STATES = 20_000_000
STEPS_PER_SECOND = 1e9  # A cautious rate, to skip a recursion that would outlast the time limit.


def cheapest_stairs(most: Ints, box: Box, reward: Floats, seconds: float) -> tuple[float, Ints] | None:
    """Minimise cost less `reward @ N` over the box. None if too much work, infinite if impossible.

    The first N_c lots hold c N_c + R orders, where R = N_(c+1) + N_(c+2) + ..., and that may not exceed
    most[N_c]. So R is the only state. Descent need not be imposed, because sorting a solution keeps both its
    cost and these conditions.
    """
    first, last, steps = _windows(most, box.low, box.high)
    if (first > last).any():
        return np.inf, box.low
    if (last - first + 1).sum() > MAX_STATES or steps > max(seconds, 0.0) * STEPS_PER_SECOND:
        return None
    value, stairs = _recurse(most, box.low, box.high, reward, first, last)
    return value, np.sort(stairs)[::-1].copy()


@jit
def _windows(most: Ints, low: Ints, high: Ints) -> tuple[Ints, Ints, int]:
    """The range of N[level:].sum() for each level, and the number of steps of the recursion."""
    orders, levels = len(most) - 1, len(low)
    first, last = np.zeros(levels + 1, np.int64), np.zeros(levels + 1, np.int64)
    low_before, high_before, steps = low.sum(), high.sum(), 0
    for level in range(levels - 1, -1, -1):
        low_before -= low[level]
        high_before -= high[level]
        reach = -1
        for lots in range(low[level], high[level] + 1):
            top = min(last[level + 1], most[lots] - (level + 1) * lots)
            if top >= first[level + 1]:
                reach = max(reach, top + lots)
                steps += top - first[level + 1] + 1 if level else 1
        first[level] = max(first[level + 1] + low[level], orders - high_before)
        last[level] = min(reach, orders - low_before)
    return first, last, steps


@jit
def _recurse(
    most: Ints, low: Ints, high: Ints, reward: Floats, first: Ints, last: Ints
) -> tuple[float, Ints]:
    levels = len(low)
    start = np.zeros(levels + 2, np.int64)
    for level in range(levels + 1):
        start[level + 1] = start[level] + last[level] - first[level] + 1
    table = np.full(start[-1], np.inf)
    table[-1] = 0.0
    for level in range(levels - 1, -1, -1):
        for lots in range(low[level], high[level] + 1):
            price = lots * (lots + 1) / 2 - reward[level] * lots
            bottom = max(first[level + 1], first[level] - lots)
            top = min(last[level + 1], last[level] - lots, most[lots] - (level + 1) * lots)
            source = table[start[level + 1] + bottom - first[level + 1] :]
            target = table[start[level] + bottom + lots - first[level] :]
            for at in range(top - bottom + 1):
                target[at] = min(target[at], source[at] + price)
    stairs, left = np.zeros(levels, np.int64), len(most) - 1
    for level in range(levels):
        best = np.inf
        for lots in range(low[level], high[level] + 1):
            rest = left - lots
            if first[level + 1] <= rest <= min(last[level + 1], most[lots] - (level + 1) * lots):
                value = table[start[level + 1] + rest - first[level + 1]]
                value += lots * (lots + 1) / 2 - reward[level] * lots
                if value < best:
                    best, stairs[level] = value, lots
        left -= stairs[level]
    return table[0], stairs
