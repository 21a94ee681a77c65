"""Fix and optimise: on a large plant, sequence a few machines in one period anew, and keep all other runs."""

import random
from collections.abc import Iterator, Mapping
from typing import Any

import numpy as np

from lotlab import clock
from lotlab.solvers.branching import Row, branch_and_cut
from lotlab.solvers.ches import cuts
from lotlab.solvers.ches.mip import Mip
from lotlab.solvers.ches.model import Block

LARGE = 2_000
"""With more integer variables than this, branching on the whole model is slow to find good plans."""

WINDOW_MOVES = 600
SETTINGS = {"limits/nodes": 50, "separating/maxroundsroot": 3}


def improve(
    mip: Mip, values: np.ndarray, deadline: float, settings: Mapping[str, Any], seed: int = 0
) -> np.ndarray:
    """Sweep over the windows until a sweep gains nothing, or the time is up."""
    rng, before = random.Random(seed), np.inf
    while (cost := mip.cost @ values) < before - 1e-4 * abs(cost):
        before, windows = cost, list(_windows(mip, rng))
        for done, blocks in enumerate(windows):
            if (now := clock.now()) > deadline:
                return values
            until = min(deadline, now + max(1, (deadline - now) / (len(windows) - done)))
            found = branch_and_cut(
                _Window(mip, values, blocks), values, until, {**settings, **SETTINGS}, seed
            ).values
            if found is not None and mip.cost @ found < mip.cost @ values:
                values = found
    return values


def _windows(mip: Mip, rng: random.Random) -> Iterator[list[Block]]:
    for t in range(mip.instance.periods):
        blocks, window = mip.blocks[t :: mip.instance.periods], list[Block]()
        for block in rng.sample(blocks, len(blocks)):
            if window and sum(len(each.moves) for each in (*window, block)) > WINDOW_MOVES:
                yield window
                window = []
            window.append(block)
        yield window


class _Window:
    """The model with every integer variable outside these blocks fixed. All quantities stay free."""

    def __init__(self, mip: Mip, values: np.ndarray, blocks: list[Block]) -> None:
        self.mip, self.blocks, self.rows = mip, blocks, mip.rows
        free = {c for b in blocks for c in (*b.moves.values(), *b.lots.values(), *b.used.values())}
        self.columns = [
            column._replace(lower=value, upper=value) if column.integer and k not in free else column
            for k, (column, value) in enumerate(zip(mip.columns, values.round().tolist(), strict=True))
        ]

    def violated(self, values: np.ndarray) -> list[Row]:
        listed = values.tolist()
        return [row for block in self.blocks for row in cuts.violated(block, listed)]

    def repaired(self, values: np.ndarray) -> np.ndarray | None:
        return self.mip.repaired(values)
