"""The reference solver for indivisible orders. See docs/packing.md."""

import pandas as pd

import lotlab
from lotlab import experiment, packing
from tests.benchmarks import harness, peers
from tests.packing.support import make

FAMILIES = {"largest": [5, 10], "capacity": [15, 30]}
DISTINCT = [  # Orders, the range of sizes as shares of a capacity of 1e9, and the time limit.
    (1_000, 0, 0.5, 10),
    (1_000, 0, 1, 10),
    (10_000, 0.1, 0.6, 10),
    (10_000, 0, 1, 60),
    (100_000, 0, 0.1, 10),
    (100_000, 0, 1, 10),
]


def outcome(instance, time_limit=60):
    return harness.figures(packing.solve(instance, time_limit))


def summary(rows):
    rows = pd.DataFrame(rows)
    figures = {"instances": len(rows), "proved": (rows.status == "optimal").sum()}
    figures |= {f"{name} seconds": round(rows.seconds.agg(name), 4) for name in ("median", "mean", "max")}
    return figures | ({"max MB": round(rows.MB.max())} if "MB" in rows else {})


def in_new_process(instance, time_limit):
    row, peak = harness.with_peak_memory(outcome, instance, time_limit)
    return row | {"MB": peak}


def warm_up():
    """Load every part of the solver."""
    for replication in range(30):
        packing.solve(lotlab.load("yang2017").generate(1, 100, 10, 15, replication))


def design(options):
    """The paper's 1,080 instances."""
    warm_up()
    cases = experiment.grid(orders=range(20, 101, 10), **FAMILIES, replication=range(30))
    rows = [case | outcome(lotlab.load("yang2017").generate(0, **case)) for case in cases]
    return rows, summary(rows)


def peer(options):
    """Against an arc flow in HiGHS, on three instances of each family at 100 orders."""
    warm_up()
    cases = experiment.grid(orders=[100], **FAMILIES, replication=range(3))
    instances = {" ".join(map(str, c.values())): lotlab.load("yang2017").generate(0, **c) for c in cases}
    return peers.race(instances, peers.packing_flow, 30)


def scale(options):
    cases = experiment.grid(orders=[1_000, 10_000], **FAMILIES, replication=range(3))
    rows = [case | in_new_process(lotlab.load("yang2017").generate(0, **case), 30) for case in cases]
    return rows, {n: summary([row for row in rows if row["orders"] == n]) for n in (1_000, 10_000)}


def triplets(options):
    folder, rows = harness.outside(options, "binpacking"), []
    for name, optimum in pd.read_csv(folder / "optima.csv").itertuples(index=False):
        _, capacity, *sizes = map(int, (folder / name).read_text().split())
        rows.append({"file": name, "optimum": optimum} | outcome(make(sizes, capacity)))
    return rows, summary(rows) | {"right": sum(row["objective"] == row["optimum"] for row in rows)}


def distinct(options):
    rows = []
    for orders, low, high, limit in DISTINCT:
        sizes = experiment.rng(0, "distinct", orders, low, high).integers(
            int(low * 1e9) + 1, int(high * 1e9), orders
        )
        row = in_new_process(make(sizes.tolist(), 10**9), limit)
        gap = 100 * (row["objective"] - row["bound"]) / row["bound"]
        rows.append({"orders": orders, "low": low, "high": high, "limit": limit} | row | {"gap_percent": gap})
    return rows, summary(rows) | {
        "max gap percent": round(max(row["gap_percent"] for row in rows), 3),
        "max share of the limit": round(max(row["seconds"] / row["limit"] for row in rows), 3),
    }


if __name__ == "__main__":
    harness.main("packing", {part.__name__: part for part in (design, peer, scale, triplets, distinct)})
