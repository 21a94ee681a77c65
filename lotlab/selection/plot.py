"""The Gantt chart of a plan."""

from __future__ import annotations

import math
from typing import TYPE_CHECKING

from lotlab.charts import MAX_BARS, POINTS, Key, boxes, legible, letters, room, shortened
from lotlab.plans import Row
from lotlab.result import Plan
from lotlab.selection.instance import Instance

if TYPE_CHECKING:
    from matplotlib.axes import Axes

MAX_ROW_LABELS = 40
MAX_LABELLED_BARS = 400
HALF_BAR = 0.36


def plot(instance: Instance, plan: Plan, ax: Axes | None = None) -> Axes:
    """Draw one row per machine and one bar per operation, coloured by order, with its setup paler.

    A bar wide enough for it reads "order·period", and below that the size of its lot. Dashed lines end the
    periods. The plan need not be feasible: the part of an operation that runs past the end of its lot's
    period is hatched.
    """

    rows = {machine: row for row, machine in enumerate(instance.machines)}
    operations, profits = plan["operations"], {order.name: order.profit for order in instance.orders}
    key = Key(
        "order", list(profits), {row["order"]: profits[row["order"]] for row in operations}, "highest profits"
    )
    ax = ax or key.axes(8.5, min(1.4 + 0.4 * len(rows), 9))
    _draw_frame(ax, instance, max((operation["finish"] for operation in operations), default=0))
    _draw_bars(ax, instance, operations, rows, key)
    if len(operations) <= MAX_LABELLED_BARS:
        _label_bars(ax, plan, rows)
    key.legend(ax)
    return legible(ax)


def _draw_frame(ax: Axes, instance: Instance, last_finish: float) -> None:
    machines, length = instance.machines, instance.period_length
    ticks = range(0, len(machines), max(1, math.ceil(len(machines) / MAX_ROW_LABELS)))
    ax.set_yticks(ticks, list(shortened(machines[row] for row in ticks).values()))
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


def _draw_bars(ax: Axes, instance: Instance, operations: list[Row], rows: dict[str, int], key: Key) -> None:
    routes = {order.name: order.route for order in instance.orders}
    bars, setups, late = [], [], []
    for operation in operations:
        row, start, finish = rows[operation["machine"]], operation["start"], operation["finish"]
        height = row - HALF_BAR, row + HALF_BAR
        bars.append((operation["order"], (start, finish, *height)))
        setups.append((start, start + routes[operation["order"]][operation["step"] - 1].setup_time, *height))
        due = operation["period"] * instance.period_length
        if finish > due * (1 + 1e-6):
            late.append((max(start, due), finish, *height))
    key.draw(ax, bars)
    if len(bars) <= MAX_BARS:
        boxes(ax, setups, facecolors="white", alpha=0.55, linewidths=0)
    if len(bars) <= MAX_LABELLED_BARS:
        boxes(ax, [box for _, box in bars], facecolors="none", edgecolors="0.15", linewidths=0.5)
    if late:
        boxes(ax, late, facecolors="none", edgecolors="black", hatch="////")


def _label_bars(ax: Axes, plan: Plan, rows: dict[str, int]) -> None:
    names = shortened(operation["order"] for operation in plan["operations"])
    sizes = {(lot["order"], lot["period"]): f"×{lot['quantity']:,.0f}" for lot in plan.get("lots", ())}
    backing = {"boxstyle": "round,pad=0.12", "facecolor": "white", "alpha": 0.8, "linewidth": 0}
    for operation in plan["operations"]:
        start, finish, lot = (
            operation["start"],
            operation["finish"],
            (operation["order"], operation["period"]),
        )
        label, (across, lines) = f"{names[lot[0]]}·{lot[1]}", room(ax, finish - start, 1)
        if lines >= 2.6 and lot in sizes and across >= letters(sizes[lot]):
            label += f"\n{sizes[lot]}"
        if lines >= 1.3 and across >= max(map(letters, label.splitlines())):
            middle = (start + finish) / 2, rows[operation["machine"]]
            ax.text(*middle, label, ha="center", va="center", fontsize=POINTS, bbox=backing)
