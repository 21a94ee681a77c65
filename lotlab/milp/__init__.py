"""One call that solves a linear cvxpy model with SCIP or HiGHS, and is right at every limit.

cvxpy only compiles the model to matrices here. Its own SCIP interface drops all-zero rows, omits the
objective's constant from the bound, gives wrong duals, and raises an error at a limit without an incumbent.
"""

import contextlib
import contextvars
import math
from collections.abc import Iterator
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any

from lotlab import clock
from lotlab.milp.matrices import Answer, Matrices, Trace
from lotlab.result import Status, proved

if TYPE_CHECKING:
    import cvxpy as cp

__all__ = ["Outcome", "solve"]


@dataclass(frozen=True)
class Outcome:
    """The objective is None without an incumbent, and the bound None where the solver has no finite one.

    The trace has the seconds, the incumbent's value and the bound whenever one of the two improved.
    """

    status: Status
    objective: float | None
    bound: float | None
    seconds: float
    nodes: int
    trace: tuple[tuple[float, float | None, float | None], ...] = field(default=(), repr=False)


_observed = contextvars.ContextVar[list[tuple[Matrices, Outcome]]]("observed")


@contextlib.contextmanager
def observed() -> Iterator[list[tuple[Matrices, Outcome]]]:
    """Collect the models that are solved within this, with their outcomes."""
    token = _observed.set([])
    try:
        yield _observed.get()
    finally:
        _observed.reset(token)


def solve(
    problem: "cp.Problem",
    solver: str = "SCIP",
    time_limit: float | None = None,
    node_limit: int | None = None,
) -> Outcome:
    """Solve on one thread, and set the variables' values and, for an LP, the constraints' duals.

    The time limit includes compiling the model. It counts CPU seconds, except within `lotlab solve`, whose
    limit is wall time. An unbounded model raises ValueError.
    """
    import cvxpy as cp  # here, since the reference solvers use this package's HiGHS without it

    from lotlab.milp import scip, stoppable

    backends = {"SCIP": scip.solve, "HIGHS": stoppable.solve}
    if solver.upper() not in backends:
        raise ValueError(f"unknown solver {solver!r}: choose from {', '.join(backends)}")
    with clock.solving(cpu=True):
        started, trace = clock.now(), Trace()
        data, chain, inverse = problem.get_problem_data(cp.SCIPY)
        if "c" not in data:
            raise ValueError("the model has no variables")
        model = Matrices.compiled(data, float(inverse[-1]["offset"]))
        deadline = started + (math.inf if time_limit is None else time_limit)
        answer = backends[solver.upper()](model, deadline, node_limit, trace)
        if answer.values is None:
            for variable in problem.variables():
                variable.value = None
        else:
            problem.unpack(chain.invert(_as_scipy(model, answer), inverse))
        sign = -1 if isinstance(problem.objective, cp.Maximize) else 1  # cvxpy negates a maximum
        outcome = _outcome(model, answer, trace, sign, started)
    _observed.get([]).append((model, outcome))
    return outcome


def _outcome(model: Matrices, answer: Answer, trace: Trace, sign: int, started: float) -> Outcome:
    def signed(value: float) -> float | None:
        return sign * value / model.scale if math.isfinite(value) else None

    value, bound, now = math.inf, answer.bound, clock.now()
    status: Status = "infeasible" if bound == math.inf else "unknown"
    if answer.values is not None:
        value, status = float(model.cost @ answer.values) + model.offset, "feasible"
        if math.isfinite(bound) and (answer.finished or proved(value, bound)):
            status, bound = "optimal", min(bound, value)
    points = [*trace.points, (now, value, bound)]
    steps = tuple((at - started, signed(incumbent), signed(least)) for at, incumbent, least in points)
    return Outcome(status, signed(value), signed(bound), now - started, answer.nodes, steps)


def _as_scipy(model: Matrices, answer: Answer) -> Any:
    """The answer in the shape that cvxpy maps back to the model's variables and constraints."""
    from scipy.optimize import OptimizeResult

    result = OptimizeResult(status=0, x=answer.values, fun=model.cost @ answer.values / model.scale)
    if answer.duals is not None:
        result.eqlin = {"marginals": answer.duals[: model.equations] / model.scale}
        result.ineqlin = {"marginals": answer.duals[model.equations :] / model.scale}
    return result
