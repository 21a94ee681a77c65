"""The SCIP backend."""

import math

import numpy as np
import pyscipopt
from pyscipopt.scip import Expr, ExprCons, Term

from lotlab import clock
from lotlab.milp.matrices import GAP, Answer, Matrices, Trace


class _Tracer(pyscipopt.Eventhdlr):
    def __init__(self, trace: Trace) -> None:
        self.trace = trace

    def eventinit(self) -> None:
        for event in (pyscipopt.SCIP_EVENTTYPE.BESTSOLFOUND, pyscipopt.SCIP_EVENTTYPE.DUALBOUNDIMPROVED):
            self.model.catchEvent(event, self)

    def eventexec(self, event: pyscipopt.scip.Event) -> None:
        if event.getType() == pyscipopt.SCIP_EVENTTYPE.BESTSOLFOUND:
            self.trace.note(incumbent=self.model.getSolObjVal(self.model.getBestSol()))
        elif not self.model.isInfinity(abs(bound := self.model.getDualbound())):
            self.trace.note(bound=bound)


def limit(scip: pyscipopt.Model, deadline: float) -> None:
    """Have SCIP stop when lotlab's clock shows the deadline."""
    scip.setParam("timing/clocktype", 1 if clock.counts_cpu() else 2)
    scip.setParam("timing/statistictiming", False)  # each look at the CPU clock is a system call
    scip.setParam("limits/time", min(max(deadline - clock.now(), 0), 1e20))


def solve(model: Matrices, deadline: float, node_limit: int | None, trace: Trace) -> Answer:
    scip = pyscipopt.Model()
    scip.hideOutput()
    variables = [
        scip.addVar(vtype="I" if whole else "C", lb=max(low, -1e20), ub=min(high, 1e20), obj=cost)
        for cost, low, high, whole in zip(model.cost, model.lower, model.upper, model.integer, strict=True)
    ]
    scip.addObjoffset(model.offset)
    terms = [Term(variable) for variable in variables]
    starts, columns, entries = (
        part.tolist() for part in (model.rows.indptr, model.rows.indices, model.rows.data)
    )
    constraints = []
    for row, right in enumerate(np.minimum(model.right, 1e20).tolist()):
        if clock.now() > deadline:
            return Answer(-math.inf)
        body = Expr({terms[columns[k]]: entries[k] for k in range(starts[row], starts[row + 1])})
        constraints.append(scip.addCons(ExprCons(body, right if row < model.equations else None, right)))
    linear = not model.integer.any()
    if linear:  # any reduction of the rows loses their duals
        scip.setPresolve(pyscipopt.SCIP_PARAMSETTING.OFF)
        scip.setHeuristics(pyscipopt.SCIP_PARAMSETTING.OFF)
        scip.disablePropagation()
    else:
        scip.includeEventhdlr(_Tracer(trace), "trace", "")
    limit(scip, deadline)
    scip.setParam("limits/totalnodes", -1 if node_limit is None else node_limit)
    scip.setParam("limits/gap", GAP)
    try:
        scip.optimizeNogil()  # lets a worker's other threads notice that it should stop
    except Exception as error:  # pyscipopt has no error type of its own
        if "LP solver" not in str(error):
            raise
        return Answer(-math.inf)  # numerical trouble: nothing that it found can be trusted
    status = scip.getStatus()
    if status == "userinterrupt":  # SCIP swallows Ctrl-C
        clock.interrupt()
    if status in ("unbounded", "inforunbd"):
        return model.infeasible_or_unbounded(solve, deadline)
    nodes = scip.getNTotalNodes()
    if status == "infeasible":
        return Answer(math.inf, nodes=nodes)
    bound = -math.inf if scip.isInfinity(abs(scip.getDualbound())) else scip.getDualbound()
    if not scip.getNSols():
        return Answer(bound, nodes=nodes)
    best = scip.getBestSol()
    values = np.array([best[variable] for variable in variables])
    finished = status in ("optimal", "gaplimit")
    duals = (
        _duals(model, values, [scip.getDualSolVal(row) for row in constraints])
        if linear and finished
        else None
    )
    return Answer(bound, values, finished, duals, nodes)


def _duals(model: Matrices, values: np.ndarray, reported: list[float]) -> np.ndarray:
    """SCIP's row duals, provided that they satisfy strong duality."""
    duals = np.array(reported, float)
    reduced = model.cost - model.rows.T @ duals
    reduced[np.abs(reduced) <= 1e-6 * np.maximum(1, np.abs(model.cost))] = 0
    at = np.where(reduced > 0, model.lower, np.where(reduced < 0, model.upper, 0))
    dual_value = duals @ np.where(duals == 0, 0, model.right) + reduced @ at
    if not math.isclose(dual_value, model.cost @ values, rel_tol=1e-5, abs_tol=1e-5):
        raise ArithmeticError("SCIP's duals break strong duality; solve this LP with HIGHS")
    return duals
