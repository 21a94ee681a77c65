"""A sweep's table, with one row for each point, and its plot."""

import io
import json
import math
import textwrap
from pathlib import Path
from typing import Any

import pandas as pd
from matplotlib.figure import Figure

from lotlab import paths
from lotlab.claims import VERDICTS
from lotlab.commands import export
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


def _cell(value: Any) -> Any:
    """A list of one is its value, so that an axis of grids reads as numbers."""
    return (value[0] if len(value) == 1 else json.dumps(value)) if isinstance(value, list) else value


def _plot(frame: pd.DataFrame, parameters: list[str], measures: list[str]) -> Figure:
    """Each result that varies, against the first parameter that does. The others make the series."""
    measures = [name for name in measures if frame[name].nunique() > 1] or measures
    labels = frame[parameters].astype(object).fillna("none").map(lambda value: literal(str(value)[-30:]))
    across, *others = [name for name in parameters if labels[name].nunique() > 1] or parameters[:1]
    series = [", ".join(f"{name} = {row[name]}" for name in others) for _, row in labels.iterrows()]
    columns = max(1, min(3, len(measures)))
    rows = max(1, math.ceil(len(measures) / columns))
    figure = Figure(figsize=(4 * columns, 2.6 * rows + 0.8), layout="constrained")
    if not measures:
        figure.text(0.5, 0.5, "Every point failed.", ha="center")
    for place, measure in enumerate(measures, 1):
        ax = figure.add_subplot(rows, columns, place)
        for number, (name, group) in enumerate(frame.groupby(pd.Series(series), sort=False)):
            style = {"color": PALETTE[number % len(PALETTE)], "marker": "osD^v"[number % 5], "label": name}
            ax.plot(labels[across][group.index], group[measure].astype(float), **style)
        title = f"claims: {measure}" if measure in VERDICTS else literal(measure)
        ax.set(xlabel=across, ylabel=textwrap.fill(title, 28))
        if labels[across].drop_duplicates().str.len().sum() > 35:
            ax.tick_params(axis="x", labelrotation=90)
    if measures and others and len(set(series)) <= 12:
        figure.legend(*figure.axes[0].get_legend_handles_labels(), loc="outside lower center", ncols=columns)
    return figure
