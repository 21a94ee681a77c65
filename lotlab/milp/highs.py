"""The HiGHS backend. HiGHS looks at the clock rarely in some phases, and can overrun a time limit."""

import math
from collections.abc import Callable

import highspy
import numpy as np

from lotlab import clock
from lotlab.milp.matrices import GAP, Answer, Matrices, Trace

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

    def run_until(self, deadline: float, integer: bool = False) -> None:
        """Run until lotlab's clock shows the deadline. HiGHS's own limit counts wall time only."""
        if integer and clock.counts_cpu() and clock.now() < deadline:  # a search cannot be taken up again

            def interrupt(event: highspy.HighsCallbackEvent) -> None:
                event.interrupt(clock.now() > deadline)

            self.setOptionValue("time_limit", math.inf)
            self.cbMipInterrupt.subscribe(interrupt)
            self.run()
            self.cbMipInterrupt.unsubscribe(interrupt)
            return
        while True:
            self.setOptionValue("time_limit", self.getRunTime() + max(deadline - clock.now(), 0.0))
            self.run()
            if not clock.counts_cpu() or self.getModelStatus() != Ended.kTimeLimit or clock.now() > deadline:
                return


def loaded(model: Matrices) -> Highs:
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


def solve(
    model: Matrices,
    deadline: float,
    node_limit: int | None,
    trace: Trace | None = None,
    report: Callable[[Answer], None] = lambda answer: None,
) -> Answer:
    """During a search, `report` is told each time what the answer would be if it ended there."""
    highs, best, trace = loaded(model), None, trace or Trace()

    def progress(event: highspy.HighsCallbackEvent) -> None:  # it also lets Ctrl-C through
        if math.isfinite(event.data_out.mip_dual_bound):
            trace.note(bound=event.data_out.mip_dual_bound)
        report(Answer(trace.bound, best, nodes=max(0, event.data_out.mip_node_count)))

    def improved(event: highspy.HighsCallbackEvent) -> None:
        nonlocal best
        best = np.array(event.data_out.mip_solution)
        trace.note(incumbent=event.data_out.objective_function_value)
        progress(event)

    highs.setOptionValue("mip_rel_gap", GAP)
    highs.setOptionValue("mip_abs_gap", 1e-9)
    if node_limit is not None:
        highs.setOptionValue("mip_max_nodes", node_limit)
    highs.cbMipInterrupt.subscribe(progress)
    highs.cbMipImprovingSolution.subscribe(improved)
    highs.run_until(deadline, bool(model.integer.any()))
    status, info = highs.getModelStatus(), highs.getInfo()
    if status in (Ended.kUnbounded, Ended.kUnboundedOrInfeasible):
        return model.infeasible_or_unbounded(solve, deadline)
    nodes = max(0, info.mip_node_count)
    if status == Ended.kInfeasible:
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
