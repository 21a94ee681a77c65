"""A stronger Lagrangian bound, by energetic reasoning (Baptiste, Le Pape and Nuijten, 1999).

An operation must end in time for the rest of its lot's route, and a larger lot needs longer for that. Let
work[i, m, τ] be how much of order i's operations on machine m lies before the moment τ, if each is as late as
that allows. No schedule can have done less by then, so with A[m, τ] the machine's time until τ,

    Σ_i work[i, m, τ] ≤ A[m, τ]

holds for every plan. These rows get multipliers, as in `lagrangian`. A lot's charge is then no longer linear
in its size, so a dynamic program tries every size. A large order is counted in *packs* of units, with each
lot and stock rounded down, which can only lower its charges and costs.
"""

import numpy as np

from lotlab.solvers.compiled import jit, jit_bare
from lotlab.solvers.selection.lagrangian import head_and_tail
from lotlab.solvers.selection.shop import BOUND_SLACK, Array, Shop
from lotlab.solvers.selection.subgradient import StepRule, descend

MOMENTS = 4  # in each period
PACKS = (256, 64, 16)  # in an order, at most: the first that keeps a round within MAX_WORK
MAX_WORK = 1e7  # operations charged in one round, some 50 ms
STEPS = StepRule(0.003, 400)


def choose_packs(shop: Shop) -> Array | None:
    """The units in each order's packs. None if the shop is too large for any."""
    total = shop.demand.sum(axis=1)
    for packs in PACKS:
        pack = np.maximum(-(-total // packs), 1)
        sizes = (shop.cap // pack[:, None] + 1).sum(axis=1)
        if sizes @ (shop.order["steps"] + total / pack / 32) <= MAX_WORK:
            return pack
    return None


def solve(shop: Shop, pack: Array, by_period: Array, deadline: float) -> tuple[float, Array]:
    """The bound, and each order's surplus at its multipliers. The descent starts from those `by_period`.

    Every lot needs some time after a machine, so that machine's moments come earlier by the shortest such
    tail.
    """
    head, tail = (way.min(axis=1).clip(max=shop.horizon) for way in head_and_tail(shop))
    slot = shop.length / MOMENTS
    moments = slot * np.arange(1, shop.periods * MOMENTS + 1)
    available = (moments - (head + tail)[:, None]).clip(0) + BOUND_SLACK * shop.horizon

    def subproblems(multiplier: Array) -> tuple[Array, Array]:
        rate = np.cumsum(multiplier[:, ::-1], axis=1)[:, ::-1]
        tariff = np.stack([np.cumsum(rate, axis=1) - rate, rate], axis=2) * slot
        surplus, load = np.zeros(len(shop.order)), np.zeros_like(multiplier)
        _size_all(shop, pack, tail, tariff, surplus, load)
        return surplus, np.cumsum(load, axis=1) * slot

    start = np.zeros_like(available)
    start[:, MOMENTS - 1 :: MOMENTS] = by_period
    bound, multiplier = descend(shop, subproblems, available, start, STEPS, deadline)
    return bound, subproblems(multiplier)[0]


@jit
def _size_all(shop: Shop, pack: Array, tail: Array, tariff: Array, surplus: Array, load: Array) -> None:
    """Times count in slots, from one moment to the next. `tariff[machine, slot]` holds the charge for all
    earlier slots, and that of this one."""
    periods, slots = shop.demand.shape[1], MOMENTS / shop.length
    for i in range(len(shop.order)):
        order, caps = shop.order[i], (shop.cap[i] + pack[i] - 1) // pack[i]
        route = shop.step[order["first"] : order["first"] + order["steps"]]
        cost = np.zeros((periods, caps.max() + 1))
        cost[:, 1:] = order["setup_cost"]
        for step in route:
            row = tariff[step["machine"]]
            for t in range(periods):
                due = (t + 1) * shop.length + tail[step["machine"]]
                for packs in range(1, caps[t] + 1):
                    start, finish = _latest(step, _units(packs, pack[i]), due, slots)
                    cost[t, packs] += _paid(row, finish) - _paid(row, start)
        due_by = shop.demand[i].cumsum() // pack[i]
        least, lots = _cheapest(due_by, caps, cost, order["holding_cost"], pack[i])
        surplus[i] = order["profit"] - least
        for t in range(periods * (surplus[i] > 0 or order["committed"] > 0)):
            for step in route[: len(route) * (lots[t] > 0)]:
                due = (t + 1) * shop.length + tail[step["machine"]]
                start, finish = _latest(step, _units(lots[t], pack[i]), due, slots)
                for slot in range(int(start), min(int(finish) + 1, load.shape[1])):
                    load[step["machine"], slot] += min(finish, slot + 1) - max(start, slot)


@jit_bare
def _units(packs: int, pack: int) -> int:
    """The least by which two numbers differ if their counts of whole packs differ by `packs`."""
    return max((packs - 1) * pack + 1, 0)


@jit_bare
def _latest(step: np.void, size: int, due: float, slots: float) -> tuple[float, float]:
    finish = due - step["setup_after"] - step["unit_after"] * size
    return max(finish - step["setup"] - step["unit"] * size, 0) * slots, max(finish, 0) * slots


@jit_bare
def _paid(tariff: Array, time: float) -> float:
    """The charge for all time until then."""
    slot = np.uint64(min(int(time), len(tariff) - 1))  # unsigned indices need no test for a sign
    return tariff[slot, 0] + tariff[slot, 1] * (time - slot)


@jit
def _cheapest(due: Array, caps: Array, cost: Array, holding: float, pack: int) -> tuple[float, Array]:
    """The least cost of having made `due[t]` packs by each period t, and the lots that reach it."""
    periods, total = len(due), due[-1]
    least, lots = np.full((periods + 1, total + 1), np.inf), np.zeros(periods, np.int64)
    least[0, 0], low, high = 0.0, 0, 0  # the fewest and the most packs made so far
    for t in range(periods):
        _add_lot(least[t, low : high + 1], cost[t, : caps[t] + 1], least[t + 1, low:])
        low, high = due[t], min(high + caps[t], total)
        for made in range(low, high + 1):
            least[t + 1, made] += holding * _units(made - low, pack)
    made = total
    for t in range(periods - 1, -1, -1):
        for lot in range(min(caps[t], made - (due[t - 1] if t else 0)) + 1):
            if least[t, made - lot] + cost[t, lot] < least[t, made - lots[t]] + cost[t, lots[t]]:
                lots[t] = lot
        made -= lots[t]
    return least[periods, total], lots


@jit_bare
def _add_lot(before: Array, cost: Array, after: Array) -> None:
    for lot in range(len(cost)):
        shifted, charge = after[lot:], cost[lot]
        for made in range(min(len(before), len(shifted))):
            shifted[made] = min(shifted[made], before[made] + charge)
