"""A mixed-integer program that is built in blocks, and solved by HiGHS from a known solution."""

import math
from typing import Any, NamedTuple

import highspy
import numpy as np
from numpy.typing import ArrayLike
from scipy import sparse

from lotlab import clock
from lotlab.milp.highs import Highs
from lotlab.result import TOLERANCE

Status = highspy.HighsModelStatus


class Rows(NamedTuple):
    """lower ≤ matrix·x ≤ upper"""

    matrix: sparse.csr_array
    lower: np.ndarray
    upper: np.ndarray


class Answer(NamedTuple):
    values: np.ndarray | None
    bound: float
    finished: bool


class Program:
    """A minimisation over non-negative variables. Add all variables before the first row."""

    def __init__(self) -> None:
        self.cost, self.upper, self.integer = np.zeros(0), np.zeros(0), np.zeros(0, bool)
        self.blocks: list[Rows] = []

    @property
    def scale(self) -> float:
        """Of the costs that HiGHS sees, since its tolerances are absolute."""
        largest = self.cost.max(initial=0) or 1.0
        return float(np.clip(largest, 1e3, 1e9) / largest)

    def variables(
        self,
        shape: tuple[int, int],
        cost: ArrayLike = 0.0,
        upper: ArrayLike = math.inf,
        integer: bool = False,
    ) -> np.ndarray:
        """The columns of a new table of variables."""
        columns = len(self.cost) + np.arange(math.prod(shape)).reshape(shape)
        self.cost = np.append(self.cost, np.broadcast_to(cost, shape))
        self.upper = np.append(self.upper, np.broadcast_to(upper, shape))
        self.integer = np.append(self.integer, np.full(shape, integer))
        return columns

    def constrain(self, lower: ArrayLike, terms: list[tuple[Any, np.ndarray]], upper: ArrayLike) -> None:
        """Bound a table of sums. A term is sparse `matrix @ columns`, or else `factor * columns`."""
        parts = []
        for factor, columns in terms:
            weights = np.broadcast_to(1.0 if sparse.issparse(factor) else factor, columns.shape).ravel()
            part = sparse.csr_array(
                (weights, (np.arange(columns.size), columns.ravel())), shape=(columns.size, len(self.cost))
            )
            shape = columns.shape
            if sparse.issparse(factor):
                part = sparse.kron(factor, sparse.eye_array(shape[1]), format="csr") @ part
                shape = (factor.shape[0], shape[1])
            parts.append(part)
        sides = (np.broadcast_to(side, shape).astype(float).ravel() for side in (lower, upper))
        self.blocks.append(Rows(sparse.csr_array(sum(parts[1:], parts[0])), *sides))

    def rows(self) -> Rows:
        if len(self.blocks) > 1:
            matrices, lower, upper = zip(*self.blocks, strict=True)
            self.blocks = [Rows(sparse.vstack(matrices, "csr"), np.concatenate(lower), np.concatenate(upper))]
        return self.blocks[0]

    def load(self, integer: bool) -> "Solver":
        """The program as it now stands, or its linear relaxation."""
        return Solver(self, integer)

    def cumulated(self, table: np.ndarray) -> "Program":
        """The same program, with each of these variables replaced by its row's sum up to it."""
        size, (matrix, lower, upper), program = len(self.cost), self.rows(), Program()
        later, earlier = table[:, 1:].ravel(), table[:, :-1].ravel()
        old = sparse.eye_array(size, format="csr")
        old -= sparse.csr_array((np.ones(len(later)), (later, earlier)), shape=old.shape)
        program.cost, program.upper, program.integer = self.cost @ old, self.upper.copy(), self.integer
        program.upper[table] = self.upper[table].cumsum(axis=1)
        steps = Rows(sparse.csr_array(old[later]), np.zeros(len(later)), self.upper[later])
        program.blocks = [Rows(sparse.csr_array(matrix @ old), lower, upper), steps]
        return program


class Solver:
    """One HiGHS model, on one thread."""

    def __init__(self, program: Program, integer: bool) -> None:
        self.highs, self.integer = Highs(), integer
        self.scale = program.scale
        everything = np.arange(len(program.cost))
        self.highs.addVars(len(everything), np.zeros(len(everything)), program.upper)
        self.highs.changeColsCost(len(everything), everything, self.scale * program.cost)
        self.sound = True
        self.add(program.rows())
        self.set(parallel="off", mip_rel_gap=TOLERANCE / 4, mip_abs_gap=0.0)
        if integer:
            self.highs.changeColsIntegrality(len(everything), everything, program.integer.astype(np.uint8))
        interrupt = self.highs.cbMipInterrupt if integer else self.highs.cbSimplexInterrupt
        interrupt.subscribe(lambda event: None)  # a visit to Python lets Ctrl-C through

    def set(self, **options: object) -> None:
        for name, value in options.items():
            self.highs.setOptionValue(name, value)

    def add(self, rows: Rows) -> None:
        matrix, lower, upper = rows
        status = self.highs.addRows(
            len(lower), lower, upper, matrix.nnz, matrix.indptr, matrix.indices, matrix.data
        )
        self.sound &= status != highspy.HighsStatus.kError  # it refuses coefficients above 1e15

    def limit(self, columns: np.ndarray, lower: np.ndarray, upper: np.ndarray) -> None:
        self.highs.changeColsBounds(columns.size, columns.ravel(), lower.ravel() * 1.0, upper.ravel() * 1.0)

    def duals(self) -> tuple[np.ndarray, np.ndarray]:
        """Of a solved relaxation: the rows' prices, and the columns' reduced costs."""
        solution = self.highs.getSolution()
        return np.array(solution.row_dual) / self.scale, np.array(solution.col_dual) / self.scale

    def run(self, deadline: float, cutoff: float = math.inf) -> Answer:
        """A linear programme that would cost more than `cutoff` ends with that as its bound."""
        if clock.now() >= deadline or not self.sound:
            return Answer(None, 0.0, False)
        self.set(objective_bound=self.scale * cutoff)
        self.highs.run_until(deadline, self.integer)
        info, status = self.highs.getInfo(), self.highs.getModelStatus()
        if cutoff < math.inf and status in (Status.kInfeasible, Status.kObjectiveBound):
            return Answer(None, cutoff, True)
        finished = status == Status.kOptimal
        bound = info.mip_dual_bound if self.integer else info.objective_function_value * finished
        found = info.primal_solution_status == highspy.kSolutionStatusFeasible and (self.integer or finished)
        values = np.array(self.highs.getSolution().col_value) if found else None
        return Answer(values, bound / self.scale if math.isfinite(bound) else 0.0, finished)
