"""The Gantt chart of a lot streaming plan."""

from typing import TYPE_CHECKING, Any

import numpy as np

from lotlab.figures import PALETTE, literal
from lotlab.result import Plan
from lotlab.streaming.instance import ASSEMBLY, Instance

if TYPE_CHECKING:
    from matplotlib.axes import Axes

COLOURS = PALETTE[:-1]  # The grey is kept for setups.
SETUP = "#DDDDDD"
MAX_BARS = 20_000  # Beyond this, neighbouring bars are finer than a pixel and are merged.
MAX_OUTLINED = 1_500
MAX_TICKS = 40


def plot(instance: Instance, plan: Plan, ax: "Axes | None" = None) -> "Axes":
    """Draw a row for each machine and a colour for each lot. Wide sublots show their size."""
    import matplotlib.pyplot as plt

    machines = [*instance.machines, ASSEMBLY]
    if ax is None:
        _, ax = plt.subplots(figsize=(10, min(1.3 + 0.42 * len(machines), 12)), layout="constrained")
    rows = {machine: row for row, machine in enumerate(machines)}
    lots = [lot.name for lot in instance.lots]  # A few lots keep their colours from plan to plan.
    if len(lots) > len(COLOURS):
        lots = [row["lot"] for row in sorted(plan["sequence"], key=lambda row: row["position"])]
    colours = {lot: COLOURS[place % len(COLOURS)] for place, lot in enumerate(lots)}
    makespan = max((row["finish"] for row in plan["operations"]), default=0.0)
    bars = [(rows[row["machine"]], row["start"], row["finish"], SETUP) for row in plan["setups"]]
    bars += [(rows[r["machine"]], r["start"], r["finish"], colours[r["lot"]]) for r in plan["operations"]]
    _draw(ax, bars if len(bars) <= MAX_BARS else _merged(bars, makespan * len(rows) / MAX_BARS))
    if len(bars) <= MAX_OUTLINED:
        _label_sizes(ax, plan, rows, colours, makespan)
    _legend(ax, plan, colours, len(bars) <= MAX_BARS)
    ticks = range(len(machines) - 1, -1, -(1 + len(machines) // MAX_TICKS))
    ax.set_yticks(ticks, [_short(machines[row]) for row in ticks])
    ax.set(xlim=(0, 1.01 * makespan or 1), ylim=(len(machines) - 0.4, -0.6), xlabel="time", ylabel="machine")
    ax.set_title(f"makespan {makespan:,.8g}", loc="left")
    return ax


Bar = tuple[int, float, float, str]


def _merged(bars: list[Bar], finest: float) -> list[Bar]:
    """One bar for each busy stretch of a machine, ignoring pauses shorter than `finest`."""
    merged: list[Bar] = []
    for row, start, finish, _ in sorted(bars):
        if merged and merged[-1][0] == row and start - merged[-1][2] <= finest:
            start = merged.pop()[1]
        merged.append((row, start, finish, COLOURS[0]))
    return merged


def _draw(ax: "Axes", bars: list[Bar]) -> None:
    from matplotlib.collections import PolyCollection

    corners = [
        ((start, row - 0.38), (finish, row - 0.38), (finish, row + 0.38), (start, row + 0.38))
        for row, start, finish, _ in bars
    ]
    style: dict[str, Any] = {"edgecolors": "white", "linewidths": 0.7 if len(bars) <= MAX_OUTLINED else 0}
    shapes: Any = np.reshape(corners, (-1, 4, 2))
    ax.add_collection(PolyCollection(shapes, facecolors=[bar[3] for bar in bars], **style))


def _label_sizes(
    ax: "Axes", plan: Plan, rows: dict[str, int], colours: dict[str, str], makespan: float
) -> None:
    sizes = {(row["lot"], row["sublot"]): row["size"] for row in plan["sublots"]}
    character = 0.075 * makespan / (ax.bbox.width / ax.figure.dpi)  # The time that one character covers.
    for row in plan["operations"] if len(rows) <= MAX_TICKS else []:
        size = sizes[row["lot"], row["sublot"]]
        text = f"{size:.3g}" if size < 100 else f"{size:,.0f}"
        if row["finish"] - row["start"] > (len(text) + 0.5) * character:
            middle = (row["start"] + row["finish"]) / 2
            ink = "white" if colours[row["lot"]] == COLOURS[0] else "black"
            ax.text(middle, rows[row["machine"]], text, ha="center", va="center", fontsize=8, color=ink)


def _legend(ax: "Axes", plan: Plan, colours: dict[str, str], detailed: bool) -> None:
    from matplotlib.patches import Patch

    entries = [(f"lot {_short(lot)}", colour) for lot, colour in colours.items()]
    if not detailed:
        entries = [("busy", COLOURS[0])]
    elif len(entries) > len(COLOURS):
        entries = []  # The colours repeat, and only tell neighbours apart.
    if detailed and plan["setups"]:
        entries.append(("setup", SETUP))
    if entries:
        patches = [Patch(color=colour, label=label) for label, colour in entries]
        ax.legend(handles=patches, loc="upper left", bbox_to_anchor=(1, 1), frameon=False, fontsize=9)


def _short(name: str) -> str:
    return literal(name if len(name) <= 24 else f"{name[:23]}…")
