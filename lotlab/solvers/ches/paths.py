"""Where a period holds one lot at most: a product's path through (period, lots so far, set up or not).

The changeover flow alone can be set up for every product a little, and never change. A path cannot: it must
reach each due date with enough lots, and pays a changeover whenever it starts up. This is the
shortest-path reformulation of discrete lot sizing with start-up costs (Pochet and Wolsey, 2006). Every plan
gives each product one such path, so the bound stays valid.
"""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from lotlab.solvers.ches.plant import Plant

MAX_STATES = 60_000

START, REPEAT, WAIT, OTHER = range(4)
"""What a period is to a product: a lot after a changeover or without one, an idle time, or none of these."""


class Arc(NamedTuple):
    kind: int
    before: tuple[int, bool]  # the lots so far, and whether the machine is set up for the product
    after: tuple[int, bool]


def lots_due(plant: Plant) -> dict[int, list[int]]:
    """For each recipe that gets a path: how many lots it must have made by each period."""
    roomy = ((plant.high > 0) & (plant.low * plant.time[:, None] <= 0.5 + 1e-6)).any(axis=1)
    single = ~np.isin(plant.machine, plant.machine[roomy])
    alone = np.bincount(plant.product, minlength=1)[plant.product] == 1
    due, states = {}, 0
    for r in np.flatnonzero(single & alone & plant.high.any(axis=1)).tolist():
        unmet = plant.demand[plant.product[r]].cumsum() * (1 - 1e-6) - plant.stock[plant.product[r]]
        counts = np.ceil(unmet / plant.high[r].max()).clip(0, len(unmet) + 1).astype(int)
        states += (counts[-1] - counts + 1).sum()
        if counts[-1] and states <= MAX_STATES:
            due[r] = counts.tolist()
    return due


def arcs(due: list[int], t: int) -> Iterator[Arc]:
    """The arcs of period t. Lots beyond the last one due are not counted."""
    for count in range(due[t - 1] if t else 0, min(t, due[-1]) + 1):
        more = min(count + 1, due[-1])
        if more >= due[t]:
            yield Arc(START, (count, False), (more, True))
            if t:
                yield Arc(REPEAT, (count, True), (more, True))
        if count >= due[t]:
            yield Arc(OTHER, (count, False), (count, False))
            if t:
                yield Arc(WAIT, (count, True), (count, True))
                yield Arc(OTHER, (count, True), (count, False))
