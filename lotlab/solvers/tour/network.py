"""The tour problem near an optimal transportation plan, where all numbers are small."""

import math

import numpy as np

from lotlab.solvers.branching import Column, Row
from lotlab.solvers.incumbent import Incumbent
from lotlab.solvers.tour.subtours import patch, thin_sets
from lotlab.solvers.tour.transport import cheapest_flow
from lotlab.tour.plan import Counts


class Network(Incumbent[Counts | None]):
    """Matrices by origin and destination, and the best tour so far. An arc is a flat index into them.

    A tour is a transportation plan that uses the n - 1 arcs of some spanning tree. Forcing one arc into an
    optimal plan changes it along one cycle, by one unit. So some optimal tour lies within n - 1 of `plan` on
    every arc. The variables are the counts less `origin`, which keeps a million visits out of the solvers.
    """

    def __init__(self, weights: np.ndarray, visits: np.ndarray, plan: Counts, step: float = 1.0) -> None:
        self.size = size = len(visits)
        self.weights = weights
        cheapest = np.where(weights == 0, np.inf, np.abs(weights)).min(axis=1)
        typical = np.median(cheapest[np.isfinite(cheapest)]) if np.isfinite(cheapest).any() else 1
        self.resolution = 2.0 ** -max(0, math.floor(math.log2(typical)) - 12)  # one whole weight, in `cost`
        self.cost = weights * self.resolution
        counts = np.zeros((size, size), np.int64)
        counts[tuple(np.array(list(plan)).T)] = list(plan.values())
        self.origin = np.maximum(counts - 1, 0)
        self.lower = np.maximum(counts - (size - 1), 0) - self.origin
        most = np.minimum.outer(visits, visits) - np.eye(size, dtype=np.int64)
        self.upper = np.minimum(counts + (size - 1), most) - self.origin
        self.leaving, self.entering = visits - self.origin.sum(axis=1), visits - self.origin.sum(axis=0)
        self.planned = np.flatnonzero(counts)
        self.base = sum(
            int(weights[arc]) * (count - 1) for arc, count in plan.items()
        )  # the weight of `origin`
        super().__init__(
            None, bound=self.value_of(plan), unit=step / self.resolution, offset=step * self.base
        )

    def value_of(self, counts: Counts) -> float:
        """The cost of these moves, less that of `origin`."""
        return (
            sum(int(self.weights[arc]) * count for arc, count in counts.items()) - self.base
        ) * self.resolution

    def submit(self, tour: Counts | None) -> None:
        if tour is not None:
            self.offer(tour, self.value_of(tour))

    def tighten(self, bound: float) -> None:
        """Note a lower bound, rounded up to a whole weight."""
        if math.isfinite(bound):
            bound = max(
                bound, math.ceil((bound - 1e-5 - 1e-9 * abs(bound)) / self.resolution) * self.resolution
            )
        super().tighten(min(bound, self.value))

    @property
    def settled(self) -> bool:
        return self.bound == math.inf or self.value - self.bound <= 1e-6 + 1e-10 * abs(self.bound)

    def in_use(self) -> np.ndarray:
        """The arcs of the transportation plan and of the best tour."""
        return np.union1d(
            self.planned, np.array([i * self.size + j for i, j in self.solution or ()], np.int64)
        )


class Core:
    """The model on some of the arcs, which must include the network's planned ones."""

    def __init__(self, network: Network, arcs: np.ndarray) -> None:
        self.network, self.arcs = network, arcs
        self.tails, self.heads = np.divmod(arcs, network.size)
        self.origin = network.origin.flat[arcs]

    def counts(self, values: np.ndarray) -> Counts:
        whole = np.round(values).astype(np.int64) + self.origin
        return {divmod(int(self.arcs[k]), self.network.size): int(whole[k]) for k in np.flatnonzero(whole)}

    def thin_sets(self, values: np.ndarray) -> list[np.ndarray]:
        return thin_sets(self.network.size, self.tails, self.heads, values + self.origin)

    def cut(self, inside: np.ndarray) -> Row:
        """The moves within a set are fewer than its visits."""
        within = np.flatnonzero(inside[self.tails] & inside[self.heads])
        leaving = (
            self.network.leaving[inside].sum() + self.origin[inside[self.tails] > inside[self.heads]].sum()
        )
        return Row(within.tolist(), [1.0] * len(within), upper=float(leaving - 1))

    def rounded(self, values: np.ndarray) -> Counts | None:
        """A tour near fractional values: round up the largest fractions that keep the visits, then patch."""
        network, floor = self.network, np.floor(values + 1e-6).astype(np.int64)
        if len(open_arcs := np.flatnonzero(values - floor > 1e-6)):
            raised = cheapest_flow(
                self.tails[open_arcs],
                self.heads[open_arcs],
                np.round(-1000 * (values - floor)[open_arcs]).astype(np.int64),
                np.ones(len(open_arcs), np.int64),
                network.leaving - np.bincount(self.tails, floor, network.size).astype(np.int64),
                network.entering - np.bincount(self.heads, floor, network.size).astype(np.int64),
            )
            if raised is None:
                return None
            floor[open_arcs] += raised
        return patch(network.cost, self.counts(floor))


class IntegerCore(Core):
    """A core in the form that `branch_and_cut` takes, starting with the cuts of the given sets."""

    def __init__(self, network: Network, arcs: np.ndarray, sets: list[np.ndarray]) -> None:
        super().__init__(network, arcs)
        data = (matrix.flat[arcs].tolist() for matrix in (network.cost, network.lower, network.upper))
        self.columns = [Column(cost, lower, upper, True) for cost, lower, upper in zip(*data, strict=True)]
        self.rows = list(map(self.cut, sets))
        for ends, totals in ((self.tails, network.leaving), (self.heads, network.entering)):
            for city, total in enumerate(totals.tolist()):
                at = np.flatnonzero(ends == city).tolist()
                self.rows.append(Row(at, [1.0] * len(at), total, total))
        self.column = {divmod(arc, network.size): k for k, arc in enumerate(arcs.tolist())}

    def values(self, tour: Counts | None) -> np.ndarray | None:
        """None unless the tour keeps to this core."""
        if tour is None or not tour.keys() <= self.column.keys():
            return None
        counts = np.zeros(len(self.arcs))
        counts[[self.column[arc] for arc in tour]] = list(tour.values())
        return counts - self.origin

    def violated(self, values: np.ndarray) -> list[Row]:
        return list(map(self.cut, self.thin_sets(values)))

    def repaired(self, values: np.ndarray) -> np.ndarray | None:
        self.network.submit(tour := self.rounded(values))
        return self.values(tour)
