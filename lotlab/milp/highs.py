"""The HiGHS backend. HiGHS looks at the clock rarely in some phases, and can overrun a time limit."""

import dataclasses
import math

import highspy
import numpy as np

from lotlab import clock
from lotlab.milp.matrices import GAP, Answer, Matrices

Ended = highspy.HighsModelStatus


class Highs(highspy.Highs):
    """HiGHS as all of lotlab uses it: silent, and on one thread."""

    def __init__(self) -> None:
        super().__init__()
        self.silent()
        self.setOptionValue("threads", 1)
        if clock.stoppable():
            for callback in (self.cbSimplexInterrupt, self.cbIpmInterrupt, self.cbMipInterrupt):
                callback.subscribe(lambda event: event.interrupt(clock.stopped() and not self.tidying_up))

    def run(self) -> highspy.HighsStatus:
        self.tidying_up = clock.stopped()  # Ctrl-C ends the run that it falls into, and no later one
        status = super().run()
        if status == highspy.HighsStatus.kError and self.getModelStatus() == Ended.kNotset:
            self.setOptionValue("threads", 0)  # other code has sized the process's one pool: share it
            status = super().run()
        return status


def _loaded(model: Matrices) -> Highs:
    highs = Highs()
    size, rows = len(model.cost), model.rows
    highs.addVars(size, model.lower, model.upper)
    highs.changeColsCost(size, np.arange(size), model.cost)
    highs.changeObjectiveOffset(model.offset)
    added = highs.addRows(
        rows.shape[0], model.left, model.right, rows.nnz, rows.indptr, rows.indices, rows.data
    )
    if added == highspy.HighsStatus.kError:
        raise ValueError("HiGHS refuses the model's coefficients as too large")
    if model.integer.any():
        highs.changeColsIntegrality(size, np.arange(size), model.integer.astype(np.uint8))
    return highs


def solve(model: Matrices, deadline: float, node_limit: int | None) -> Answer:
    highs = _loaded(model)
    highs.setOptionValue("time_limit", max(deadline - clock.now(), 0.0))
    highs.setOptionValue("mip_rel_gap", GAP)
    highs.setOptionValue("mip_abs_gap", 1e-9)
    if node_limit is not None:
        highs.setOptionValue("mip_max_nodes", node_limit)
    highs.cbMipInterrupt.subscribe(lambda event: None)  # returning to Python now and then lets Ctrl-C through
    highs.run()
    status, info = highs.getModelStatus(), highs.getInfo()
    if status == Ended.kUnboundedOrInfeasible and model.cost.any():  # without an objective: infeasible or not
        answer = solve(dataclasses.replace(model, cost=0 * model.cost), deadline, node_limit)
        if answer.values is None:
            return Answer(math.inf if answer.bound == math.inf else -math.inf)
        status = Ended.kUnbounded
    if status == Ended.kUnbounded:
        raise ValueError("the model is unbounded")
    nodes = max(0, info.mip_node_count)
    if status in (Ended.kInfeasible, Ended.kUnboundedOrInfeasible):
        return Answer(math.inf, nodes=nodes)
    finished, linear = status == Ended.kOptimal, not model.integer.any()
    if linear:
        bound = info.objective_function_value if finished else -math.inf
    else:
        bound = info.mip_dual_bound if math.isfinite(info.mip_dual_bound) else -math.inf
    if info.primal_solution_status != highspy.kSolutionStatusFeasible:  # its objective of 0.0 means nothing
        return Answer(bound, nodes=nodes)
    solution = highs.getSolution()
    duals = np.array(solution.row_dual) if linear and finished else None
    return Answer(bound, np.array(solution.col_value), finished, duals, nodes)
