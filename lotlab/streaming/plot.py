"""The Gantt chart of a lot streaming plan."""

from typing import TYPE_CHECKING

from lotlab.charts import MAX_BARS, MAX_OUTLINED, Box, Key, boxes, legible, room, shortened
from lotlab.plans import Row
from lotlab.result import Plan
from lotlab.streaming.instance import ASSEMBLY, Instance

if TYPE_CHECKING:
    from matplotlib.axes import Axes

SETUP = "#DDDDDD"
MAX_TICKS = 40


def plot(instance: Instance, plan: Plan, ax: "Axes | None" = None) -> "Axes":
    """Draw a row for each machine and a colour for each lot. Wide sublots show their size."""

    machines = [*instance.machines, ASSEMBLY]
    work = {lot.name: lot.units * (max(lot.unit_times) + lot.assembly_unit_time) for lot in instance.lots}
    key = Key("lot", list(work), work, "longest lots")
    ax = ax or key.axes(9.5, min(1.3 + 0.42 * len(machines), 12))
    rows = {machine: row for row, machine in enumerate(machines)}
    makespan = max((row["finish"] for row in plan["operations"]), default=0.0)
    ticks = range(len(machines) - 1, -1, -(1 + len(machines) // MAX_TICKS))
    ax.set_yticks(ticks, list(shortened(machines[row] for row in ticks).values()))
    ax.set(xlim=(0, 1.01 * makespan or 1), ylim=(len(machines) - 0.4, -0.6), xlabel="time", ylabel="machine")
    ax.set_title(f"makespan {makespan:,.8g}", loc="left")

    def box(row: Row) -> Box:
        return row["start"], row["finish"], rows[row["machine"]] - 0.38, rows[row["machine"]] + 0.38

    bars = len(plan["operations"])
    if setups := plan["setups"] if bars <= MAX_BARS else []:
        boxes(
            ax,
            list(map(box, setups)),
            facecolors=SETUP,
            edgecolors="white",
            linewidths=0.7 * (bars <= MAX_OUTLINED),
        )
    key.draw(ax, [(row["lot"], box(row)) for row in plan["operations"]])
    if bars <= MAX_OUTLINED and len(rows) <= MAX_TICKS:
        _label_sizes(ax, plan, rows, key)
    key.legend(ax, [("setup", (SETUP, ""))] * bool(setups))
    return legible(ax)


def _label_sizes(ax: "Axes", plan: Plan, rows: dict[str, int], key: Key) -> None:
    sizes = {(row["lot"], row["sublot"]): row["size"] for row in plan["sublots"]}
    for row in plan["operations"]:
        size = sizes[row["lot"], row["sublot"]]
        text = f"{size:.3g}" if size < 100 else f"{size:,.0f}"
        if room(ax, row["finish"] - row["start"])[0] > len(text) + 0.5:
            key.write(ax, (row["start"] + row["finish"]) / 2, rows[row["machine"]], text, row["lot"])
