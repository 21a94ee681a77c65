"""The subgradient method with momentum, which minimises a Lagrangian bound over its multipliers."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from lotlab import clock
from lotlab.solvers.selection.shop import Array, Shop

LEAST_SHARE = 2e-5  # of the bound; a step that hopes for less ends the descent


class StepRule(NamedTuple):
    share: float  # of the bound, which the first step hopes to gain
    rounds: int
    momentum: float = 0.9  # the share of the last direction in the next
    patience: int = 20  # rounds without a better bound before the step is halved


def descend(
    shop: Shop,
    subproblems: Callable[[Array], tuple[Array, Array]],
    available: Array,
    multiplier: Array,
    rule: StepRule,
    deadline: float,
) -> tuple[float, Array]:
    """The lowest bound found, and its multipliers. The bound is minus infinity if no plan exists.

    `available` and `multiplier` are by machine and by moment, evenly spread over the horizon. For some
    multipliers, `subproblems` gives each order's surplus, and the loads of those that have one.
    """
    moments, turnover, largest = available.shape[1], shop.turnover, np.abs(shop.order["profit"]).max()
    scale = 1 / (shop.horizon / moments * np.arange(1, moments + 1)).clip(shop.length)
    least, best, direction, share, stalled = np.inf, multiplier, np.zeros_like(available), rule.share, 0
    for _ in range(rule.rounds):
        surplus, load = subproblems(multiplier)
        bound = float(
            surplus[(shop.order["committed"] > 0) | (surplus > 0)].sum() + (multiplier * available).sum()
        )
        if bound < -2 * turnover:  # no plan loses that much
            return -np.inf, multiplier
        stalled += 1
        if bound < least:
            least, best, stalled = bound, multiplier, 0
        elif stalled == rule.patience:
            share, stalled = share / 2, 0
        excess = (load - available) * scale
        excess[(multiplier == 0) & (excess < 0)] = 0
        direction = rule.momentum * direction + (1 - rule.momentum) * excess
        norm = (direction**2).sum()
        if norm < 1e-18 or share < LEAST_SHARE or clock.now() > deadline:
            break
        step = share * max(abs(least), largest) / max(norm, 0.01)
        multiplier = np.maximum(multiplier + step * direction * scale, 0)
    return least, best
