"""From a solution's numbers, whole or not, to an order of lots for each machine and period."""

import math
from collections import Counter, defaultdict
from itertools import pairwise

from lotlab.ches.instance import Machine
from lotlab.solvers.ches.model import OUTSIDE, Block, Node

FORBIDDEN = 1e14
"""The cost of a setup that is not allowed. It is finite, so that a later insertion can mend it."""

MAX_STEPS = 1_000_000
"""Insertion is not tried where it would compare more places than this."""


def machine_runs(blocks: list[Block], values: list[float], repeat: bool) -> list[list[str]] | None:
    """One machine's runs. Lots that the moves do not reach are inserted where they cost least.

    None if that takes a setup which the machine does not allow.
    """
    machine = blocks[0].machine
    setups, runs = _Setups(machine, repeat), [_walk(block, values) for block in blocks]
    if machine.first_product is not None and not runs[0]:
        runs[0].append(machine.first_product)
    for t, (block, run) in enumerate(zip(blocks, runs, strict=True)):
        before = next((earlier[-1] for earlier in reversed(runs[:t]) if earlier), OUTSIDE)
        after = next((later[0] for later in runs[t + 1 :] if later), OUTSIDE)
        missing = Counter({name: math.ceil(values[column] - 1e-4) for name, column in block.lots.items()})
        missing -= Counter(run)
        if missing.total() * len(missing) * (len(run) + missing.total()) > MAX_STEPS:
            return None
        while missing:
            places = range(t == 0 and machine.first_product is not None, len(run) + 1)
            _, place, name = min(
                (setups.extra(before, run, after, place, name), place, name)
                for place in places
                for name in missing
            )
            run.insert(place, name)
            missing -= Counter([name])
        if not setups.bridge(before, run):
            return None
    return runs


class _Setups:
    """What it costs a machine to make one product after another. OUTSIDE is the start or end of all time."""

    def __init__(self, machine: Machine, repeat: bool) -> None:
        self.repeat, self.products = repeat, [recipe.product for recipe in machine.recipes]
        self.cost: dict[tuple[Node, Node], float] = {(i, j): cost for i, j, cost in machine.setups}
        for recipe in machine.recipes:
            self.cost[OUTSIDE, recipe.product], self.cost[recipe.product, OUTSIDE] = 0, recipe.end_cost
        self.cost[OUTSIDE, OUTSIDE] = 0

    def setup_cost(self, i: Node, j: Node, across_periods: bool) -> float:
        return 0 if i == j and across_periods and self.repeat else self.cost.get((i, j), FORBIDDEN)

    def extra(self, before: Node, run: list[str], after: Node, place: int, name: str) -> float:
        """The cost of one more lot at this place of a run."""
        first, last = place == 0, place == len(run)
        i, j = before if first else run[place - 1], after if last else run[place]
        return (
            self.setup_cost(i, name, first)
            + self.setup_cost(name, j, last)
            - self.setup_cost(i, j, first or last)
        )

    def bridge(self, before: Node, run: list[str]) -> bool:
        """Put a lot between any two that may not follow each other. False if no product fits."""
        for place, (i, j) in reversed(list(enumerate(pairwise([before, *run])))):
            if self.setup_cost(i, j, place == 0) == FORBIDDEN:
                cost, name = min(
                    (self.setup_cost(i, k, place == 0) + self.setup_cost(k, j, False), k)
                    for k in self.products
                )
                if cost >= FORBIDDEN:
                    return False
                run.insert(place, name)
        return True


def _walk(block: Block, values: list[float]) -> list[str]:
    """Hierholzer's walk along the moves that the first lot reaches. Empty if the moves are fractional."""
    onward: dict[Node, list[Node]] = defaultdict(list)
    for (i, j), column in block.moves.items():
        if abs(values[column] - round(values[column])) > 1e-4:
            return []
        onward[i] += [j] * round(values[column])
    path: list[Node] = [OUTSIDE]
    walk = []
    while path:
        if onward[path[-1]]:
            path.append(onward[path[-1]].pop())
        else:
            walk.append(path.pop())
    return [name for name in reversed(walk) if name is not None]
