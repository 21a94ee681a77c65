"""What the solvers are given, and what they give back."""

import math
from dataclasses import dataclass
from typing import Any

import numpy as np
from scipy import sparse

from lotlab import clock
from lotlab.result import TOLERANCE

GAP = TOLERANCE / 10
"""The solvers stop at this relative gap, well inside what counts as a proof."""


@dataclass(frozen=True)
class Matrices:
    """Minimise cost·x + offset. The first `equations` rows equal `right`, and the others are at most it."""

    cost: np.ndarray
    offset: float
    rows: sparse.csr_array
    right: np.ndarray
    equations: int
    lower: np.ndarray
    upper: np.ndarray
    integer: np.ndarray

    @classmethod
    def compiled(cls, data: dict[str, Any], offset: float) -> "Matrices":
        """From the data that cvxpy prepares for SciPy."""
        size = len(data["c"])
        blocks = [sparse.csr_array((0, size) if data[name] is None else data[name]) for name in "AG"]
        right = np.concatenate([[] if data[name] is None else data[name] for name in "bh"])
        lower, upper = (
            np.full(size, default) if data[name] is None else np.array(data[name], float)
            for name, default in (("lower_bounds", -np.inf), ("upper_bounds", np.inf))
        )
        binary = data["bool_vars_idx"]
        lower[binary], upper[binary] = np.maximum(lower[binary], 0), np.minimum(upper[binary], 1)
        integer = np.zeros(size, bool)
        integer[binary + data["int_vars_idx"]] = True
        rows = sparse.vstack(blocks, format="csr")
        return cls(data["c"], offset, rows, right, blocks[0].shape[0], lower, upper, integer)

    @property
    def left(self) -> np.ndarray:
        return np.where(np.arange(len(self.right)) < self.equations, self.right, -np.inf)


@dataclass(frozen=True)
class Answer:
    """The bound is +inf for an infeasible model and -inf where nothing is known."""

    bound: float
    values: np.ndarray | None = None
    finished: bool = False
    duals: np.ndarray | None = None
    nodes: int = 0


class Trace:
    """The incumbent's value and the bound of a minimisation, at each moment that one of them improved."""

    def __init__(self) -> None:
        self.points: list[tuple[float, float, float]] = []
        self.incumbent, self.bound = math.inf, -math.inf

    def note(self, incumbent: float = math.inf, bound: float = -math.inf, at: float | None = None) -> None:
        if incumbent < self.incumbent or bound > self.bound:
            self.incumbent, self.bound = min(incumbent, self.incumbent), max(bound, self.bound)
            self.points.append((clock.now() if at is None else at, self.incumbent, self.bound))
