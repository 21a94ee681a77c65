"""Subgradient steps on the prices of machine time."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from lotlab import clock
from lotlab.solvers.selection.shop import Array, Shop

LEAST_SHARE = 2e-5  # of the bound; a step that hopes for less ends the descent


class Pace(NamedTuple):
    share: float  # of the bound, which the first step hopes to gain
    rounds: int
    momentum: float = 0.9  # the share of the last direction in the next
    patience: int = 20  # rounds without a better bound before the step is halved


def descend(
    shop: Shop,
    respond: Callable[[Array], tuple[float, Array]],
    available: Array,
    price: Array,
    pace: Pace,
    deadline: float,
) -> tuple[float, Array]:
    """The lowest bound found, and its prices. The bound is minus infinity if no plan exists.

    `available` and `price` are by machine and by moment, evenly spread over the horizon. `respond` gives the
    surplus that some prices leave to the orders, and the loads of those who would pay them.
    """
    moments, turnover, largest = available.shape[1], shop.turnover, np.abs(shop.order["profit"]).max()
    scale = 1 / (shop.horizon / moments * np.arange(1, moments + 1)).clip(shop.length)
    least, best, direction, share, stalled = np.inf, price, np.zeros_like(available), pace.share, 0
    for _ in range(pace.rounds):
        surplus, load = respond(price)
        bound = surplus + float((price * available).sum())
        if bound < -2 * turnover:  # no plan loses that much
            return -np.inf, price
        stalled += 1
        if bound < least:
            least, best, stalled = bound, price, 0
        elif stalled == pace.patience:
            share, stalled = share / 2, 0
        excess = (load - available) * scale
        excess[(price == 0) & (excess < 0)] = 0
        direction = pace.momentum * direction + (1 - pace.momentum) * excess
        norm = (direction**2).sum()
        if norm < 1e-18 or share < LEAST_SHARE or clock.now() > deadline:
            break
        step = share * max(abs(least), largest) / max(norm, 0.01)
        price = np.maximum(price + step * direction * scale, 0)
    return least, best
