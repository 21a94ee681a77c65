"""The tour solver against HMATSP-P, on large random tours, and on TSPLIB. See docs/tour.md."""

import math

import numpy as np
import pandas as pd

import lotlab
from lotlab import experiment, tour
from tests.benchmarks import harness, peers
from tests.benchmarks.harness import figures


def notebook():
    """The notebook's definitions, with every library loaded."""
    yao = lotlab.load("yao2008")
    tour.solve(yao.tour_instance(0, 3, 1))
    return yao


def formulation(options):
    yao, rows = notebook(), []
    for problem in yao.TOUR_VISITS:
        instance = yao.tour_instance(0, 32, problem)
        results = {solver: yao.hmatsp_p(instance, 120, solver) for solver in ("SCIP", "HIGHS")}
        for method, result in (results | {"lotlab": tour.solve(instance)}).items():
            rows.append({"problem": problem, "method": method} | figures(result))
    frame = pd.DataFrame(rows)
    seconds = frame.pivot(index="problem", columns="method", values="seconds")
    ratios = seconds.drop(columns="lotlab").min(axis=1) / seconds.lotlab
    summary = {f"{method} seconds": total for method, total in seconds.sum().items()}
    same = frame.status.eq("optimal").all() and frame.groupby("problem").objective.nunique().eq(1).all()
    return frame, summary | {"least ratio to the faster solver": ratios.min(), "same optima": same}


def random_tour(yao, cities, family, replication):
    rng = experiment.rng(0, "tour benchmark", cities, family, replication)
    visits = rng.integers(1, 10**6, cities, endpoint=True)
    cost = rng.integers(0, 10 if family == "costs 0-10" else 1000, (cities, cities), endpoint=True) * 1.0
    if family.startswith("plane"):
        points = rng.random((cities, 2)) * 1000
        cost = np.round(np.hypot(*(points[:, None] - points).T) + cost / 20)
        np.fill_diagonal(cost, math.inf)
    if family.endswith("free self-loops"):
        np.fill_diagonal(cost, 0)
    return yao.tour_of([10**6] * cities if family == "equal visits" else visits, cost)


FAMILIES = ["costs 0-10", "costs 0-1000", "equal visits", "free self-loops", "plane"]


def solve_all(cases, time_limit):
    yao = notebook()
    frame = pd.DataFrame(case | figures(tour.solve(random_tour(yao, **case), time_limit)) for case in cases)
    frame["gap_percent"] = 100 * (1 - frame.bound / frame.objective).fillna(0)
    summary = {
        f"{cities} cities, {family}": {
            "proved": f"{group.status.eq('optimal').sum()} of {len(group)}",
            "most seconds": group.seconds.max(),
            "largest gap, %": group.gap_percent.max(),
        }
        for (cities, family), group in frame.groupby(["cities", "family"], sort=False)
    }
    return frame, summary


def large(options):
    cases = experiment.grid(cities=[300], family=FAMILIES, replication=range(5))
    return solve_all(cases + experiment.grid(cities=[1000], family=FAMILIES, replication=[0]), 60)


def peer(options):
    """Against rounds of cuts in HiGHS, on one tour of 300 cities from each family."""
    yao = notebook()
    return peers.race({family: random_tour(yao, 300, family, 0) for family in FAMILIES}, peers.tour_cuts, 30)


def hard(options):
    """With free self-loops, visits hardly matter: this is the ordinary, nearly symmetric salesman."""
    return solve_all(
        experiment.grid(cities=[60, 300], family=["plane, free self-loops"], replication=[0]), 20
    )


def tsplib(options):
    """Against CP-SAT's circuit constraint."""
    folder, yao, instances = harness.outside(options, "atsp"), notebook(), {}
    optima = pd.read_csv(folder / "optima.csv")
    for name in optima.file:
        numbers = (folder / name).read_text().partition("EDGE_WEIGHT_SECTION")[2].replace("EOF", "").split()
        cost = np.array(numbers, float).reshape(math.isqrt(len(numbers)), -1)
        np.fill_diagonal(cost, math.inf)
        instances[name] = yao.tour_of([1] * len(cost), cost)
    rows, summary = peers.race(instances, peers.tour_circuit, 30)
    return rows, summary | {"at the known optimum": rows.objective.eq(optima.optimum).sum()}


if __name__ == "__main__":
    harness.main("tour", {part.__name__: part for part in (formulation, large, peer, hard, tsplib)})
