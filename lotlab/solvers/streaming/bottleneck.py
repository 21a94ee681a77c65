"""A lower bound from one awkward lot, such as a large one that may not be split.

That lot needs slack on all machines at once, which no two-machine bound sees. Choosing the set of lots that
precede it, with their own needs ignored, is a small knapsack problem with a constraint for each machine:

    idle ≥ min over sets B of the other lots:  the least idle time with which the pivot fits after B.

Every sequence puts some set before the pivot, and the slack that is left depends on that set alone, so the
bound is valid. The argument is our own.
"""

import numpy as np
from numpy.typing import NDArray

from lotlab.solvers.compiled import jit
from lotlab.solvers.streaming.sizing import Integers, Shop, fits, shortfall


@jit
def best_split(
    shop: Shop, pivot: int, others: Integers, low: float, high: float, steps: int, before: NDArray[np.bool_]
) -> tuple[float, bool]:
    """Find the set of `others` to put before `pivot` that needs the least idle time, if that is below `high`.

    Writes the set to `before`. Returns its idle time (or `high`), and whether no set needs less. Gives up
    after `steps` steps, or at `low`, where the answer could not improve the bound.
    """
    count, machines = len(others), shop.unit.shape[1]
    slack = np.zeros((count + 1, machines))  # At best: each machine has its way with the undecided lots.
    tried, ahead = np.zeros(count + 1, np.int64), np.zeros(count, np.bool_)
    for j in others:
        for k in range(machines):
            slack[0, k] += max(0.0, -shop.drain[j, k])
    depth = 0
    for _ in range(steps):
        if tried[depth] == 2 or not fits(shop, pivot, slack[depth], high, (0, machines)):
            depth -= 1
        elif depth == count:
            high = min(high, shortfall(shop, pivot, slack[depth], (0, machines)))
            for level in range(count):
                before[others[level]] = ahead[level]
            if high <= low:
                break
            depth -= 1
        else:
            j, total = others[depth], 0.0
            for k in range(machines):
                total += shop.drain[j, k]
            ahead[depth] = (total <= 0.0) == (tried[depth] == 0)
            for k in range(machines):
                lost = shop.drain[j, k] if ahead[depth] else -shop.drain[j, k]
                slack[depth + 1, k] = slack[depth, k] - max(0.0, lost)
            tried[depth] += 1
            depth += 1
            tried[depth] = 0
        if depth < 0:
            return high, True
    return high, False
