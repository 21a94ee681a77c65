"""The SCIP backend."""

import math
from dataclasses import replace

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
        elif math.isfinite(self.model.bound):
            self.trace.note(bound=self.model.bound)


class Scip(pyscipopt.Model):
    """SCIP as all of lotlab uses it: silent, and stopped by lotlab's clock."""

    def load(self, model: Matrices, deadline: float) -> bool:
        """False if the deadline comes first."""
        self.hideOutput()
        self.variables = [
            self.addVar(vtype="I" if integer else "C", lb=max(low, -1e20), ub=min(high, 1e20), obj=cost)
            for cost, low, high, integer in zip(
                model.cost, model.lower, model.upper, model.integer, strict=True
            )
        ]
        self.addObjoffset(model.offset)
        terms, self.constraints = list(map(Term, self.variables)), []
        starts, columns, entries = (
            part.tolist() for part in (model.rows.indptr, model.rows.indices, model.rows.data)
        )
        for row, sides in enumerate(np.c_[model.left, model.right].clip(-1e20, 1e20).tolist()):
            if clock.now() > deadline:
                return False
            body = Expr({terms[columns[k]]: entries[k] for k in range(starts[row], starts[row + 1])})
            self.constraints.append(self.addCons(ExprCons(body, *sides)))
        return True

    def values(self, solution: pyscipopt.scip.Solution | None = None) -> np.ndarray:
        """A solution's values, by default those of the current node."""
        return np.array([self.getSolVal(solution, variable) for variable in self.variables])

    @property
    def bound(self) -> float:
        bound = self.getDualbound()
        return math.copysign(math.inf, bound) if self.isInfinity(abs(bound)) else bound

    def run_until(self, deadline: float) -> Answer:
        self.setParam("timing/clocktype", 1 if clock.counts_cpu() else 2)
        self.setParam("timing/statistictiming", False)  # each look at the CPU clock is a system call
        self.setParam("limits/time", min(max(deadline - clock.now(), 0), 1e20))
        try:
            self.optimizeNogil()  # lets the process's other threads run
        except Exception as error:  # pyscipopt has no error type of its own
            if "LP solver" not in str(error):
                raise
            return Answer(-math.inf)  # numerical trouble: nothing that it found can be trusted
        if self.getStatus() == "userinterrupt":  # SCIP swallows Ctrl-C
            clock.interrupt()
        values = self.values(self.getBestSol()) if self.getNSols() else None
        finished = self.getStatus() in ("optimal", "gaplimit")
        return Answer(self.bound, values, finished, nodes=self.getNTotalNodes())


def solve(model: Matrices, deadline: float, node_limit: int | None, trace: Trace) -> Answer:
    scip, linear = Scip(), not model.integer.any()
    if not scip.load(model, deadline):
        return Answer(-math.inf)
    if linear:  # any reduction of the rows loses their duals
        scip.setPresolve(pyscipopt.SCIP_PARAMSETTING.OFF)
        scip.setHeuristics(pyscipopt.SCIP_PARAMSETTING.OFF)
        scip.disablePropagation()
    else:
        scip.includeEventhdlr(_Tracer(trace), "trace", "")
    scip.setParams({"limits/totalnodes": -1 if node_limit is None else node_limit, "limits/gap": GAP})
    answer = scip.run_until(deadline)
    if scip.getStatus() in ("unbounded", "inforunbd"):
        return model.infeasible_or_unbounded(solve, deadline)
    if linear and answer.finished and answer.values is not None:
        return replace(
            answer, duals=_duals(model, answer.values, list(map(scip.getDualSolVal, scip.constraints)))
        )
    return answer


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
