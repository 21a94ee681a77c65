"""A bench's runs as a table and a plot."""

from typing import TYPE_CHECKING

import numpy as np
import pandas as pd

from lotlab import display, figures

if TYPE_CHECKING:
    from matplotlib.figure import Figure

    from lotlab.claims import Ledger


def summary(runs: pd.DataFrame) -> pd.DataFrame:
    """A row for each method, the best first. The gaps are those of its runs with a valid plan.

    >>> import lotlab
    >>> lotlab.benchmark.summary(lotlab.bench("kim2015", sample=3))[["runs", "plans", "at the best"]]
               runs  plans  at the best
    method
    reference     3      3            3
    """
    groups = runs.assign(gap=100 * runs.gap, reached=runs.gap <= 0).groupby("method", sort=False)
    columns = {"runs": groups.size(), "plans": groups.objective.count(), "at the best": groups.reached.sum()}
    columns |= {f"{name} gap (%)": groups.gap.agg(name) for name in ("mean", "median", "max")}
    found = pd.DataFrame(columns | {"mean seconds": groups.seconds.mean()})
    return found.sort_values(["plans", "mean gap (%)"], ascending=[False, True], kind="stable")


def plot(runs: pd.DataFrame) -> "Figure":
    """For each method, the share of the instances that it solves to within each gap. Higher is better."""
    from matplotlib.figure import Figure

    figure = Figure(figsize=(8, 3.6), layout="constrained")
    ax, gaps = figure.add_subplot(), 100 * runs.gap
    ends = [min(0, gaps.fillna(0).min()), max(1, 1.3 * gaps.fillna(0).max())]
    names = summary(runs).index
    for number, name in enumerate(names):
        own = gaps[runs.method == name]
        x = np.unique([*ends, *own.dropna()])
        shares, dashes = [100 * (own <= gap).mean() for gap in x], ["-", "--", "-.", ":"][number % 4]
        ax.step(x, shares, dashes, where="post", color=figures.PALETTE[number % 6])
    ax.set_xscale("symlog", linthresh=1, subs=range(2, 10))
    ax.xaxis.set_major_formatter("{x:g}")
    ax.set(xlabel="Gap to the best known value (%)", ylabel="Instances within that gap (%)")
    ax.set(xlim=ends, ylim=(-2, 102))
    labels = [figures.literal(name if len(name) <= 40 else f"…{name[-39:]}") for name in names]
    figure.legend(ax.lines, labels, loc="outside right upper", frameon=False)
    return figure


def failures(runs: pd.DataFrame) -> list[str]:
    """A line for each method that left an instance without a plan."""
    failed = runs[runs.objective.isna()].groupby("method", sort=False)
    return [
        f"{name}: no plan for {len(rows)} of {(runs.method == name).sum()} instances. "
        f"On {rows.instance.iloc[0]}: {rows.message.iloc[0] or rows.status.iloc[0]}"
        for name, rows in failed
    ]


def show(runs: pd.DataFrame, name: str, ledger: "Ledger") -> None:
    """In a notebook: keep the runs, and show their summary, their failures and their plot."""
    for method, gap in summary(runs)["mean gap (%)"].items():
        ledger.result(f"{str(method).replace(' ', '_')} mean gap on the sample (%)", gap)
    display.keep(name, runs)
    display.table(summary(runs).drop(columns="mean seconds"), name=name)
    for line in failures(runs):
        display.say(display.verbatim(line))
    figures.show(plot(runs), name, "For each method, the share of the instances within each gap of the best.")
