"""The Gurobi backend. Gurobi's own limit is wall time, so a callback ends the search."""

import math
from typing import Any

import gurobipy
import numpy as np
from gurobipy import GRB

from lotlab import clock
from lotlab.milp.matrices import GAP, Answer, Matrices, Trace
from lotlab.tables import InputError


def solve(model: Matrices, deadline: float, node_limit: int | None, trace: Trace) -> Answer:
    options = {"OutputFlag": 0, "Threads": 1, "MIPGap": GAP, "DualReductions": int(model.integer.any())}
    options["NodeLimit"] = math.inf if node_limit is None else node_limit
    try:
        with gurobipy.Env(params=options) as licence, gurobipy.Model(env=licence) as gurobi:
            return _solve(gurobi, model, deadline, trace)
    except gurobipy.GurobiError as error:
        if error.errno == GRB.Error.SIZE_LIMIT_EXCEEDED:
            raise model.beyond_licence("GUROBI") from None
        raise InputError(f"GUROBI cannot run: {error}") from None


def _solve(gurobi: Any, model: Matrices, deadline: float, trace: Trace) -> Answer:
    def watch(_: Any, where: int) -> None:
        if where == GRB.Callback.MIPSOL:
            trace.note(incumbent=gurobi.cbGet(GRB.Callback.MIPSOL_OBJ))
        elif where == GRB.Callback.MIP and abs(bound := gurobi.cbGet(GRB.Callback.MIP_OBJBND)) < GRB.INFINITY:
            trace.note(bound=bound)
        if clock.now() > deadline:
            gurobi.terminate()

    kinds = np.where(model.integer, GRB.INTEGER, GRB.CONTINUOUS)
    x = gurobi.addMVar(len(model.cost), model.lower, model.upper, model.cost, kinds)
    rows = gurobi.addMConstr(model.rows, x, np.where(model.left == model.right, "=", "<"), model.right)
    gurobi.ObjCon = model.offset
    if clock.now() > deadline:
        return Answer(-math.inf)
    gurobi.optimize(watch)
    if gurobi.Status == GRB.INTERRUPTED and clock.now() <= deadline:  # Gurobi swallows Ctrl-C
        clock.interrupt()
    if gurobi.Status in (GRB.UNBOUNDED, GRB.INF_OR_UNBD):
        return model.infeasible_or_unbounded(solve, deadline)
    if gurobi.Status == GRB.INFEASIBLE:
        return Answer(math.inf)
    finished, linear = gurobi.Status == GRB.OPTIMAL, not model.integer.any()
    if linear:
        return Answer(gurobi.ObjVal, x.X, True, rows.Pi) if finished else Answer(-math.inf)
    bound = gurobi.ObjBound if abs(gurobi.ObjBound) < GRB.INFINITY else -math.inf
    return Answer(bound, x.X if gurobi.SolCount else None, finished, nodes=int(gurobi.NodeCount))
