"""Compiled sublot sizing: whether a lot fits, the least idle time it needs, and the sizes that achieve it.

The makespan is the assembly machine's total work plus its idle time. Allow it `idle` in all. A component
machine's *slack* before a lot is then `idle`, plus the assembly work of the earlier lots, minus that
machine's own work on them. It depends on the set of earlier lots only, not on their order or their sublots.
"""

import math
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from lotlab.solvers.compiled import jit

Floats = NDArray[np.float64]
Integers = NDArray[np.int64]

ROUNDING = 1e-15  # Bisection stops at this share of the times involved.
DIGITS = 13  # Sizes are rounded to this many digits of the lot's size, which hides what bisection leaves.


class Shop(NamedTuple):
    """An instance as arrays: a row for each lot, a column for each component machine."""

    lead: Floats  # The machine's setup time minus the assembly machine's.
    unit: Floats  # The machine's unit time.
    drain: Floats  # The machine's work on the lot minus the assembly machine's: the slack the lot uses up.
    assembly: Floats  # The assembly machine's unit time.
    units: Floats
    sublots: Integers
    whole: bool  # Sublot sizes are integers.


@jit
def make_shop(table: Floats, whole: bool) -> Shop:
    """Unpack rows of: units, sublots, the setup times, the unit times (assembly last in both)."""
    count, machines = len(table), table.shape[1] // 2 - 2
    lead, unit, drain = np.empty((count, machines)), np.empty((count, machines)), np.empty((count, machines))
    assembly, units, sublots = np.empty(count), np.empty(count), np.empty(count, np.int64)
    for j in range(count):
        units[j], sublots[j], assembly[j] = table[j, 0], table[j, 1], table[j, -1]
        for k in range(machines):
            lead[j, k] = table[j, 2 + k] - table[j, 2 + machines]
            unit[j, k] = table[j, 3 + machines + k]
            drain[j, k] = lead[j, k] + (unit[j, k] - assembly[j]) * units[j]
    return Shop(lead, unit, drain, assembly, units, sublots, whole)


@jit
def reach(shop: Shop, j: int, slack: Floats, extra: float, done: float, machines: tuple[int, int]) -> float:
    """The most items of lot `j` that can be delivered by the time assembly has used up the first `done`."""
    most = shop.units[j]
    gained = extra + shop.assembly[j] * done
    for k in range(machines[0], machines[1]):
        room = slack[k] - shop.lead[j, k] + gained
        if room < 0.0:
            return 0.0
        if room < shop.unit[j, k] * most:
            most = room / shop.unit[j, k]
    return np.floor(most) if shop.whole else most


@jit
def fits(shop: Shop, j: int, slack: Floats, extra: float, machines: tuple[int, int]) -> bool:
    """Whether lot `j` can be split so that `slack + extra` suffices on a range of machines.

    Making every sublot as large as it can be is optimal, because `reach` never falls as `done` grows.
    """
    done = 0.0
    for _ in range(shop.sublots[j]):
        further = reach(shop, j, slack, extra, done, machines)
        if further >= shop.units[j]:
            return True
        if further <= done:
            return False
        done = further
    return False


@jit
def first_sublot(shop: Shop, j: int, k: int) -> float:
    """The first of the geometric sublots, which are optimal if `k` is the only component machine."""
    unit, assembly, n = shop.unit[j, k], shop.assembly[j], shop.sublots[j]
    if unit == assembly:
        return shop.units[j] / n
    if unit <= 1e-200 * assembly:
        return 0.0
    growth = (assembly - unit) / unit
    return shop.units[j] * growth / math.expm1(n * math.log1p(growth))


@jit
def shortfall(shop: Shop, j: int, slack: Floats, machines: tuple[int, int]) -> float:
    """The least `extra` with which lot `j` fits, by bisection. It is negative if there is slack to spare."""
    low, high, scale = -np.inf, -np.inf, 0.0
    for k in range(machines[0], machines[1]):
        low = max(low, shop.lead[j, k] - slack[k] + shop.unit[j, k] * first_sublot(shop, j, k))
        high = max(high, shop.lead[j, k] - slack[k] + shop.unit[j, k] * shop.units[j])
        scale = max(scale, abs(shop.lead[j, k]) + (shop.unit[j, k] + shop.assembly[j]) * shop.units[j])
    rounding = max(ROUNDING * (scale + abs(low)), 1e-300)
    high += 4 * rounding
    trial = low + rounding  # One machine often decides alone, and then the first trial is the last.
    while high - low > 2 * rounding:
        if fits(shop, j, slack, trial, machines):
            high = trial
        else:
            low = trial
        trial = (low + high) / 2
    return high


@jit
def solo_needs(shop: Shop) -> Floats:
    """The slack that each lot needs on each machine, if its sublots suit that machine alone."""
    count, machines = shop.unit.shape
    needs, none = np.empty((count, machines)), np.zeros(machines)
    for j in range(count):
        for k in range(machines):
            if shop.whole:
                needs[j, k] = shortfall(shop, j, none, (k, k + 1))
            else:
                needs[j, k] = shop.lead[j, k] + shop.unit[j, k] * first_sublot(shop, j, k)
    return needs


@jit
def idle_time(shop: Shop, sequence: Integers, cutoff: float) -> tuple[float, int]:
    """The least idle time under `sequence`, and the lot that causes it. Stops early on reaching `cutoff`."""
    machines = shop.unit.shape[1]
    slack, idle, critical = np.zeros(machines), 0.0, sequence[0]
    for j in sequence:
        if not fits(shop, j, slack, idle, (0, machines)):
            idle, critical = shortfall(shop, j, slack, (0, machines)), j
            if idle >= cutoff:
                break
        for k in range(machines):
            slack[k] -= shop.drain[j, k]
    return idle, critical


@jit
def sublot_sizes(shop: Shop, sequence: Integers) -> tuple[Floats, Integers]:
    """Size the sublots so that each lot in turn ends as early as it can, and leave out the empty ones.

    Returns the sizes, lot after lot, and where each lot begins in that array.
    """
    machines = shop.unit.shape[1]
    total = 0
    for j in sequence:
        total += shop.sublots[j]
    slack, sizes, begins, at = np.zeros(machines), np.empty(total), np.zeros(len(sequence) + 1, np.int64), 0
    for position, j in enumerate(sequence):
        extra, done = shortfall(shop, j, slack, (0, machines)), 0.0
        grain, previous = 10.0 ** (DIGITS - 1 - np.floor(np.log10(shop.units[j]))), 0.0
        for _ in range(shop.sublots[j]):
            done = reach(shop, j, slack, extra, done, (0, machines))
            grains = np.rint(done * grain)
            if grains > previous:
                sizes[at], previous = (grains - previous) / grain, grains
                at += 1
        begins[position + 1] = at
        for k in range(machines):
            slack[k] -= shop.drain[j, k]
    return sizes[:at], begins
