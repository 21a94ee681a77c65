"""The Gantt chart of a plan."""

from __future__ import annotations

import math
from typing import TYPE_CHECKING, Any

from lotlab.result import Plan
from lotlab.selection.instance import Instance

if TYPE_CHECKING:
    from matplotlib.axes import Axes

MAX_ROW_LABELS = 40
MAX_LABELLED_BARS = 400
MAX_NAME = 24  # characters of a name that are shown
FONT_SIZE = 8
HALF_BAR = 0.36


def plot(instance: Instance, plan: Plan, ax: Axes | None = None) -> Axes:
    """Draw one row per machine and one bar per operation, coloured by order, with its setup paler.

    A bar wide enough for it reads "order·period". Dashed lines end the periods. The plan need not be
    feasible: the part of an operation that runs past the end of its lot's period is hatched.
    """
    import matplotlib.pyplot as plt

    rows = {machine: row for row, machine in enumerate(instance.machines)}
    if ax is None:
        _, ax = plt.subplots(figsize=(9, min(1.4 + 0.4 * len(rows), 9)), layout="constrained")
    operations = plan["operations"]
    _draw_frame(ax, instance, max((operation["finish"] for operation in operations), default=0))
    _draw_bars(ax, instance, operations, rows)
    if len(operations) <= MAX_LABELLED_BARS:
        _label_bars(ax, operations, rows)
    return ax


def _shown(name: str) -> str:
    from lotlab.figures import literal

    return literal(name if len(name) <= MAX_NAME else name[: MAX_NAME - 1] + "…")


def _draw_frame(ax: Axes, instance: Instance, last_finish: float) -> None:
    machines, length = instance.machines, instance.period_length
    ticks = range(0, len(machines), max(1, math.ceil(len(machines) / MAX_ROW_LABELS)))
    ax.set_yticks(ticks, [_shown(machines[row]) for row in ticks])
    ax.set_ylim(max(len(machines), 1) - 0.5, -0.5)
    ax.set_xlim(0, 1.01 * max(instance.periods * length, last_finish))
    ax.set_xlabel("Time (in the unit of the period length)")
    ax.set_ylabel("Machine")
    ax.grid(False)
    periods = range(1, instance.periods + 1, math.ceil(instance.periods / 25))
    for period in periods:
        ax.axvline(period * length, color="0.35", linestyle="--", linewidth=0.7, zorder=0.5)
    top = ax.secondary_xaxis("top")
    top.set_xticks([(period - 0.5) * length for period in periods], [str(period) for period in periods])
    top.tick_params(length=0)
    top.set_xlabel("Period")


def _draw_bars(ax: Axes, instance: Instance, operations: list[dict[str, Any]], rows: dict[str, int]) -> None:
    from matplotlib.collections import PolyCollection

    from lotlab.figures import PALETTE

    def box(row: int, left: float, right: float) -> list[tuple[float, float]]:
        low, high = row - HALF_BAR, row + HALF_BAR
        return [(left, low), (right, low), (right, high), (left, high)]

    orders = {order.name: (order, PALETTE[i % len(PALETTE)]) for i, order in enumerate(instance.orders)}
    bars, colours, setups, late = [], [], [], []
    for operation in operations:
        order, colour = orders[operation["order"]]
        row, start, finish = rows[operation["machine"]], operation["start"], operation["finish"]
        bars.append(box(row, start, finish))
        colours.append(colour)
        setups.append(box(row, start, start + order.route[operation["step"] - 1].setup_time))
        due = operation["period"] * instance.period_length
        if finish > due * (1 + 1e-6):
            late.append(box(row, max(start, due), finish))
    ax.add_collection(PolyCollection(bars, facecolors=colours, linewidths=0))
    ax.add_collection(PolyCollection(setups, facecolors="white", alpha=0.55, linewidths=0))
    if len(bars) <= MAX_LABELLED_BARS:
        ax.add_collection(PolyCollection(bars, facecolors="none", edgecolors="0.15", linewidths=0.5))
    if late:
        ax.add_collection(PolyCollection(late, facecolors="none", edgecolors="black", hatch="////"))


def _label_bars(ax: Axes, operations: list[dict[str, Any]], rows: dict[str, int]) -> None:
    points = 72 / ax.figure.dpi
    if ax.bbox.height * points / max(len(rows), 1) < 1.3 * FONT_SIZE:
        return
    points_per_time = ax.bbox.width * points / ax.get_xlim()[1]
    for operation in operations:
        start, finish = operation["start"], operation["finish"]
        label = f"{_shown(operation['order'])}·{operation['period']}"
        if (finish - start) * points_per_time >= FONT_SIZE * (0.65 * len(label) + 0.3):
            ax.text(
                (start + finish) / 2,
                rows[operation["machine"]],
                label,
                ha="center",
                va="center",
                fontsize=FONT_SIZE,
                bbox={"boxstyle": "round,pad=0.12", "facecolor": "white", "alpha": 0.8, "linewidth": 0},
            )
