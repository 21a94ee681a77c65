"""The pattern LP: how often to run each possible lot, solved by column generation.

Rows: every size is delivered, and the lots of c orders number N_c - N_(c+1). The cost of N_c is held up by
secants of N (N + 1) / 2, added where they are needed. A smaller order may take a larger one's place, which
steadies the duals, and dear artificial columns keep the LP feasible. No bound is read from the LP: it only
proposes duals π. A lot of c orders collects at most r_1 + … + r_c of them, by the knapsack of `pricing`, and
all orders together hold π·demand. So every plan has r·N ≥ π·demand, and for any π the Lagrangian bound

    cost ≥ π·demand + min over N in the box of Σ_c [N_c (N_c + 1) / 2 − r_c N_c]

is valid. The LP is Gilmore and Gomory's (1961) for cutting stock, with the staircase as its objective.
"""

from collections import Counter
from typing import NamedTuple

import highspy
import numpy as np

from lotlab import clock
from lotlab.milp.highs import Highs
from lotlab.solvers.packing.grid import Grid
from lotlab.solvers.packing.lots import Box, Floats, Ints, Lots
from lotlab.solvers.packing.pricing import best_lots, pieces

TOLERANCE = 1e-6


class Duals(NamedTuple):
    """π for each class of size, π·demand, and r."""

    of_class: Floats
    worth: float
    reward: Floats

    def cheapest(self, box: Box) -> Floats:
        """The staircase of the box with the least cost less reward."""
        return np.clip(np.floor(self.reward), box.low, box.high)

    def bound(self, box: Box) -> float:
        """A lower bound on the cost of the plans in the box."""
        stairs = self.cheapest(box)
        return self.worth + float(stairs @ ((stairs + 1) / 2 - self.reward))

    def tighten(self, box: Box, ceiling: float) -> Box | None:
        """The part of the box where this bound allows a cost of at most `ceiling`."""
        slack, centre = ceiling - self.bound(box), self.reward - 0.5
        if slack < 0:
            return None
        radius = np.sqrt((self.cheapest(box) - centre) ** 2 + 2 * slack) + 1e-3
        return box.within(
            np.ceil(centre - radius).astype(np.int64), np.floor(centre + radius).astype(np.int64)
        )


