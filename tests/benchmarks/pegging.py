"""The pegging benchmarks. docs/pegging.md gives the results."""

import time

import numpy as np
import pandas as pd

import lotlab
from lotlab import experiment, pegging
from lotlab.pegging import Lot, Order
from tests.benchmarks import harness, peers


def design(orders, replications):
    return experiment.grid(
        orders=orders, due_factor=[1.7, 1.3, 0.9], lot_factor=[1.0, 0.7, 0.5], replication=range(replications)
    )


def measure(instance, time_limit):
    lotlab.solve(pegging.Instance([], []))  # compiles
    started = time.perf_counter()
    result = lotlab.solve(instance, time_limit)
    seconds = time.perf_counter() - started
    return {"status": result.status, "objective": result.objective, "bound": result.bound, "seconds": seconds}


def times(frame):
    proved = (frame.status == "optimal").sum()
    return {
        "instances": len(frame),
        "proved": proved,
        "mean": frame.seconds.mean(),
        "most": frame.seconds.max(),
    }


def paper(options):
    """The 540 instances of Kim, Lim and Bang (2015)."""
    generate = lotlab.load("kim2015").generate
    frame = pd.DataFrame(case | measure(generate(0, **case), 60) for case in design([50, 100, 200], 20))
    return frame, times(frame)


def peer(options):
    """Against nested knapsacks in HiGHS, on one instance of each type at 50 orders."""
    generate = lotlab.load("kim2015").generate
    instances = {f"{c['due_factor']} {c['lot_factor']}": generate(0, **c) for c in design([50], 1)}
    return peers.race(instances, peers.pegging_knapsacks, 30)


def single_machine(path):
    """A 1||ΣT file as pegging, with one item finishing each hour."""
    count, *numbers = path.read_text().split()
    jobs = np.array(numbers[: 2 * int(count)], int).reshape(-1, 2).tolist()
    orders = [Order(str(job), length, due) for job, (length, due) in enumerate(jobs)]
    hours = range(1, sum(order.quantity for order in orders) + 1)
    return pegging.Instance(orders, [Lot(str(hour), 1, hour) for hour in hours])


def public(options):
    """The answer keys of TU Delft's course IN4301."""
    folder, rows = harness.outside(options, "tardiness"), []
    for file, optimum in pd.read_csv(folder / "optima.csv").itertuples(index=False):
        instance = single_machine(folder / file)
        row = measure(instance, 60)
        rows.append(
            {"file": file, "jobs": len(instance.orders), "matched": row["objective"] == optimum} | row
        )
    frame = pd.DataFrame(rows).drop(columns=["objective", "bound"])
    return frame, {str(n): times(rows) | {"matched": rows.matched.sum()} for n, rows in frame.groupby("jobs")}


def _large(earliest, latest, scale):
    random = experiment.rng(0, "large pegging", earliest, latest)
    orders = zip(random.integers(25, 176, 10_000), random.uniform(earliest, latest, 10_000), strict=True)
    lots = zip(random.integers(20, 26, 50_000), random.uniform(1, 720, 50_000), strict=True)
    instance = pegging.Instance(
        [Order(str(i), int(items) * scale, float(due)) for i, (items, due) in enumerate(orders)],
        [Lot(str(i), int(items) * scale, float(hours)) for i, (items, hours) in enumerate(lots)],
    )
    return instance, measure(instance, 10)


def large(options):
    """10,000 orders and 50,000 lots in 10 s. Narrow due dates are hardest, so those are also scaled up."""
    rows = []
    for earliest, latest, scale in [(0, 650, 1), (0, 430, 1), (190, 320, 1), (190, 320, 10**6)]:
        (instance, row), megabytes = harness.with_peak_memory(_large, earliest, latest, scale)
        mdd = lotlab.load("kim2015").METHODS["mdd"](instance).objective
        rows.append({"due": f"{earliest}-{latest}", "scale": scale, "mdd": mdd, "megabytes": megabytes} | row)
    frame = pd.DataFrame(rows)
    frame["gap"] = 1 - frame.bound / frame.objective
    summary = {"no_worse_than_mdd": (frame.objective <= frame.mdd).sum(), "megabytes": frame.megabytes.max()}
    return frame, times(frame) | summary


if __name__ == "__main__":
    harness.main("pegging", {part.__name__: part for part in (paper, peer, public, large)})
