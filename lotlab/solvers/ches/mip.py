"""The model as branch and cut sees it: with its cuts, and the ways between a solution and a plan."""

from collections import Counter, defaultdict
from dataclasses import replace
from itertools import pairwise

import highspy
import numpy as np

from lotlab.ches.instance import Instance
from lotlab.ches.plan import Runs, tabulate
from lotlab.milp.highs import loaded
from lotlab.result import Plan
from lotlab.solvers.branching import Row, matrices
from lotlab.solvers.ches import cuts
from lotlab.solvers.ches.model import OUTSIDE, Block, Model, Node
from lotlab.solvers.ches.plant import Plant


class Mip(Model):
    def __init__(self, instance: Instance, plant: Plant) -> None:
        super().__init__(instance, plant)
        model = matrices(self)
        self.cost, self.integer = model.cost, np.flatnonzero(model.integer)
        self.sizing = loaded(replace(model, integer=0 * model.integer))  # the LP that is left for given runs

    def violated(self, values: np.ndarray) -> list[Row]:
        listed = values.tolist()
        return [row for block in self.blocks for row in cuts.violated(block, listed)]

    def plan(self, values: np.ndarray) -> Plan:
        """The tables of a solution. Its quantities are solved for again, free of integrality tolerances."""
        runs = {(block.machine.name, block.period): _run(block, values) for block in self.blocks}
        if (sized := self.sized(runs)) is not None:
            values = sized
        made = {
            (block.machine.name, block.period, name): values[column] * self.unit[name]
            for block in self.blocks
            for name, column in block.made.items()
        }
        sold = {(name, t): values[column] * self.unit[name] for (name, t), column in self.sold.items()}
        return tabulate(self.instance, runs, made, sold)

    def sized(self, runs: Runs) -> np.ndarray | None:
        """The best solution with these runs, if they can meet the demand."""
        values = np.zeros(len(self.columns))
        for block in self.blocks:
            if run := runs.get((block.machine.name, block.period)):
                for move, count in Counter(pairwise([OUTSIDE, *run, OUTSIDE])).items():
                    if move not in block.moves:  # the two lots do not fit together
                        return None
                    values[block.moves[move]] = count
                for name, count in Counter(run).items():
                    values[block.lots[name]], values[block.used[name]] = count, 1
        self.sizing.changeColsBounds(
            len(self.integer), self.integer, values[self.integer], values[self.integer]
        )
        self.sizing.run()
        if self.sizing.getModelStatus() != highspy.HighsModelStatus.kOptimal:
            return None
        return np.array(self.sizing.getSolution().col_value)


def _run(block: Block, values: np.ndarray) -> list[str]:
    """The order of a block's lots, by Hierholzer's walk along its moves."""
    onward: dict[Node, list[Node]] = defaultdict(list)
    for (i, j), column in block.moves.items():
        onward[i] += [j] * round(values[column])
    path: list[Node] = [OUTSIDE]
    walk = []
    while path:
        if onward[path[-1]]:
            path.append(onward[path[-1]].pop())
        else:
            walk.append(path.pop())
    return [name for name in reversed(walk) if name is not None]
