"""What the solvers are given, and what they give back."""

import math
from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from numpy.typing import ArrayLike
from scipy import sparse

from lotlab import clock
from lotlab.result import TOLERANCE
from lotlab.tables import InputError

GAP = TOLERANCE / 10
"""The solvers stop at this relative gap, well inside what counts as a proof."""


@dataclass(frozen=True)
class Matrices:
    """Minimise cost·x + offset, subject to left ≤ rows·x ≤ right and lower ≤ x ≤ upper.

    The solvers' tolerances are absolute, and would take tiny costs for zero. So cost and offset are `scale`
    times the model's.
    """

    cost: np.ndarray
    rows: sparse.csr_array
    left: np.ndarray
    right: np.ndarray
    lower: np.ndarray
    upper: np.ndarray
    integer: np.ndarray
    offset: float = 0.0
    scale: float = 1.0

    @classmethod
    def compiled(cls, data: dict[str, Any], offset: float) -> "Matrices":
        """From the data that cvxpy prepares for SciPy: equations, and then rows with no left side."""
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
        scale = _scale(np.abs(data["c"][data["c"] != 0]))
        left = np.where(np.arange(len(right)) < blocks[0].shape[0], right, -np.inf)
        return cls(scale * data["c"], rows, left, right, lower, upper, integer, scale * offset, scale)

    def infeasible_or_unbounded(self, solve: Callable[..., "Answer"], deadline: float) -> "Answer":
        """Tell the two apart: without an objective, a model can only be infeasible."""
        if not self.cost.any():
            return Answer(math.inf)
        answer = solve(replace(self, cost=0 * self.cost), deadline, None, Trace())
        if answer.values is not None:
            raise ValueError("the model is unbounded")
        return Answer(math.inf if answer.bound == math.inf else -math.inf)

    def beyond_licence(self, solver: str) -> InputError:
        return InputError(
            f"the model has {len(self.cost):,} variables and {len(self.right):,} constraints, more than this "
            f"licence of {solver} allows; use a full licence, or the solver HIGHS or SCIP"
        )


def incidence(owner: np.ndarray, owners: int, weight: ArrayLike = 1.0) -> sparse.csr_array:
    """The matrix that sums weighted items by their owner."""
    entries = np.broadcast_to(weight, owner.shape).astype(float)
    return sparse.csr_array((entries, (owner, np.arange(len(owner)))), shape=(owners, len(owner)))


def _scale(costs: np.ndarray) -> float:
    """A power of two that brings a tiny median near 1, as far as the largest cost stays under a billion."""
    if not len(costs) or np.median(costs) >= 1e-3:
        return 1.0
    return 2.0 ** max(0, math.floor(math.log2(min(1 / np.median(costs), 1e9 / costs.max(), 1e300))))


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
