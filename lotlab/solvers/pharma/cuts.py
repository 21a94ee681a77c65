"""Cuts on demand: what some periods need comes from stock, waits, or takes whole batches and campaigns.

Exploding demand through the bill of materials, net of opening stock, gives each product a cumulative need R.
Let S be the backlog that contains the product, and E = production so far + S − R. Then E ≥ 0, and for s ≤ t

    E[s−1] + S[t] + production in s..t ≥ R[t] − R[s−1].

This row is rounded by a batch size. Any run of periods in a bay may then count as the whole right side times
the campaigns that touch the run, since no campaign means no batch. The cheapest such choice is the cut.
These are Barany, Van Roy and Wolsey's (1984) (l, S) inequalities on echelon stock, with mixed-integer
rounding and start-ups: see Pochet and Wolsey, Production Planning by Mixed Integer Programming (2006).
"""

import math
from collections import defaultdict
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
from scipy import sparse

from lotlab import clock
from lotlab.solvers.pharma.model import Model
from lotlab.solvers.pharma.program import Rows

SPAN = 12
"""The longest interval tried, apart from those that start in the first period."""
ROUNDS = 25
VIOLATION = 1e-3

Terms = list[tuple[int, float]]


class Relaxation(NamedTuple):
    bound: float
    duals: np.ndarray  # as `Model.duals` gives them
    complete: bool  # whether the cuts came to an end


def tighten(model: Model, deadline: float, last_cut: float) -> Relaxation | None:
    """Add the cuts that bind in the LP relaxation. None if there is no time to solve it once."""
    separator, solver = _Separator(model), model.load(integer=False)
    answer, added = solver.run(deadline), []
    values, bound = answer.values, answer.bound
    if values is None:
        return None
    duals = solver.duals()
    deadline = min(deadline, last_cut)
    for _ in range(ROUNDS):
        cuts = separator.violated(values, deadline)
        if not len(cuts.lower):
            break
        solver.add(cuts)
        answer = solver.run(deadline)
        if answer.values is None:
            break
        added.append(cuts)
        duals = solver.duals()
        values, gain, bound = answer.values, answer.bound - bound, answer.bound
        if gain <= 1e-5 * bound:
            break
    for matrix, lower, upper in added:
        binding = matrix @ values <= lower + VIOLATION
        model.blocks.append(Rows(matrix[binding], lower[binding], upper[binding]))
    return Relaxation(bound, model.duals(*duals), clock.now() < deadline)


class _Separator:
    def __init__(self, model: Model) -> None:
        self.model, net = model, model.net
        gross = net.demand.cumsum(axis=1) - net.opening[:, None]
        identity, ratio = np.eye(len(gross)), sparse.csr_array(net.ratio)
        self.content, self.need = identity, np.maximum(gross, 0)  # content[i, j]: units of i in a unit of j
        level = ratio
        while level.nnz:  # one level of the bill of materials at a time
            self.content = self.content + level.toarray()
            self.need, level = np.maximum(gross + ratio @ self.need, 0), level @ ratio
        self.offset = self.content @ gross - self.need  # E = content @ stock + offset

    def violated(self, values: np.ndarray, deadline: float) -> Rows:
        """For each product and last period, the most violated cut."""
        model, cuts = self.model, []
        excess = self.content @ values[model.stock] + self.offset
        waiting = self.content @ values[model.backlog]
        point = values.tolist()
        for i in np.unique(model.net.product).tolist():
            for t in range(model.net.periods):
                if clock.now() > deadline:
                    break
                found = self._candidates(point, i, t, [0.0, *excess[i]] + waiting[i, t])
                if best := max(found, key=lambda cut: cut[0], default=None):
                    cuts.append(self._row(i, t, *best[1:]))
        matrix = sparse.lil_array((len(cuts), len(point)))
        for number, (row, _) in enumerate(cuts):
            matrix[number, list(row)] = list(row.values())
        return Rows(matrix.tocsr(), np.array([side for _, side in cuts]), np.full(len(cuts), math.inf))

    def _candidates(
        self, point: list[float], i: int, t: int, cover: np.ndarray
    ) -> Iterator[tuple[float, int, float, Terms]]:
        """Each violated cut that ends in t: its violation, first period, right side and production terms."""
        net = self.model.net
        recipes = np.flatnonzero(net.product == i).tolist()
        sizes = net.size[recipes].tolist()
        for s in {0, *range(max(0, t - SPAN + 1), t + 1)}:
            need = float(self.need[i, t] - (self.need[i, s - 1] if s else 0))
            if need < VIOLATION or need > 1e6:
                continue
            for divisor in {need, *(size for size in sizes if size < need)}:
                count = math.ceil(need / divisor - 1e-9)
                rest = min(need - (count - 1) * divisor, divisor)
                side = rest * count
                terms: Terms = []
                lack = side - cover[s]
                for recipe, size in zip(recipes, sizes, strict=True):
                    if lack < VIOLATION:
                        break
                    weight = min(side, rest * (size // divisor) + min(rest, size % divisor))
                    value, chosen = self._cheapest(point, recipe, range(s, t + 1), weight, side)
                    lack, terms = lack - value, terms + chosen
                if lack >= VIOLATION and rest >= VIOLATION:
                    yield lack, s, side, terms

    def _cheapest(
        self, point: list[float], recipe: int, periods: range, weight: float, side: float
    ) -> tuple[float, Terms]:
        """Count each period by its batches or as part of a run, for the least total at this point."""
        model = self.model
        state = model.net.state[recipe]
        columns = (model.batches[recipe], model.running[state], model.late[model.net.stay[state]])
        best: tuple[float, Terms] = (0.0, [])
        run: tuple[float, Terms] = (math.inf, [])
        for batches, running, stay in zip(*(row[periods].tolist() for row in columns), strict=True):
            if run[0] - side * point[stay] < best[0]:  # prolong the run: only a new campaign counts
                run = (
                    run[0] + side * (point[running] - point[stay]),
                    [*run[1], (running, side), (stay, -side)],
                )
            else:
                run = (best[0] + side * point[running], [*best[1], (running, side)])
            counted = best[0] + weight * point[batches]
            best = run if run[0] < counted else (counted, [*best[1], (batches, weight)])
        return best

    def _row(self, i: int, t: int, s: int, side: float, terms: Terms) -> tuple[dict[int, float], float]:
        row: dict[int, float] = defaultdict(float)
        for column, weight in terms:
            row[column] += weight
        for j in np.flatnonzero(self.content[i]):
            row[self.model.backlog[j, t]] = self.content[i, j]
            if s:
                row[self.model.stock[j, s - 1]] = self.content[i, j]
        return row, side - (self.offset[i, s - 1] if s else 0)