class PatternLP:
    """The LP of one grid. It keeps its lots and its basis from one box to the next."""

    def __init__(self, grid: Grid, levels: int, plan: Lots) -> None:
        self.grid, self.levels, self.classes = grid, levels, len(grid.sizes)
        self.demand = grid.demand
        self.lots = np.zeros((0, self.classes), dtype=np.int16)
        self.known: set[bytes] = set()
        self.secants: set[tuple[int, int]] = set()
        self.values = np.zeros(0)
        self.highs = Highs()
        self.highs.setOptionValue("presolve", "off")
        self.highs.setOptionValue("simplex_strategy", 0)
        self._build()
        self.fixed_columns = self.highs.getNumCol()
        self._start_from(plan)

    def _build(self) -> None:
        classes, levels, penalty = self.classes, self.levels, 20.0 * self.demand.sum()
        right = np.append(self.demand, np.zeros(levels))
        none = np.zeros(0, dtype=np.int32)
        self.highs.addRows(len(right), right, right, 0, none, none, np.zeros(0))
        columns: list[tuple[float, dict[int, float]]] = [(0.0, {classes: -1.0})]
        columns += [(0.0, {classes + level - 1: 1.0, classes + level: -1.0}) for level in range(1, levels)]
        columns += [(1.0, {})] * levels  # The cost of each N_c.
        columns += [(penalty, {row: 1.0}) for row in range(classes + levels)]
        columns += [(0.0, {row: 1.0, row + 1: -1.0}) for row in range(classes - 1)]
        for price, entries in columns:
            rows = np.array(list(entries), dtype=np.int32)
            self.highs.addCol(price, 0.0, np.inf, len(rows), rows, np.array(list(entries.values())))

    @property
    def stairs(self) -> Floats:
        """The fractional staircase of the last solution."""
        return self.values[: self.levels]

    def _start_from(self, lots: Lots) -> None:
        """Offer the lots of a plan, as far as they fit the grid."""
        index = self.grid.class_of
        common = Counter(tuple(index[size] for size in lot) for lot in lots).most_common(2 * self.classes)
        rows = np.array([np.bincount(lot, minlength=self.classes) for lot, _ in common])
        self._add_lots(rows[rows @ self.grid.sizes <= self.grid.capacity])

    def relax(self, box: Box, ceiling: float, deadline: float) -> Duals | None:
        """The best duals found for the box. Stops early once their bound exceeds `ceiling`."""
        self._restrict(box, self.demand, np.zeros(self.levels))
        return self._generate(box, self.demand, ceiling, deadline)

    def dive(self, box: Box, deadline: float) -> tuple[Lots, list[int]]:
        """Round the LP to lots, a few at a time. Returns them and the ascending sizes left over."""
        left, made = self.demand.copy(), np.zeros(self.levels)
        members = [list(members) for members in self.grid.members]
        lots: Lots = []
        while left.any():
            self._restrict(box, left, made)
            if self._generate(box, left, np.inf, deadline) is None:
                break
            runs, before = self.values[self.fixed_columns :], len(lots)
            for column in np.argsort(-runs, kind="stable")[: np.count_nonzero(runs > TOLERANCE)]:
                lot = self.lots[column].astype(np.int64)
                used = np.flatnonzero(lot)
                times = max(int(runs[column] + TOLERANCE), len(lots) == before)
                times = min(times, int((left[used] // lot[used]).min()))
                slots = np.repeat(used, lot[used]).tolist()
                lots += [[members[at].pop() for at in slots] for _ in range(times)]
                left -= times * lot
                made[len(slots) - 1] += times
            if len(lots) == before:
                break
        return lots, [size for sizes in members for size in sizes]

    def _restrict(self, box: Box, left: Ints, made: Floats) -> None:
        """Bound the staircase, and take the lots already `made` out of the rows."""
        self._forget()
        levels = np.arange(self.levels, dtype=np.int32)
        self.highs.changeColsBounds(self.levels, levels, box.low.astype(float), box.high.astype(float))
        right = np.append(left, -made)
        self.highs.changeRowsBounds(len(right), np.arange(len(right), dtype=np.int32), right, right)
        upper = np.where((self.lots <= left).all(axis=1), np.inf, 0.0)
        columns = np.arange(len(upper), dtype=np.int32) + self.fixed_columns
        self.highs.changeColsBounds(len(upper), columns, np.zeros(len(upper)), upper)

    def _generate(self, box: Box, left: Ints, ceiling: float, deadline: float) -> Duals | None:
        bundles = pieces(self.grid.sizes, left, self.grid.capacity, self.levels)
        best, best_bound = None, -np.inf
        while (duals := self._solve(deadline)) is not None:
            of_class, hurdle = duals[: self.classes], -duals[self.classes : self.classes + self.levels]
            tolerance = TOLERANCE * (1 + 1e-3 * np.abs(of_class).max())
            value, lots = best_lots(
                self.grid.sizes, bundles, self.grid.capacity, of_class, hurdle + tolerance
            )
            value = np.maximum(value, hurdle)  # No lot of c orders is worth more than value[c - 1].
            rounding = 1e-13 * (np.abs(of_class) @ left + (np.abs(value) + box.high) @ box.high) + 1e-9
            found = Duals(of_class, float(of_class @ left - rounding), np.diff(value, prepend=0.0))
            if (bound := found.bound(box)) > best_bound:
                best, best_bound = found, bound
            if bound > ceiling or not self._add_secants() + self._add_lots(lots):
                break
            self._forget()
        self.values = np.append(self.values, np.zeros(self.highs.getNumCol() - len(self.values)))
        return best

    def _solve(self, deadline: float) -> Floats | None:
        """The row duals, or None if time ran out or the simplex method failed, also from scratch."""
        for _ in range(2):
            if clock.now() >= deadline:
                return None
            self.highs.run_until(deadline)
            if self.highs.getModelStatus() == highspy.HighsModelStatus.kOptimal:
                solution = self.highs.getSolution()
                self.values = np.array(solution.col_value)
                return np.array(solution.row_dual)
            self.highs.clearSolver()
        return None

    def _add_secants(self) -> int:
        integer = np.floor(self.stairs + TOLERANCE)
        short = (integer + 1) * (self.stairs - integer / 2) - self.values[self.levels : 2 * self.levels]
        before = len(self.secants)
        for level in np.flatnonzero(short > TOLERANCE).tolist():
            for slope in (int(integer[level]), int(integer[level]) + 1):
                if slope > 0 and (level, slope) not in self.secants:
                    self.secants.add((level, slope))
                    columns = np.array([level, self.levels + level], dtype=np.int32)
                    self.highs.addRow(-slope * (slope - 1) / 2, np.inf, 2, columns, np.array([-slope, 1.0]))
        return len(self.secants) - before

    def _add_lots(self, lots: Ints) -> int:
        fresh = {key: lot for lot in lots.astype(np.int16) if (key := lot.tobytes()) not in self.known}
        if fresh:
            self.known.update(fresh)
            new, count = np.array(list(fresh.values())), len(fresh)
            matrix = np.hstack([new, new.sum(axis=1)[:, None] == np.arange(1, self.levels + 1)])
            columns, rows = np.nonzero(matrix)
            starts = np.searchsorted(columns, np.arange(count)).astype(np.int32)
            zeros, entries = np.zeros(count), matrix[columns, rows].astype(float)
            self.highs.addCols(
                count, zeros, zeros, zeros + np.inf, len(rows), starts, rows.astype(np.int32), entries
            )
            self.lots = np.vstack([self.lots, new])
        return len(fresh)

    def _forget(self) -> None:
        """Drop the older half of the idle lots when there are too many."""
        if len(self.lots) > 500 + 12 * self.classes:
            basic = self.highs.getBasicVariables()[1] - self.fixed_columns
            idle = np.setdiff1d(np.arange(len(self.lots) // 2), basic)
            self.highs.deleteCols(len(idle), (idle + self.fixed_columns).astype(np.int32))
            self.known.difference_update(lot.tobytes() for lot in self.lots[idle])
            self.lots = np.delete(self.lots, idle, axis=0)
            self.values = self.values[: self.fixed_columns]
