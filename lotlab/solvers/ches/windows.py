"""Fix and optimise: on a large plant, sequence a few machines in one period anew, and keep all other runs."""

import random
from collections.abc import Iterator, Mapping
from typing import Any

import numpy as np

from lotlab import clock
from lotlab.solvers.branching import Row, branch_and_cut
from lotlab.solvers.ches import cuts
from lotlab.solvers.ches.model import Block
from lotlab.solvers.ches.search import Search

LARGE = 2_000
"""With more integer variables than this, branching on the whole model is slow to find good plans."""

WINDOW_MOVES = 600
SETTINGS = {"limits/nodes": 50, "separating/maxroundsroot": 3}


def improve(
    search: Search, values: np.ndarray, deadline: float, settings: Mapping[str, Any], seed: int = 0
) -> np.ndarray:
    """Sweep over the windows until a sweep gains nothing, or the time is up."""
    rng, before = random.Random(seed), np.inf
    while (cost := search.cost @ values) < before - 1e-4 * abs(cost):
        before, windows = cost, list(_windows(search, rng))
        for done, blocks in enumerate(windows):
            if (now := clock.now()) > deadline:
                return values
            until = min(deadline, now + max(1, (deadline - now) / (len(windows) - done)))
            found = branch_and_cut(
                _Window(search, values, blocks), values, until, {**settings, **SETTINGS}, seed
            )[0]
            if found is not None and search.cost @ found < search.cost @ values:
                values = found
    return values


def _windows(search: Search, rng: random.Random) -> Iterator[list[Block]]:
    for t in range(search.instance.periods):
        blocks, window = search.blocks[t :: search.instance.periods], list[Block]()
        for block in rng.sample(blocks, len(blocks)):
            if window and sum(len(each.moves) for each in (*window, block)) > WINDOW_MOVES:
                yield window
                window = []
            window.append(block)
        yield window


class _Window:
    """The model with every integer variable outside these blocks fixed. All quantities stay free."""

    def __init__(self, search: Search, values: np.ndarray, blocks: list[Block]) -> None:
        self.search, self.blocks, self.rows = search, blocks, search.rows
        free = {c for b in blocks for c in (*b.moves.values(), *b.lots.values(), *b.used.values())}
        self.columns = [
            column._replace(lower=value, upper=value) if column.whole and k not in free else column
            for k, (column, value) in enumerate(zip(search.columns, values.round().tolist(), strict=True))
        ]

    def violated(self, values: np.ndarray) -> list[Row]:
        listed = values.tolist()
        return [row for block in self.blocks for row in cuts.violated(block, listed)]

    def repaired(self, values: np.ndarray) -> np.ndarray | None:
        return self.search.repaired(values)
