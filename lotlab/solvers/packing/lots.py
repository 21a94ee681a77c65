"""The solver's vocabulary: whole sizes, lots as lists of sizes, and the staircase of a plan.

A plan's *staircase* is (N_1, N_2, ...), where N_c lots hold at least c orders. With the fullest lots first,
the c-th orders of the lots finish at 1, 2, ..., N_c, so the plan costs the sum of N_c (N_c + 1) / 2.
Arrays hold N_c at index c - 1.
"""

from bisect import bisect_right
from collections.abc import Sequence
from itertools import accumulate
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

Lots = list[list[int]]
Ints = NDArray[np.int64]
Floats = NDArray[np.float64]


class Box(NamedTuple):
    """The staircases with low <= N <= high."""

    low: Ints
    high: Ints

    def within(self, low: Ints | int, high: Ints | int) -> "Box | None":
        """The part of the box between `low` and `high` that can hold a descending staircase, if any."""
        low = np.maximum.accumulate(np.maximum(self.low, low)[::-1])[::-1].copy()
        high = np.minimum.accumulate(np.minimum(self.high, high))
        return Box(low, high) if (low <= high).all() else None

    def split(self, index: int, value: int) -> list["Box"]:
        """The nonempty ones of the two parts with N[index] <= value and N[index] > value."""
        low, high = self.low.copy(), self.high.copy()
        low[index], high[index] = value + 1, value
        parts = self.within(self.low, high), self.within(low, self.high)
        return [part for part in parts if part is not None]


def cost(lots: Lots) -> int:
    """The total completion time, in lot times, with the fullest lots first."""
    counts = sorted(map(len, lots), reverse=True)
    return sum(position * count for position, count in enumerate(counts, 1))


def stair_cost(stairs: Ints) -> int:
    """The cost of every plan with this staircase."""
    return int((stairs * (stairs + 1)).sum()) // 2


def lots_by_count(stairs: Ints) -> Ints:
    """How many lots hold exactly 1, 2, ... orders."""
    return stairs - np.append(stairs[1:], 0)


def most_orders(sizes: Sequence[int], capacity: int) -> Ints:
    """For q = 0..n, how many of the ascending `sizes` fit into the volume of q lots."""
    totals = list(accumulate(sizes))
    most = np.full(len(sizes) + 1, len(sizes), dtype=np.int64)
    for lots in range(min(len(sizes), -(-sum(sizes) // capacity))):
        most[lots] = bisect_right(totals, lots * capacity)
    return most


def waiting_bound(most: Ints) -> int:
    """A lower bound: after q lots, at least n - most[q] orders wait through one more."""
    return int((most[-1] - most).sum())
