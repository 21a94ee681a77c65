"""Benchmarks of the lot streaming solver. Run them with `python -m tests.benchmarks.streaming [PART...]`."""

import statistics
import time
from dataclasses import replace

import numpy as np
import pandas as pd

import lotlab
from lotlab import experiment, milp, streaming
from lotlab.solvers.streaming import sizing
from lotlab.solvers.streaming.solve import _row
from tests.benchmarks import harness, peers

SEED = 0
TIME_LIMIT = 10.0
MAX_SETUP = 1000  # The dissertation draws no setups. A lot takes about 4,000 on a machine.
MACHINES = (3, 6, 9)
GRIDS = {
    "Table 5.2": ((1, 2, 3), (20, 50, 100)),
    "Table 5.4": ((4, 5, 6), (5, 15, 25)),
    "Table 5.6": ((7, 8, 9), range(300, 1001, 100)),
}


def yao():
    return lotlab.load("yao2008")


def warm_up():
    """Load or compile the solver, on an instance that needs every part of it."""
    streaming.solve(yao().streaming_instance(SEED, 2, 20, 9, 9))


def median_seconds(call, repeats):
    times = []
    for _ in range(repeats):
        started = time.perf_counter()
        call()
        times.append(time.perf_counter() - started)
    return statistics.median(times)


def solve_cell(seed, grid, time_limit, **cell):
    warm_up()
    instances = (yao().streaming_instance(seed, replication=replication, **cell) for replication in range(20))
    results = (streaming.solve(instance, time_limit) for instance in instances)
    return [{"proved": result.status == "optimal", "ms": 1000 * result.seconds} for result in results]


def grids(options):
    """The dissertation's three grids, without and with setups."""
    cases = [
        case
        for name, (sets, lots) in GRIDS.items()
        for case in experiment.grid(
            max_setup=(0, MAX_SETUP),
            grid=[name],
            problem_set=sets,
            lots=lots,
            machines=MACHINES,
            time_limit=[TIME_LIMIT],
        )
    ]
    runs = experiment.run(solve_cell, cases, SEED)
    measures = {
        "instances": ("proved", "size"),
        "proved": ("proved", "sum"),
        "median_ms": ("ms", "median"),
        "max_ms": ("ms", "max"),
    }
    pooled = pd.concat([runs, runs.assign(grid="all")]).groupby(["max_setup", "grid"], as_index=False)
    cells = runs.groupby(["max_setup", "problem_set", "lots", "machines"], as_index=False)
    return cells.agg(**measures).round(2), {"grids": pooled.agg(**measures).round(2).to_dict("records")}


def peer(options):
    """Against a model by positions in HiGHS, on the first instance of each cell of Table 5.4 at 15 lots."""
    warm_up()
    cells = experiment.grid(problem_set=(4, 5, 6), lots=[15], machines=MACHINES, replication=[0])
    instances = {" ".join(map(str, c.values())): yao().streaming_instance(SEED, **c) for c in cells}
    return peers.race(instances, peers.streaming_positions, 30)


def race_lp(instance):
    lot = instance.lots[0]
    shop, first = sizing.make_shop(np.array([_row(lot)]), False), np.zeros(1, np.int64)
    problem, _ = yao().single_lot_model(lot)
    row = {"machines": len(instance.machines), "sublots": lot.sublots}
    row["difference"] = abs(streaming.solve(instance).objective / milp.solve(problem).objective - 1)
    row["call_seconds"] = median_seconds(lambda: streaming.solve(instance), 201)
    row["lp_call_seconds"] = median_seconds(lambda: yao().tslsp_lp(instance), 11)
    row["sizing_seconds"] = median_seconds(lambda: sizing.sublot_sizes(shop, first), 201)
    row["lp_solve_seconds"] = median_seconds(lambda: milp.solve(problem), 11)  # cvxpy has compiled it by now
    return row


def lp(options):
    """One lot against model (4.5) in SCIP: the sizing alone, and whole calls with their checked plans."""
    warm_up()
    instances = [yao().streaming_example(name) for name in ("example_1", "example_2")]
    for machines in MACHINES:
        instances += [yao().streaming_instance(SEED, 2, 1, machines, r, MAX_SETUP) for r in range(6)]
    runs = pd.DataFrame(map(race_lp, instances))
    runs["sizing_ratio"] = runs.lp_solve_seconds / runs.sizing_seconds
    runs["call_ratio"] = runs.lp_call_seconds / runs.call_seconds
    summary = {"lots": len(runs), "largest_difference": runs.difference.max()}
    for kind in ("sizing", "call"):
        summary[f"median_{kind}_microseconds"] = round(1e6 * runs[f"{kind}_seconds"].median(), 1)
        summary[f"median_{kind}_ratio"] = round(runs[f"{kind}_ratio"].median())
        summary[f"least_{kind}_ratio"] = round(runs[f"{kind}_ratio"].min())
    return runs, summary


def solve_large(problem_set, max_setup, integer):
    instance = yao().streaming_instance(SEED, problem_set, 10_000, 9, 0, max_setup)
    result = streaming.solve(replace(instance, integer_sublots=integer), TIME_LIMIT)
    return {"status": result.status, "gap": 1 - result.bound / result.objective, "seconds": result.seconds}


def large(options):
    """10,000 lots on 9 machines, each in a new process that has to load the compiled solver."""
    warm_up()
    rows = []
    for problem_set in (7, 8, 9):
        for max_setup, integer in ((0, False), (MAX_SETUP, False), (MAX_SETUP, True)):
            row, peak = harness.with_peak_memory(solve_large, problem_set, max_setup, integer)
            case = {"problem_set": problem_set, "max_setup": max_setup, "integer_sublots": integer}
            rows.append(case | row | {"peak_mb": peak})
    runs = pd.DataFrame(rows)
    return runs, {f"largest_{name}": runs[name].max() for name in ("gap", "seconds", "peak_mb")}


if __name__ == "__main__":
    harness.main("streaming", {"grids": grids, "peer": peer, "lp": lp, "large": large})
