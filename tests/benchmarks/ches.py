"""The CHES solver against CHESP, and on plants too large to prove. See docs/ches.md."""

import pandas as pd

import lotlab
from lotlab import ches
from tests.benchmarks import harness


def runs(sizes, replications, methods, time_limit):
    yao = lotlab.load("yao2008")
    ches.solve(yao.ches_stand_in(0, 2, 1, 1))  # loads the libraries
    return pd.DataFrame(
        {"size": "x".join(map(str, size)), "replication": replication, "method": method}
        | yao.timed(yao.CHES_METHODS[method], yao.ches_stand_in(0, *size, replication), time_limit, "SCIP")
        for size in sizes
        for replication in range(replications)
        for method in methods
    )


def formulation(options):
    """Small plants, which CHESP can finish. The notebook records the five sizes of Table 2.4."""
    frame = runs([(8, 1, 4), (6, 2, 2), (6, 4, 1)], 4, ["CHESP", "ours"], 20)
    wide = frame.pivot(index=["size", "replication"], columns="method")
    both = wide.objective[wide.status.eq("optimal").all(axis=1)]
    summary = {"instances": len(wide), "both proved": len(both)}
    summary["same optimum"] = ((both.CHESP - both.ours).abs() <= 1e-6 * both.ours.abs()).sum()
    summary |= {f"{method} seconds": total for method, total in wide.seconds.sum().items()}
    return frame, summary | {"ratio": wide.seconds.CHESP.sum() / wide.seconds.ours.sum()}


def large(options):
    frame = runs([(20, 6, 3), (30, 8, 4), (50, 12, 4)], 1, ["ours"], 20)
    gaps = 100 * (frame.objective - frame.bound) / frame.objective.abs()
    return frame.assign(gap_percent=gaps), {"with a plan": gaps.count(), "most seconds": frame.seconds.max()}


if __name__ == "__main__":
    harness.main("ches", {"formulation": formulation, "large": large})
