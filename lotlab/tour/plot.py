"""A tour's moves: arrows between a few cities, or a from-to chart of many."""

import cmath
import math
from typing import TYPE_CHECKING, Any

import numpy as np

from lotlab.charts import footnote, legible, shortened
from lotlab.figures import PALETTE
from lotlab.result import Plan
from lotlab.tour.instance import Instance

if TYPE_CHECKING:
    from matplotlib.axes import Axes

DRAWN_CITIES = 20
"""Up to this many cities are drawn on a circle."""

NAMED_CITIES = 60
"""Up to this many are named on the axes of the from-to chart."""

BEND = 0.15


def plot(instance: Instance, plan: Plan, ax: "Axes | None" = None) -> "Axes":
    """Draw the table `arcs`, whether or not it is one tour."""
    import matplotlib.pyplot as plt

    if ax is None:
        _, ax = plt.subplots(figsize=(7, 6.5), layout="constrained")
    draw = _circle if len(instance.cities) <= DRAWN_CITIES else _matrix
    draw(ax, instance, plan["arcs"])
    return legible(ax)


def _circle(ax: "Axes", instance: Instance, arcs: list[dict[str, Any]]) -> None:
    """Points are complex numbers. A move made more than once carries its count."""
    from matplotlib.patches import Circle, FancyArrowPatch

    size = len(instance.cities)
    at = {city.name: cmath.rect(1, math.pi * (0.5 - 2 * k / size)) for k, city in enumerate(instance.cities)}
    loops = {row["from"] for row in arcs if row["from"] == row["to"]}
    names = shortened(at, 16)
    for name, visits in instance.cities:
        ax.plot(*_xy(at[name]), "o", color=PALETTE[1], markersize=11, zorder=3)
        side = "center" if abs(at[name].real) < 0.2 else "left" if at[name].real > 0 else "right"
        label = f"{names[name]}\n{visits:,} visit{'s' * (visits != 1)}"
        ax.text(*_xy(at[name] * (1.42 if name in loops else 1.2)), label, ha=side, va="center", fontsize=9)
    style: dict[str, Any] = {"arrowstyle": "-|>", "mutation_scale": 13, "shrinkA": 6, "shrinkB": 6}
    box = {"facecolor": "white", "edgecolor": "none", "pad": 0.8}
    curves = np.array([_curve(at[row["from"]], at[row["to"]]) for row in arcs])
    for k, row in enumerate(arcs):
        a, b = at[row["from"]], at[row["to"]]
        if a == b:
            ax.add_patch(Circle(_xy(1.11 * a), 0.11, fill=False, color=PALETTE[0]))
        else:
            bend = f"arc3,rad={BEND}"
            ax.add_patch(FancyArrowPatch(_xy(a), _xy(b), connectionstyle=bend, color=PALETTE[0], **style))
        if row["count"] > 1:  # near the middle, and as far from the other arrows as it can be
            spots, others = curves[k, 12:29], np.delete(curves, k, axis=0).ravel()
            spot = spots[np.abs(spots[:, None] - others).min(axis=1, initial=1).argmax()]
            ax.text(*_xy(spot), f"×{row['count']:,}", ha="center", va="center", fontsize=8, bbox=box)
    ax.set(xlim=(-1.75, 1.75), ylim=(-1.6, 1.6), aspect="equal")
    ax.set_axis_off()


def _curve(a: complex, b: complex) -> np.ndarray:
    """Points along the arrow from a to b. For a self-loop, its outermost point."""
    t = np.linspace(0, 1, 41)
    return a + (b - a) * (t - 2j * BEND * t * (1 - t)) + 0.22 * a * (a == b)


def _xy(point: complex) -> tuple[float, float]:
    return point.real, point.imag


def _matrix(ax: "Axes", instance: Instance, arcs: list[dict[str, Any]]) -> None:
    from matplotlib.colors import LogNorm

    place = {city.name: k for k, city in enumerate(instance.cities, 1)}
    counts = [row["count"] for row in arcs]
    dots = ax.scatter(
        [place[row["to"]] for row in arcs],
        [place[row["from"]] for row in arcs],
        s=max(4, (250 / len(place)) ** 2),
        c=counts,
        marker="s",
        norm=LogNorm(1, max([10, *counts])),
    )
    ax.figure.colorbar(dots, ax=ax, label="times travelled", shrink=0.7)
    ax.set(xlabel="to city (place in the list)", ylabel="from city (place in the list)", aspect="equal")
    ax.set(xlim=(0, len(place) + 1), ylim=(len(place) + 1, 0))
    if len(place) <= NAMED_CITIES:
        names = list(shortened(place, 16).values())
        ax.set_xticks(list(place.values()), names, rotation=90, fontsize=6)
        ax.set_yticks(list(place.values()), names, fontsize=6)
        ax.set(xlabel="to city", ylabel="from city")
    if dearest := sorted(arcs, key=lambda row: -row["count"] * (row.get("cost") or 0))[:5]:
        label = shortened(row[end] for row in dearest for end in ("from", "to"))
        moves = ", ".join(f"{label[row['from']]} → {label[row['to']]}" for row in dearest)
        footnote(ax, f"The moves that cost most in all: {moves}.")
