"""One call that solves a linear cvxpy model with SCIP or HiGHS, and is right at every limit.

cvxpy only compiles the model to matrices here. Its own SCIP interface drops all-zero rows, omits the
objective's constant from the bound, gives wrong duals, and raises an error at a limit without an incumbent.
"""

import math
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

from lotlab import clock
from lotlab.milp.matrices import Answer, Matrices
from lotlab.result import Status, proved

if TYPE_CHECKING:
    import cvxpy as cp

__all__ = ["Outcome", "solve"]


@dataclass(frozen=True)
class Outcome:
    """The objective is None without an incumbent, and the bound None where the solver has no finite one."""

    status: Status
    objective: float | None
    bound: float | None
    seconds: float
    nodes: int


def solve(
    problem: "cp.Problem",
    solver: str = "SCIP",
    time_limit: float | None = None,
    node_limit: int | None = None,
) -> Outcome:
    """Solve on one thread, and set the variables' values and, for an LP, the constraints' duals.

    The time limit includes compiling the model. An unbounded model raises ValueError.
    """
    import cvxpy as cp  # here, since the reference solvers use this package's HiGHS without it

    from lotlab.milp.highs import solve as highs
    from lotlab.milp.scip import solve as scip

    started, backends = clock.now(), {"SCIP": scip, "HIGHS": highs}
    if solver.upper() not in backends:
        raise ValueError(f"unknown solver {solver!r}: choose from {', '.join(backends)}")
    data, chain, inverse = problem.get_problem_data(cp.SCIPY)
    sign = -1 if isinstance(problem.objective, cp.Maximize) else 1  # cvxpy negates a maximum
    if "c" not in data:
        raise ValueError("the model has no variables")
    model = Matrices.compiled(data, float(inverse[-1]["offset"]))
    deadline = started + (math.inf if time_limit is None else time_limit)
    answer = backends[solver.upper()](model, deadline, node_limit)
    bound = sign * answer.bound if math.isfinite(answer.bound) else None
    if answer.values is None:
        for variable in problem.variables():
            variable.value = None
        status: Status = "infeasible" if answer.bound == math.inf else "unknown"
        return Outcome(status, None, bound, clock.now() - started, answer.nodes)
    objective = sign * (float(model.cost @ answer.values) + model.offset)
    problem.unpack(chain.invert(_as_scipy(model, answer), inverse))
    if bound is not None and (answer.finished or proved(objective, bound)):
        status, bound = "optimal", sign * min(sign * bound, sign * objective)
    else:
        status = "feasible"
    return Outcome(status, objective, bound, clock.now() - started, answer.nodes)


def _as_scipy(model: Matrices, answer: Answer) -> Any:
    """The answer in the shape that cvxpy maps back to the model's variables and constraints."""
    from scipy.optimize import OptimizeResult

    result = OptimizeResult(status=0, x=answer.values, fun=model.cost @ answer.values)
    if answer.duals is not None:
        result.eqlin = {"marginals": answer.duals[: model.equations]}
        result.ineqlin = {"marginals": answer.duals[model.equations :]}
    return result
