"""The reference solver against the dissertation's methods and against CP-SAT alone.

    python -m tests.benchmarks.selection [design] [peers] [large] [jobshop]

The generated shops have routes of one length each.
Every solve takes one thread, and two run at a time. An interrupted design or peers run resumes.
"""

import functools
import time
from collections import defaultdict
from concurrent.futures import ThreadPoolExecutor
from unittest import mock

import numpy as np
import pandas as pd
from ortools.sat.python import cp_model

import lotlab
from lotlab import experiment, paths, selection
from lotlab.result import conclude
from tests.benchmarks import harness
from tests.benchmarks.zhai2011 import large_shop

SEED = 0
JOBS = 2
DESIGN = 256
SAMPLE = 24
CENT = 0.0051  # the profits of the 320 combinations are rounded to cents


@functools.cache
def notebook():
    return lotlab.load("zhai2011")


def cp_sat_alone(instance, time_limit):
    """Our own full CP-SAT model, with its lot caps and cuts, but no search, split or partial sequencing."""
    from lotlab.solvers.selection.cp_sat import solve_relaxed
    from lotlab.solvers.selection.lagrangian import standalone_bounds
    from lotlab.solvers.selection.plans import merge, plan_of
    from lotlab.solvers.selection.screening import Screening
    from lotlab.solvers.selection.shop import build_shop

    started, shop = time.perf_counter(), build_shop(instance)
    standalone = standalone_bounds(shop)
    kept = np.flatnonzero(standalone > 0)
    relaxed = solve_relaxed(shop.subset(kept), standalone[kept], shop.periods, 0.0, started + time_limit)
    solution = merge(shop, [] if relaxed.solution is None else [(kept, relaxed.solution)])
    plan = plan_of(instance, shop, solution, Screening(standalone, standalone))
    return conclude(selection.check, instance, plan, started, relaxed.bound, maximise=True)


def cp_sat_presolved(instance, time_limit):
    """The same with CP-SAT's own settings, presolve included, in place of those that suit our short turns."""
    solver = cp_model.CpSolver()
    solver.parameters.num_workers, solver.parameters.catch_sigint_signal = 1, False
    solver.parameters.presolve_inclusion_work_limit = 0  # this step can prove wrong optima
    with mock.patch("lotlab.solvers.selection.cp_sat._solver", return_value=solver):
        return cp_sat_alone(instance, time_limit)


def method_named(name):
    return {
        "reference": selection.solve,
        "cp_sat": cp_sat_alone,
        "cp_sat_presolved": cp_sat_presolved,
        "scip": lambda instance, time_limit: notebook().solve_milp(instance, time_limit, "SCIP"),
        "proposed": lambda instance, time_limit: notebook().proposed(instance, time_limit),
    }[name]


@functools.cache
def warmed_up(name):
    """The method, with its imports and compilation behind it."""
    method = method_named(name)
    method(selection.read(paths.DATA / "examples" / "zhai2011_intro"), 60.0)
    return method


def measure(name, instance, time_limit):
    """A method without a plan earns 0, the profit of rejecting every order."""
    result = warmed_up(name)(instance, time_limit)
    profit = selection.check(instance, result.plan) if result.plan else 0.0
    gap = None if result.bound is None else (result.bound - profit) / (result.bound or 1)
    figures = {"profit": profit, "bound": result.bound, "gap": gap, "seconds": round(result.seconds, 3)}
    return {"status": result.status, **figures}


def solve_design(seed, number, method, time_limit):
    instance = notebook().design_instance(seed, number, equal_routes=True)
    size = {"orders": len(instance.orders), "periods": instance.periods}
    return size | measure(method, instance, time_limit)


def best_of_320(seed, number):
    instance = notebook().design_instance(seed, number, equal_routes=True)
    return {"best": max(notebook().all_combinations(instance, "ABCDEFW")["profit"])}


def measure_large(seed, orders, replication, method, time_limit):
    instance = large_shop(seed, orders, replication)
    return {"steps": len(instance.orders[0].route)} | measure(method, instance, time_limit)


def with_memory(case):
    row, megabytes = harness.with_peak_memory(measure_large, SEED, *case.values())
    return case | row | {"megabytes": round(megabytes)}


def design(options):
    """All 256 instances of Section 5.1, against the best of the 320 combinations in the fitted variant."""
    cases = experiment.grid(number=range(DESIGN), method=["reference"], time_limit=[10])
    rows = experiment.run(solve_design, cases, seed=SEED, jobs=JOBS)
    heuristics = experiment.run(best_of_320, experiment.grid(number=range(DESIGN)), seed=SEED, jobs=JOBS)
    rows["best_of_320"] = heuristics["best"]
    margin, proved = rows["profit"] - rows["best_of_320"], rows["status"] == "optimal"
    return rows, {
        "instances": len(rows),
        "proved": proved.sum(),
        "mean_gap": rows["gap"].mean(),
        "mean_gap_unproved": rows["gap"][~proved].mean(),
        "largest_gap": rows["gap"].max(),
        "worse_than_best_of_320": (margin < -CENT).sum(),
        "better_than_best_of_320": (margin > CENT).sum(),
        "bounds_below_best_of_320": (rows["bound"] < rows["best_of_320"] - CENT).sum(),
        "profit_over_best_of_320": rows["profit"].sum() / rows["best_of_320"].sum(),
        "median_seconds": rows["seconds"].median(),
        "most_seconds": rows["seconds"].max(),
    }


