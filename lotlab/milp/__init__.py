"""One call that solves a linear cvxpy model with SCIP, HiGHS, CPLEX or Gurobi, and is right at every limit.

cvxpy only compiles the model to matrices here. Its own SCIP interface drops all-zero rows, omits the
objective's constant from the bound, gives wrong duals, and raises an error at a limit without an incumbent.
"""

import contextlib
import contextvars
import importlib
import math
from collections import deque
from collections.abc import Callable, Iterator
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any

from lotlab import clock
from lotlab.milp.matrices import Answer, Matrices, Trace
from lotlab.result import Status, proved
from lotlab.tables import InputError

if TYPE_CHECKING:
    import cvxpy as cp

__all__ = ["Outcome", "solve"]

BACKENDS = {"SCIP": "scip", "HIGHS": "stoppable", "CPLEX": "cplex", "GUROBI": "gurobi"}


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


_chosen = contextvars.ContextVar[tuple[str | None, deque[Any]]]("chosen", default=(None, deque(maxlen=0)))


@contextlib.contextmanager
def chosen(solver: str | None, keep: int | None = 0) -> Iterator["deque[cp.Problem]"]:
    """Within this, every model goes to the solver, if one is named. It keeps the last so many models."""
    if solver:
        backend(solver)
    token = _chosen.set((solver, deque(maxlen=keep)))
    try:
        yield _chosen.get()[1]
    finally:
        _chosen.reset(token)


def backend(solver: str) -> Callable[[Matrices, float, int | None, Trace], Answer]:
    if solver.upper() not in BACKENDS:
        raise ValueError(f"unknown solver {solver!r}: choose from {', '.join(BACKENDS)}")
    try:
        return importlib.import_module(f"lotlab.milp.{BACKENDS[solver.upper()]}").solve
    except ModuleNotFoundError as error:
        cause = f"the solver {solver.upper()} needs the package {error.name}"
        raise InputError(f"{cause}: run `pip install {error.name}`, or choose HIGHS or SCIP") from None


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

    instead, models = _chosen.get()
    search = backend(instead or solver)
    models.append(problem)
    with clock.solving(cpu=True):
        started, trace = clock.now(), Trace()
        data, chain, inverse = problem.get_problem_data(cp.SCIPY)
        if "c" not in data:
            raise ValueError("the model has no variables")
        model = Matrices.compiled(data, float(inverse[-1]["offset"]))
        deadline = started + (math.inf if time_limit is None else time_limit)
        answer = search(model, deadline, node_limit, trace)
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
        result.eqlin = {"marginals": answer.duals[model.left == model.right] / model.scale}
        result.ineqlin = {"marginals": answer.duals[model.left < model.right] / model.scale}
    return result
