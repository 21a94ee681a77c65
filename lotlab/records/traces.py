"""A MILP's incumbent and bound against time, from which one long run answers for every shorter limit."""

import math
from collections.abc import Mapping, Sequence
from itertools import pairwise
from typing import Any

import pandas as pd

Point = Sequence[Any]
"""The seconds, the incumbent's value and the bound. A value that the solver does not have yet is None."""


def thinned(trace: Sequence[Point]) -> list[Point]:
    """Small enough to keep: an incumbent within each 5% of the time, and a bound within each 40%."""

    def step(point: Point, ratio: float) -> int:
        return math.floor(math.log(max(point[0], 0.01), ratio))

    kept: list[Point] = []
    for point, following in pairwise(trace):
        new = point[1] != (kept[-1][1] if kept else None)
        if step(point, ratio := 1.05 if new else 1.4) != step(following, ratio):
            kept.append(point)
    return [[round(point[0], 3), *map(rounded, point[1:])] for point in [*kept, trace[-1]]]


def rounded(value: float | None) -> float | None:
    return None if value is None else float(f"{value:.9g}")


def cut(run: Mapping[str, Any], seconds: float) -> dict[str, Any]:
    """The run as it stood at that time. Its objective is then the solver's own, and its nodes are unknown."""
    if run["trace"][-1][0] <= seconds or run["time_limit"] <= seconds:
        return dict(run)
    trace = [point for point in run["trace"] if point[0] <= seconds]
    _, incumbent, bound = trace[-1] if trace else (0, None, None)
    status = "unknown" if incumbent is None else "feasible"
    values = {"objective": incumbent, "incumbent": incumbent, "bound": bound, "nodes": None}
    ended = {"seconds": seconds, "time_limit": seconds, "trace": [*trace, [seconds, incumbent, bound]]}
    return {**run, "status": status, **values, **ended}


def at(runs: pd.DataFrame, seconds: float) -> pd.DataFrame:
    """A MILP's runs as they stood after so many seconds, or at their own limit if that came sooner."""
    rows = [cut(run, seconds) for run in runs.to_dict("records")]
    return numeric(pd.DataFrame(rows, runs.index, runs.columns)) if rows else runs


def numeric(runs: pd.DataFrame) -> pd.DataFrame:
    """With NaN for a missing value, even in a column that has no other."""
    return runs.astype({name: float for name in ("objective", "incumbent", "bound") if name in runs})
