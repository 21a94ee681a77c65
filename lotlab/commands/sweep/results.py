"""A sweep's table, with one row for each point, and its plot."""

import io
import json
import math
import textwrap
from pathlib import Path
from typing import Any

import pandas as pd
from matplotlib.figure import Figure

from lotlab import export, frames, paths
from lotlab.claims import VERDICTS
from lotlab.figures import PALETTE, literal

COUNTS = ("reproduced", "corrected", "differs", "stand-in", "explained", "undecided")
"""The verdicts' columns. Format 1 has the first four, in this order."""


def write(outcomes: dict[str, dict[str, Any]], out: Path) -> None:
    """Write results.csv and results.png."""
    parameters = list(next(iter(outcomes.values()))["parameters"])
    found = dict.fromkeys(name for outcome in outcomes.values() for name in outcome["results"])
    measures = [name for name in found if name not in VERDICTS] + [name for name in COUNTS if name in found]
    rows = [
        {"point": key}
        | {name: _cell(value) for name, value in outcome["parameters"].items()}
        | {"status": outcome["status"]}
        | {name: outcome["results"].get(name) for name in measures}
        | {"error": outcome["error"]}
        for key, outcome in outcomes.items()
    ]
    paths.write(out / "results.csv", export.as_csv(rows))
    image = io.BytesIO()
    _plot(pd.DataFrame(rows), parameters, measures).savefig(image, format="png", dpi=110)
    paths.write(out / "results.png", image.getvalue())


def join_runs(outcomes: dict[str, dict[str, Any]], out: Path) -> None:
    """Write runs/EXPERIMENT.csv: the rows of all finished points, each behind its point and parameters."""
    joined: dict[str, list[pd.DataFrame]] = {}
    for key, outcome in outcomes.items():
        files = (
            sorted((out / "points" / key).glob("data/runs/*/*.csv")) if outcome["status"] == "done" else []
        )
        for file in files:
            rows = pd.read_csv(file, dtype=str, keep_default_na=False)
            given = {name: _cell(value) for name, value in outcome["parameters"].items()}
            given = {f"{name} (parameter)" if name in rows else name: value for name, value in given.items()}
            front = pd.DataFrame([{"point": key} | given] * len(rows))
            joined.setdefault(file.name, []).append(pd.concat([front, rows], axis=1))
    for name, parts in joined.items():
        paths.write(out / "runs" / name, frames.as_csv(pd.concat(parts, ignore_index=True)))


def _cell(value: Any) -> Any:
    """A list of one is its value, so that an axis of grids reads as numbers."""
    return (value[0] if len(value) == 1 else json.dumps(value)) if isinstance(value, list) else value


def _panels(frame: pd.DataFrame, measures: list[str]) -> dict[str, dict[str, str]]:
    """Results that differ only in their first word, such as "MDD gap" and "EDD gap", share a panel."""
    groups: dict[str, dict[str, str]] = {}
    for measure in measures:
        first, _, rest = measure.partition(" ")
        groups.setdefault(rest or "claims", {})[first] = measure
    panels: dict[str, dict[str, str]] = {}
    for title, group in groups.items():
        panels |= {title: group} if len(group) > 1 else {name: {"": name} for name in group.values()}
    varying = {
        title: group for title, group in panels.items() if frame[list(group.values())].nunique().max() > 1
    }
    return varying or panels


def _plot(frame: pd.DataFrame, parameters: list[str], measures: list[str]) -> Figure:
    """Each result that varies, against the first parameter that does. The others make the series.

    Where results share a panel they are the series, listed from the highest down, and each point has a place.
    """
    labels = frame[parameters].astype(object).fillna("none").map(lambda value: literal(str(value)[-30:]))
    across, *others = [name for name in parameters if labels[name].nunique() > 1] or parameters[:1]
    series = pd.Series(
        [", ".join(f"{name} = {row[name]}" for name in others) for _, row in labels.iterrows()]
    )
    panels = _panels(frame, measures)
    columns = max(1, min(2, len(panels)))
    rows = max(1, math.ceil(len(panels) / columns))
    figure = Figure(figsize=(6.5 * columns, 3.3 * rows), layout="constrained")
    if not panels:
        figure.text(0.5, 0.5, "No point has a result.", ha="center")
    for place, (title, group) in enumerate(panels.items(), 1):
        ax, shared = figure.add_subplot(rows, columns, place), "" not in group
        axis = [across, *others] if shared else [across]
        x = labels[axis].agg(", ".join, axis=1)
        if shared:
            ranked = sorted(group, key=lambda name: -frame[group[name]].astype(float).mean())
            lines = {literal(name): frame[group[name]] for name in ranked}
        else:
            lines = dict(iter(frame[title].groupby(series, sort=False)))
        for number, values in enumerate(lines.values()):
            style = "osD^v"[number % 5] + "-" * (not (shared and others))
            ax.plot(x[values.index], values.astype(float), style, color=PALETTE[number % 6])
        ax.set(xlabel=", ".join(axis), ylabel=textwrap.fill(literal(title), 34))
        positive = [value for values in lines.values() for value in values.dropna() if value > 0]
        if shared and positive and max(positive) > 30 * min(positive):
            ax.set_yscale("symlog", linthresh=min(1, max(positive) / 100))
        if x.drop_duplicates().str.len().sum() > 35:
            ax.tick_params(axis="x", labelrotation=90)
        if 1 < len(lines) <= 15:
            ax.legend(
                ax.lines, lines, loc="upper left", bbox_to_anchor=(1, 1), fontsize="small", frameon=False
            )
    return figure
