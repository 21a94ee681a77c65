"""The LP relaxation with all connectivity cuts, built up from the arcs and cuts that matter.

To the transportation problem it adds Dantzig, Fulkerson and Johnson's (1954) constraints for visits n:

    Σ_{i, j in S} x[i, j] ≤ Σ_{i in S} n[i] − 1   for every set S of some but not all cities.

A tour leaves S at least once, so they are valid. The bound is the Lagrangian one of the LP's duals, with the
reduced cost of every arc, and so holds while arcs and cuts are still missing.
"""

import math

import highspy
import numpy as np
from scipy import sparse

from lotlab import clock
from lotlab.milp.highs import Highs
from lotlab.solvers.tour.network import Core, Network

NEAREST = 5
"""The first model has this many arcs out of each city, and as many into it."""


class Relaxation:
    """After `tighten`, a tour that uses an arc outside `network.planned` costs at least `needs[arc]`."""

    def __init__(self, network: Network) -> None:
        self.network, size = network, network.size
        self.highs = Highs()
        self.highs.setOptionValue("presolve", "off")
        self.sides = np.concatenate([network.leaving, network.entering]).astype(float)
        self.highs.addRows(2 * size, self.sides, self.sides, 0, [], [], [])
        self.core = Core(network, np.zeros(0, np.int64))
        self.sets = np.zeros((0, size), bool)
        self.binding: list[np.ndarray] = []
        self.usable = np.isfinite(network.cost) & (network.upper > 0)
        self.usable.flat[network.planned] = True
        self.needs = np.where(self.usable, network.bound, np.inf)
        self._add_arcs(
            np.union1d(network.in_use(), self._cheapest(np.where(self.usable, network.cost, np.inf)))
        )

    def tighten(self, deadline: float) -> None:
        """Add arcs and cuts until none is missing. The network gets each bound, and each rounded tour."""
        network = self.network
        while not network.settled and clock.now() < deadline:
            self.highs.run_until(deadline)
            status = self.highs.getModelStatus()
            if status == highspy.HighsModelStatus.kInfeasible:
                if not self._add_arcs(np.flatnonzero(self.usable)):
                    network.tighten(math.inf)
                continue
            if status != highspy.HighsModelStatus.kOptimal:
                return
            solution = self.highs.getSolution()
            values = np.array(solution.col_value)
            reduced = self._price(np.array(solution.row_dual))
            network.submit(self.core.rounded(values))
            self._add_cuts(sets := self.core.thin_sets(values))
            if not (self._add_arcs(self._cheapest(np.where(reduced < -1e-6, reduced, np.inf))) or sets):
                return

    def _price(self, duals: np.ndarray) -> np.ndarray:
        """Every arc's reduced cost. The Lagrangian bound that follows is valid whatever the duals are."""
        network, size = self.network, self.network.size
        cuts = duals[2 * size :] = np.minimum(duals[2 * size :], 0)
        sets = self.sets[cuts < 0]
        reduced = np.where(self.usable, network.cost, np.inf) - duals[:size, None] - duals[size : 2 * size]
        reduced -= (sets.T * cuts[cuts < 0]) @ sets
        gaining, planned = reduced < 0, network.planned
        bound = duals @ self.sides + reduced[gaining] @ network.upper[gaining]
        bound += np.maximum(reduced.flat[planned], 0) @ network.lower.flat[planned]
        noise = 1e-14 * (np.abs(duals) @ np.abs(self.sides))
        self.needs, self.binding = bound - noise + np.maximum(reduced, 0), list(sets)
        network.tighten(bound - noise)
        return reduced

    def _cheapest(self, cost: np.ndarray) -> np.ndarray:
        """The few cheapest arcs out of and into each city."""
        size, chosen = len(cost), np.zeros(cost.shape, bool)
        for matrix, marks in ((cost, chosen), (cost.T, chosen.T)):
            places = np.argpartition(matrix, min(NEAREST, size - 1), axis=1)[:, :NEAREST]
            np.put_along_axis(marks, places, True, axis=1)
        return np.flatnonzero(chosen & np.isfinite(cost))

    def _add_arcs(self, arcs: np.ndarray) -> int:
        """Add those that are new, and count them."""
        network, size = self.network, self.network.size
        arcs = np.setdiff1d(arcs, self.core.arcs)
        tails, heads = np.divmod(arcs, size)
        ends, sets = sparse.eye_array(size, format="csc"), sparse.csc_array(self.sets, dtype=float)
        entries = sparse.vstack([ends[:, tails], ends[:, heads], sets[:, tails] * sets[:, heads]], "csc")
        data = (matrix.flat[arcs] for matrix in (network.cost, network.lower, network.upper))
        self.highs.addCols(len(arcs), *data, entries.nnz, entries.indptr[:-1], entries.indices, entries.data)
        self.core = Core(network, np.concatenate([self.core.arcs, arcs]))
        return len(arcs)

    def _add_cuts(self, sets: list[np.ndarray]) -> None:
        rows = list(map(self.core.cut, sets))
        for columns, coefficients, lower, upper in rows:
            self.highs.addRow(lower, upper, len(columns), columns, coefficients)
        self.sets = np.vstack([self.sets, *sets])
        self.sides = np.append(self.sides, [row.upper for row in rows])