def peers(options):
    """A random sample of the design, with 10 s for each method."""
    numbers = sorted(experiment.rng(SEED, "selection peers").choice(DESIGN, SAMPLE, replace=False).tolist())
    cases = experiment.grid(
        number=numbers, method=["reference", "cp_sat", "cp_sat_presolved", "scip"], time_limit=[10]
    )
    rows = experiment.run(solve_design, cases, seed=SEED, jobs=JOBS)
    profit = rows.pivot(index="number", columns="method", values="profit")
    summary = {
        method: {
            "mean_profit": runs["profit"].mean(),
            "proved": (runs["status"] == "optimal").sum(),
            "mean_seconds": runs["seconds"].mean(),
            "beats_reference": (profit[method] > profit["reference"] + CENT).sum(),
            "loses_to_reference": (profit[method] < profit["reference"] - CENT).sum(),
            "bounds_below_a_plan": (runs.set_index("number")["bound"] < profit.max(axis=1) - CENT).sum(),
        }
        for method, runs in rows.groupby("method")
    }
    return rows, summary


def large(options):
    """10 periods and 30 machines, against the dissertation's proposed procedure."""
    methods = ["reference", "proposed"]
    our_cases, their_cases = (
        experiment.grid(orders=[1000], replication=range(3), method=[method], time_limit=[60])
        + experiment.grid(orders=[100], replication=range(8), method=[method], time_limit=[10])
        for method in methods
    )
    with ThreadPoolExecutor(JOBS) as pool:  # each thread waits for a fresh process
        measured = pd.DataFrame(pool.map(with_memory, our_cases))
    rows = pd.concat([measured, experiment.run(measure_large, their_cases, seed=SEED, jobs=JOBS)])
    summary = {}
    for orders, runs in rows.groupby("orders"):
        ours, theirs = (runs[runs["method"] == name].set_index("replication") for name in methods)
        summary[f"{orders} orders"] = {
            "worse_than_proposed": (ours["profit"] < theirs["profit"] - CENT).sum(),
            "profit_over_proposed": ours["profit"].sum() / theirs["profit"].sum(),
            "proved": (ours["status"] == "optimal").sum(),
            "mean_gap": ours["gap"].mean(),
            "most_megabytes": ours["megabytes"].max(),
            "most_seconds": ours["seconds"].max(),
        }
    return rows, summary


def shop_as_orders(path, makespan):
    """Each job is an order of one unit with profit 100, in one period as long as the optimal makespan."""
    _, *jobs = (line.split() for line in path.read_text().splitlines() if line.strip() and line[0] != "#")
    routes = (
        tuple(selection.Step(m, int(time), 0) for m, time in zip(job[::2], job[1::2], strict=True))
        for job in jobs
    )
    orders = (selection.Order(f"j{j}", 100, 0, 0, (1,), route) for j, route in enumerate(routes))
    return selection.Instance(tuple(orders), 1, makespan)


def optional_intervals(instance, time_limit):
    """The plain CP-SAT model of such a shop, on one thread."""
    started, model, horizon = time.perf_counter(), cp_model.CpModel(), int(instance.period_length)
    accepted, machines = [model.new_bool_var("") for _ in instance.orders], defaultdict(list)
    for order, chosen in zip(instance.orders, accepted, strict=True):
        ready = 0
        for step in order.route:
            start = model.new_int_var(0, horizon - int(step.unit_time), "")
            machines[step.machine].append(
                model.new_optional_fixed_size_interval_var(start, int(step.unit_time), chosen, "")
            )
            model.add(start >= ready)
            ready = start + int(step.unit_time)
    for intervals in machines.values():
        model.add_no_overlap(intervals)
    model.maximize(100 * sum(accepted))
    solver = cp_model.CpSolver()
    solver.parameters.num_workers, solver.parameters.max_time_in_seconds = 1, time_limit
    status = solver.status_name(solver.solve(model)).lower()
    return {
        "status": status,
        "profit": solver.objective_value,
        "seconds": round(time.perf_counter() - started, 3),
    }


def jobshop(options):
    """Public job shops in which all orders just fit, with 10 s for each method."""
    folder, rows = harness.outside(options, "jobshop"), []
    for file, makespan in pd.read_csv(folder / "optima.csv").itertuples(index=False):
        instance = shop_as_orders(folder / file, makespan)
        rows.append({"file": file, "method": "reference"} | measure("reference", instance, 10))
        rows.append({"file": file, "method": "cp_sat"} | optional_intervals(instance, 10))
    rows = pd.DataFrame(rows)
    wide = rows.pivot(index="file", columns="method")
    return rows, {
        "proved": wide.status.eq("optimal").sum().to_dict(),
        "seconds": wide.seconds.sum().to_dict(),
        "less_profit": (wide.profit.reference < wide.profit.cp_sat).sum(),
    }


if __name__ == "__main__":
    harness.main("selection", {"design": design, "peers": peers, "large": large, "jobshop": jobshop})
