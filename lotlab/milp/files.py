"""A cvxpy model as an MPS or LP file, with its own names for the variables."""

import dataclasses
import re
import tempfile
from collections import Counter
from pathlib import Path

import cvxpy as cp
import highspy
import numpy as np

from lotlab import paths
from lotlab.milp import highs
from lotlab.milp.matrices import Matrices


def write(problem: cp.Problem, path: Path) -> None:
    """The entry [i, j] of a variable x is x_i_j, counted from 1. A second variable x is x.2."""
    data, _, inverse = problem.get_problem_data(cp.SCIPY)
    model = Matrices.compiled(data, float(inverse[-1]["offset"]))
    sign = -1 if isinstance(problem.objective, cp.Maximize) else 1
    factor = sign / model.scale
    solver = highs.loaded(dataclasses.replace(model, cost=factor * model.cost, offset=factor * model.offset))
    solver.changeObjectiveSense(highspy.ObjSense.kMinimize if sign == 1 else highspy.ObjSense.kMaximize)
    given, taken = {variable.id: variable.name() for variable in problem.variables()}, Counter[str]()
    for variable in data["param_prob"].variables:
        name = re.sub(r"\W+", "_", given.get(variable.id, variable.name()), flags=re.ASCII).strip("_")
        name = name if re.match(r"(?i)(?!e[\d_]|e$|inf|nan)[a-z]", name) else f"v_{name}"  # never a number
        taken[name] += 1
        name += f".{taken[name]}" * (taken[name] > 1)
        start = data["param_prob"].var_id_to_col[variable.id]
        for place, index in enumerate(np.ndindex(variable.shape[::-1]), start):  # cvxpy goes down the columns
            solver.passColName(place, name + "".join(f"_{k + 1}" for k in index[::-1]))
    with tempfile.TemporaryDirectory() as folder:
        solver.writeModel(str(written := Path(folder, f"model{path.suffix.lower()}")))
        paths.write(path, written.read_bytes())
