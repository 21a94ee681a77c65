"""The Lagrangian relaxation of the machines' cumulative capacity (Geoffrion, 1974).

The lots of periods 1 to t must all cross machine m before period t ends, after the shortest possible way to
it and before the shortest possible way on from it. With A[m, t] that span, every plan has

    Σ_i load[i, m, t] ≤ A[m, t],   where load sums the setup and unit times of order i's lots up to t.

So for any multipliers λ ≥ 0, no plan earns more than

    L(λ) = λ·A + Σ_i max(0, max over i's lots of its net profit − λ·load[i]),

where a committed order lacks the choice of 0. Each inner maximum, the order's *surplus*, is a lot-sizing
problem. At λ = 0 it is the order's *stand-alone bound*: the most that it could earn with the shop to itself.
"""

from typing import NamedTuple

import numpy as np

from lotlab.solvers.compiled import jit
from lotlab.solvers.selection.shop import BOUND_SLACK, Array, Shop
from lotlab.solvers.selection.sizing import cheapest_lots, new_labels
from lotlab.solvers.selection.subgradient import StepRule, descend

STEPS = StepRule(0.1, 400, momentum=0.5, patience=12)  # quick at first, since a vast shop gets few rounds


class Multipliers(NamedTuple):
    bound: float  # minus infinity if the committed orders cannot all be met
    priority: Array  # [order]: net profit per charge paid for machine time
    setup: Array  # [order, period]: the charge for a lot's setups
    holding: Array  # [order, period]: what making a unit one period earlier adds to its charge
    machine: Array  # [machine, period]: λ


def standalone_bounds(shop: Shop) -> Array:
    """A bound on each order's net profit from the lot caps alone; minus infinity if it cannot be on time."""
    return _subproblems(shop, np.zeros((shop.machines, shop.periods)))[0]


def smallest_lots(shop: Shop) -> Array:
    """[order, period]: the least that a lot holds if there is one."""
    due, reach = np.cumsum(shop.demand, axis=1), np.cumsum(shop.cap, axis=1) - shop.cap
    return np.maximum(due - reach, 1)


def lots_are_fixed(shop: Shop) -> bool:
    """Whether the caps leave no order a choice of lots."""
    return bool((shop.cap.sum(axis=1) <= shop.demand.sum(axis=1)).all())


def head_and_tail(shop: Shop) -> tuple[Array, Array]:
    """[machine, period]: the shortest way of a lot to the machine, and on from it. Infinite without lots."""
    step = shop.step
    size, absent = smallest_lots(shop)[step["order"]], (shop.cap == 0)[step["order"]]
    ways = np.full((2, shop.machines, shop.periods), np.inf)
    for way, side in zip(ways, ("before", "after"), strict=True):
        time = step[f"setup_{side}"][:, None] + step[f"unit_{side}"][:, None] * size
        np.minimum.at(way, step["machine"], np.where(absent, np.inf, time))
    return ways[0], ways[1]


def machine_time(shop: Shop) -> Array:
    """[machine, period]: the time in which a machine can work on the lots of the periods up to that one."""
    head, tail = head_and_tail(shop)
    closes = shop.length * np.arange(1, shop.periods + 1) - tail
    span = np.maximum.accumulate(closes, axis=1) - np.minimum.accumulate(head, axis=1)
    return np.maximum(span, 0) + BOUND_SLACK * shop.horizon


def find_multipliers(shop: Shop, standalone: Array, deadline: float) -> Multipliers:
    """Every order must be able to be on time by `standalone_bounds`."""
    available = machine_time(shop)
    bound, multiplier = descend(
        shop, lambda x: _subproblems(shop, x)[:2], available, 0 * available, STEPS, deadline
    )
    surplus, _, setup, holding = _subproblems(shop, multiplier)
    return Multipliers(bound, priority(standalone, surplus), setup, holding, multiplier)


def priority(standalone: Array, surplus: Array) -> Array:
    """Each order's net profit per charge paid."""
    return standalone / (standalone - surplus + 0.05 * np.abs(standalone).mean() + 1e-12)


def _subproblems(shop: Shop, multiplier: Array) -> tuple[Array, Array, Array, Array]:
    """Each order's surplus at these multipliers, the cumulative machine loads, and the charges by order."""
    onward = np.ascontiguousarray(np.cumsum(multiplier[:, ::-1], axis=1)[:, ::-1])
    surplus, load = np.zeros(len(shop.order)), np.zeros_like(multiplier)
    setup, holding = np.zeros(shop.demand.shape), np.zeros(shop.demand.shape)
    _size_all(shop, onward, new_labels(shop.periods), surplus, load, setup, holding)
    return surplus, np.cumsum(load, axis=1), setup, holding


@jit
def _size_all(
    shop: Shop, multiplier: Array, label: Array, surplus: Array, load: Array, setup: Array, holding: Array
) -> None:
    periods = multiplier.shape[1]
    lots, costs = np.zeros(periods, np.int64), np.zeros((2, periods))
    for i in range(len(shop.order)):
        order = shop.order[i]
        route = shop.step[order["first"] : order["first"] + order["steps"]]
        surplus[i] = order["profit"]
        for t in range(periods):
            for step in route:
                now = multiplier[step["machine"], t]
                surplus[i] -= now * step["unit"] * shop.demand[i, t]
                setup[i, t] += now * step["setup"]
                holding[i, t] += (multiplier[step["machine"], max(t - 1, 0)] - now) * step["unit"]
            costs[0, t], costs[1, t] = (
                order["setup_cost"] + setup[i, t],
                order["holding_cost"] + holding[i, t],
            )
        surplus[i] -= cheapest_lots(shop.demand[i], shop.cap[i], costs[0], costs[1], label, lots)
        if surplus[i] > 0 or (order["committed"] and surplus[i] > -np.inf):
            for t in range(periods):
                for step in route:
                    load[step["machine"], t] += step["setup"] * (lots[t] > 0) + step["unit"] * lots[t]
