"""Branch and cut in SCIP, for a model whose connectivity constraints are too many to write down."""

import math
from collections.abc import Mapping, Sequence
from typing import Any, NamedTuple, Protocol

import numpy as np
import pyscipopt
from pyscipopt import SCIP_HEURTIMING, SCIP_RESULT
from pyscipopt.scip import Expr, ExprCons, Term

from lotlab import clock
from lotlab.milp.scip import limit


class Row(NamedTuple):
    """lower ≤ Σ coefficient × column ≤ upper."""

    columns: Sequence[int]
    coefficients: Sequence[float]
    lower: float = -math.inf
    upper: float = math.inf


class Column(NamedTuple):
    cost: float
    lower: float
    upper: float
    whole: bool
    priority: int = 0  # the highest is branched on first


class Model(Protocol):
    """A minimisation with some of its rows held back."""

    columns: list[Column]
    rows: list[Row]

    def violated(self, values: np.ndarray) -> list[Row]:
        """Held-back rows that these values break. For whole values, none only if they break none."""

    def repaired(self, values: np.ndarray) -> np.ndarray | None:
        """A solution made from values that meet the written rows, but are fractional or have subtours."""


def branch_and_cut(
    model: Model, start: np.ndarray | None, deadline: float, settings: Mapping[str, Any], seed: int = 0
) -> tuple[np.ndarray | None, float]:
    """The best solution found, and a lower bound that is infinite if there is none."""
    scip = pyscipopt.Model()
    scip.hideOutput()
    variables = [
        scip.addVar(vtype="I" if whole else "C", lb=lower, ub=min(upper, 1e20), obj=cost)
        for cost, lower, upper, whole, _ in model.columns
    ]
    for variable, column in zip(variables, model.columns, strict=True):
        scip.chgVarBranchPriority(variable, column.priority)
    terms = list(map(Term, variables))
    for columns, coefficients, lower, upper in model.rows:
        if clock.now() > deadline:
            return None, -math.inf
        body = Expr({terms[column]: value for column, value in zip(columns, coefficients, strict=True)})
        scip.addCons(ExprCons(body, max(lower, -1e20), min(upper, 1e20)))
    repair = _Repair(model, variables, start)
    last = -9_999_999  # after every written row has been checked
    scip.includeConshdlr(
        _HeldBack(model, variables, repair), "held_back", "", 1_000_000, -1, last, 1, needscons=False
    )
    timing = SCIP_HEURTIMING.BEFORENODE | SCIP_HEURTIMING.DURINGLPLOOP | SCIP_HEURTIMING.AFTERLPNODE
    scip.includeHeur(repair, "mend", "", "R", timingmask=timing)
    scip.setParams({**_SOUND, **settings, "randomization/randomseedshift": seed % 2**31})
    limit(scip, deadline)
    try:
        scip.optimize()
    except Exception as error:  # pyscipopt has no error type of its own
        if "LP solver" not in str(error):
            raise
        return None, -math.inf  # numerical trouble: the caller keeps what it had
    if scip.getStatus() == "userinterrupt":  # SCIP swallows Ctrl-C
        clock.interrupt()
    bound = scip.getDualbound()
    best = _values(scip, variables, scip.getBestSol()) if scip.getNSols() else None
    return best, math.copysign(math.inf, bound) if scip.isInfinity(abs(bound)) else bound


_SOUND = {  # reasoning that would take the written rows for the whole model
    "misc/usesymmetry": 0,
    "constraints/components/maxprerounds": 0,
    "constraints/components/propfreq": -1,
}


def _values(scip: pyscipopt.Model, variables: list[Any], solution: Any = None) -> np.ndarray:
    """A solution's values, by default those of the current node."""
    return np.array([scip.getSolVal(solution, variable) for variable in variables])


class _Repair(pyscipopt.Heur):
    """Offers SCIP the start, its own solutions with their subtours mended, and some rounded relaxations."""

    def __init__(self, problem: Model, variables: list[Any], start: np.ndarray | None) -> None:
        self.problem, self.variables, self.start = problem, variables, start
        self.refused: list[np.ndarray] = []
        self.calls, self.due = 0, 1.0

    def heurexec(self, timing: int, infeasible: bool) -> dict[str, int]:
        scip, sources = self.model, self.refused[-3:]
        if timing != SCIP_HEURTIMING.BEFORENODE and scip.getLPSolstat() == pyscipopt.SCIP_LPSOLSTAT.OPTIMAL:
            self.calls += 1
            if self.calls >= self.due:  # ever more rarely
                self.due += math.sqrt(self.calls)
                sources.append(_values(scip, self.variables))
        found = False
        for values in [self.start, *map(self.problem.repaired, sources)]:
            if values is not None:
                solution = scip.createOrigSol(self)
                for column in np.flatnonzero(values).tolist():
                    scip.setSolVal(solution, self.variables[column], values[column])
                found |= scip.trySol(solution, printreason=False)
        self.start, self.refused = None, []
        return {"result": SCIP_RESULT.FOUNDSOL if found else SCIP_RESULT.DIDNOTFIND}


class _HeldBack(pyscipopt.Conshdlr):
    """Adds the held-back rows when they are violated, and refuses solutions that violate one."""

    def __init__(self, problem: Model, variables: list[Any], repair: _Repair) -> None:
        self.problem, self.variables, self.repair = problem, variables, repair

    def _refused(self, solution: Any) -> list[Row]:
        values = _values(self.model, self.variables, solution)
        if rows := self.problem.violated(values):
            self.repair.refused.append(values)
        return rows

    def _add(self, rows: list[Row], force: bool, otherwise: int) -> dict[str, int]:
        scip = self.model
        for columns, coefficients, lower, upper in rows:
            cut = scip.createEmptyRowUnspec(lhs=max(lower, -1e20), rhs=min(upper, 1e20), local=False)
            scip.cacheRowExtensions(cut)
            for column, value in zip(columns, coefficients, strict=True):
                scip.addVarToRow(cut, scip.getTransformedVar(self.variables[column]), value)
            scip.flushRowExtensions(cut)
            infeasible = scip.addCut(cut, force)
            scip.addPoolCut(cut)
            scip.releaseRow(cut)
            if infeasible:
                return {"result": SCIP_RESULT.CUTOFF}
        return {"result": SCIP_RESULT.SEPARATED if rows else otherwise}

    def conssepalp(self, *_: Any) -> dict[str, int]:
        rows = self.problem.violated(_values(self.model, self.variables))
        return self._add(rows, False, SCIP_RESULT.DIDNOTFIND)

    def consenfolp(self, *_: Any) -> dict[str, int]:
        return self._add(self._refused(None), True, SCIP_RESULT.FEASIBLE)

    def consenfops(self, *_: Any) -> dict[str, int]:
        return {"result": SCIP_RESULT.SOLVELP}

    def conscheck(self, constraints: Any, solution: Any, *_: Any) -> dict[str, int]:
        return {"result": SCIP_RESULT.INFEASIBLE if self._refused(solution) else SCIP_RESULT.FEASIBLE}

    def conslock(self, constraint: Any, kind: int, up: int, down: int) -> None:
        for variable, column in zip(self.variables, self.problem.columns, strict=True):
            if column.whole:
                self.model.addVarLocksType(self.model.getTransformedVar(variable), kind, up + down, up + down)
