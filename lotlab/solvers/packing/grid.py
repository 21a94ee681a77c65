"""Sizes rounded to a grid, so that the pattern LP and its knapsack stay small whatever the capacity."""

from collections.abc import Sequence
from dataclasses import dataclass
from itertools import takewhile

import numpy as np

from lotlab.solvers.packing.lots import Ints, Lots
from lotlab.solvers.packing.pricing import pieces

MAX_CELLS = 30_000_000
MAX_CLASSES = 1_000
MAX_LEVELS = 2_000
FEW_CLASSES = 120  # Up to here the LP is quick enough to go straight to the finest grid.
STEPS = [120 * 4**power for power in range(8)]  # Halves, thirds, quarters, fifths and sixths are exact.


@dataclass(frozen=True)
class Grid:
    """Orders grouped into classes of one rounded size. `members` holds each class's true sizes, ascending."""

    sizes: Ints
    members: Lots
    capacity: int

    @staticmethod
    def of(sizes: Sequence[int], capacity: int, steps: int, up: bool) -> "Grid":
        """Measure ascending sizes in `steps` per lot. Rounding down loses no lot, and up adds none."""
        classes: dict[int, list[int]] = {}
        for size in sizes:
            classes.setdefault(-(-size * steps // capacity) if up else size * steps // capacity, []).append(
                size
            )
        return Grid(np.array(list(classes), dtype=np.int64), list(classes.values()), steps)

    @property
    def demand(self) -> Ints:
        return np.array([len(members) for members in self.members], dtype=np.int64)

    @property
    def class_of(self) -> dict[int, int]:
        return {size: index for index, members in enumerate(self.members) for size in members}

    def cells(self, levels: int) -> int:
        """The size of the knapsack's table."""
        rows = int(pieces(self.sizes, self.demand, self.capacity, levels)[:, 2].sum())
        return (rows + 8 * levels) * (self.capacity + 1)


def grid_steps(sizes: Sequence[int], capacity: int, levels: int) -> list[int]:
    """The grids worth solving, coarsest first. The last is the capacity itself where that is affordable."""
    if levels > MAX_LEVELS:
        return []

    def affordable(steps: int) -> bool:
        grid = Grid.of(sizes, capacity, steps, up=False)
        return len(grid.sizes) <= MAX_CLASSES and grid.cells(levels) <= MAX_CELLS

    exact = [capacity] if capacity <= MAX_CELLS and affordable(capacity) else []
    few = len(set(sizes)) <= FEW_CLASSES
    if exact and few:
        return exact
    rounded = list(takewhile(affordable, (steps for steps in STEPS if 2 * steps <= capacity)))
    return rounded[-1:] if few else rounded + exact
