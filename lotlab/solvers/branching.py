"""Branch and cut in SCIP, with lazy constraints: rows too many to write down, added when violated."""

import math
from collections.abc import Callable, Mapping, Sequence
from typing import Any, NamedTuple, Protocol

import numpy as np
import pyscipopt
from pyscipopt import SCIP_HEURTIMING, SCIP_RESULT
from scipy import sparse

from lotlab.milp.matrices import Answer, Matrices
from lotlab.milp.scip import Scip

Repair = Callable[[np.ndarray], np.ndarray | None]
"""Makes a solution from values that meet the written rows, but are fractional or break a lazy constraint."""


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
    integer: bool
    priority: int = 0  # the highest is branched on first


class Model(Protocol):
    """A minimisation with lazy constraints."""

    columns: list[Column]
    rows: list[Row]

    def violated(self, values: np.ndarray) -> list[Row]:
        """Lazy constraints that these values break. For integer values, none only if they break none."""


def matrices(model: Model) -> Matrices:
    """Without the lazy constraints."""
    cost, lower, upper, integer, _ = np.array(model.columns, float).T
    columns, entries, left, right = zip(*model.rows, strict=True)
    flat = [[item for row in part for item in row] for part in (entries, columns)]
    rows = sparse.csr_array((*flat, np.cumsum([0, *map(len, columns)])), (len(left), len(cost)), float)
    return Matrices(cost, rows, np.array(left), np.array(right), lower, upper, integer > 0)


def branch_and_cut(
    model: Model,
    start: np.ndarray | None,
    deadline: float,
    settings: Mapping[str, Any],
    seed: int = 0,
    report: Callable[[float, float], None] = lambda value, bound: None,
    repair: Repair = lambda values: None,
) -> Answer:
    """`report` is told the value and the bound as they go."""
    scip = Scip()
    if not scip.load(matrices(model), deadline):
        return Answer(-math.inf)
    for variable, column in zip(scip.variables, model.columns, strict=True):
        scip.chgVarBranchPriority(variable, column.priority)
    heuristic = _PrimalHeuristic(repair, start, report)
    last = -9_999_999  # after every written row has been checked
    scip.includeConshdlr(
        _LazyConstraints(model, heuristic), "lazy", "", 1_000_000, -1, last, 1, needscons=False
    )
    timing = SCIP_HEURTIMING.BEFORENODE | SCIP_HEURTIMING.DURINGLPLOOP | SCIP_HEURTIMING.AFTERLPNODE
    scip.includeHeur(heuristic, "lotlab", "", "R", timingmask=timing)
    scip.setParams({**_SOUND, **settings, "randomization/randomseedshift": seed})
    return scip.run_until(deadline)


_SOUND = {  # reasoning that would take the written rows for the whole model
    "misc/usesymmetry": 0,
    "constraints/components/maxprerounds": 0,
    "constraints/components/propfreq": -1,
}


class _PrimalHeuristic(pyscipopt.Heur):
    """Offers SCIP the start, its own solutions with their subtours repaired, and some rounded relaxations."""

    def __init__(
        self, repair: Repair, start: np.ndarray | None, report: Callable[[float, float], None]
    ) -> None:
        self.repair, self.start, self.report = repair, start, report
        self.refused: list[np.ndarray] = []
        self.calls, self.due = 0, 1.0

    def heurexec(self, timing: int, infeasible: bool) -> dict[str, int]:
        scip, sources = self.model, self.refused[-3:]
        if timing != SCIP_HEURTIMING.BEFORENODE and scip.getLPSolstat() == pyscipopt.SCIP_LPSOLSTAT.OPTIMAL:
            self.calls += 1
            if self.calls >= self.due:  # ever more rarely
                self.due += math.sqrt(self.calls)
                sources.append(scip.values())
        found = False
        for values in [self.start, *map(self.repair, sources)]:
            if values is not None:
                solution = scip.createOrigSol(self)
                for column in np.flatnonzero(values).tolist():
                    scip.setSolVal(solution, scip.variables[column], values[column])
                found |= scip.trySol(solution, printreason=False)
        self.start, self.refused = None, []
        self.report(scip.getPrimalbound() if scip.getNSols() else math.inf, scip.bound)
        return {"result": SCIP_RESULT.FOUNDSOL if found else SCIP_RESULT.DIDNOTFIND}


class _LazyConstraints(pyscipopt.Conshdlr):
    """Adds them when they are violated, and refuses solutions that violate one."""

    def __init__(self, problem: Model, heuristic: _PrimalHeuristic) -> None:
        self.problem, self.heuristic = problem, heuristic

    def _refused(self, solution: Any) -> list[Row]:
        values = self.model.values(solution)
        if rows := self.problem.violated(values):
            self.heuristic.refused.append(values)
        return rows

    def _add(self, rows: list[Row], force: bool, otherwise: int) -> dict[str, int]:
        scip = self.model
        for columns, coefficients, lower, upper in rows:
            cut = scip.createEmptyRowUnspec(lhs=max(lower, -1e20), rhs=min(upper, 1e20), local=False)
            scip.cacheRowExtensions(cut)
            for column, value in zip(columns, coefficients, strict=True):
                scip.addVarToRow(cut, scip.getTransformedVar(scip.variables[column]), value)
            scip.flushRowExtensions(cut)
            infeasible = scip.addCut(cut, force)
            scip.addPoolCut(cut)
            scip.releaseRow(cut)
            if infeasible:
                return {"result": SCIP_RESULT.CUTOFF}
        return {"result": SCIP_RESULT.SEPARATED if rows else otherwise}

    def conssepalp(self, *_: Any) -> dict[str, int]:
        rows = self.problem.violated(self.model.values())
        return self._add(rows, False, SCIP_RESULT.DIDNOTFIND)

    def consenfolp(self, *_: Any) -> dict[str, int]:
        return self._add(self._refused(None), True, SCIP_RESULT.FEASIBLE)

    def consenfops(self, *_: Any) -> dict[str, int]:
        return {"result": SCIP_RESULT.SOLVELP}

    def conscheck(self, constraints: Any, solution: Any, *_: Any) -> dict[str, int]:
        return {"result": SCIP_RESULT.INFEASIBLE if self._refused(solution) else SCIP_RESULT.FEASIBLE}

    def conslock(self, constraint: Any, kind: int, up: int, down: int) -> None:
        for variable, column in zip(self.model.variables, self.problem.columns, strict=True):
            if column.integer:
                self.model.addVarLocksType(self.model.getTransformedVar(variable), kind, up + down, up + down)
