"""Whether a run with a limit on CPU seconds gets as far on a busy machine as on an idle one."""

import os
import subprocess
import sys
import time

import pandas as pd

import lotlab
from lotlab import milp
from tests.benchmarks import harness

LIMIT = 8


def _solves(state):
    """Yang's binary program, on instances that neither solver proves within the limit."""
    yang = lotlab.load("yang2017")
    for orders, largest, capacity in ((40, 10, 15), (70, 10, 30)):
        sizes, _ = yang.generate(1000, orders, largest, capacity, 0).whole_sizes()
        for solver in ("SCIP", "HIGHS"):
            started = time.perf_counter()
            outcome = milp.solve(yang.program(sizes, capacity, orders)[0], solver, LIMIT)
            row = {
                "machine": state,
                "orders": orders,
                "solver": solver,
                "wall": time.perf_counter() - started,
            }
            yield row | harness.figures(outcome) | {"nodes": outcome.nodes}


def busy(options):
    rows = list(_solves("idle"))
    rivals = [subprocess.Popen([sys.executable, "-c", "while True: pass"]) for _ in range(3 * os.cpu_count())]
    try:
        rows += _solves("busy")
    finally:
        for rival in rivals:
            rival.kill()
    sums = pd.DataFrame(rows).groupby(["machine", "solver"])[["wall", "seconds", "nodes"]].sum()
    return rows, {"busy / idle": (sums.loc["busy"] / sums.loc["idle"]).round(2).to_dict("index")}


if __name__ == "__main__":
    harness.main("records", {"busy": busy})
