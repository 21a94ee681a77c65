"""The CPLEX backend."""

import math
from itertools import pairwise
from typing import Any

import cplex
import numpy as np

from lotlab import clock
from lotlab.milp.matrices import GAP, Answer, Matrices, Trace
from lotlab.tables import InputError

NO_BOUND = 1e19


def solve(model: Matrices, deadline: float, node_limit: int | None, trace: Trace) -> Answer:
    class Watch(cplex.callbacks.MIPInfoCallback):
        def __call__(self) -> None:
            bound = self.get_best_objective_value()
            incumbent = self.get_incumbent_objective_value() if self.has_incumbent() else math.inf
            trace.note(incumbent, bound if abs(bound) < NO_BOUND else -math.inf)

    try:
        with cplex.Cplex() as solver:
            _load(solver, model)
            solver.register_callback(Watch)
            settings = solver.parameters
            settings.threads.set(1)
            settings.mip.tolerances.mipgap.set(GAP)
            settings.mip.tolerances.absmipgap.set(1e-9)
            settings.mip.limits.nodes.set(
                settings.mip.limits.nodes.max() if node_limit is None else node_limit
            )
            settings.clocktype.set(1 if clock.counts_cpu() else 2)
            settings.timelimit.set(min(max(deadline - clock.now(), 0), 1e20))
            solver.solve()
            return _answer(solver.solution, model, deadline)
    except cplex.exceptions.CplexSolverError as error:
        if error.args[2] == cplex.exceptions.error_codes.CPXERR_RESTRICTED_VERSION:
            raise model.beyond_licence("CPLEX") from None
        raise InputError(f"CPLEX cannot run: {error}") from None


def _load(solver: Any, model: Matrices) -> None:
    for stream in ("log", "results", "warning", "error"):
        getattr(solver, f"set_{stream}_stream")(None)
    kinds = "".join(np.where(model.integer, "I", "C")) if model.integer.any() else ""
    solver.variables.add(model.cost.tolist(), model.lower.tolist(), model.upper.tolist(), kinds)
    solver.objective.set_offset(model.offset)
    columns, entries = model.rows.indices.tolist(), model.rows.data.tolist()
    rows = [[columns[start:end], entries[start:end]] for start, end in pairwise(model.rows.indptr)]
    senses = "".join(np.where(model.left == model.right, "E", "L"))
    solver.linear_constraints.add(rows, senses, np.minimum(model.right, cplex.infinity).tolist())


def _answer(solution: Any, model: Matrices, deadline: float) -> Answer:
    status = solution.status[solution.get_status()].removeprefix("MIP_")
    if status in ("abort_user", "abort_feasible", "abort_infeasible"):  # CPLEX swallows Ctrl-C
        clock.interrupt()
    if status in ("unbounded", "infeasible_or_unbounded"):
        return model.infeasible_or_unbounded(solve, deadline)
    if status == "infeasible":
        return Answer(math.inf)
    finished = status in ("optimal", "optimal_tolerance")
    values = np.array(solution.get_values()) if solution.is_primal_feasible() else None
    if not model.integer.any():
        if not finished:
            return Answer(-math.inf)
        return Answer(solution.get_objective_value(), values, True, np.array(solution.get_dual_values()))
    bound, nodes = solution.MIP.get_best_objective(), solution.progress.get_num_nodes_processed()
    return Answer(bound if abs(bound) < NO_BOUND else -math.inf, values, finished, nodes=nodes)
