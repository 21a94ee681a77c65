"""Each machine's lots, period by period."""

from collections import defaultdict
from typing import TYPE_CHECKING

from lotlab.charts import Key, legible, letters, room, shortened
from lotlab.ches.instance import Instance
from lotlab.result import Plan

if TYPE_CHECKING:
    from matplotlib.axes import Axes

LABELLED = 600
"""Above this many lots, none is labelled."""


def plot(instance: Instance, plan: Plan, ax: "Axes | None" = None) -> "Axes":
    """One row per machine. A lot's width is its share of the period, and a hook marks a carry-over setup."""
    from matplotlib.collections import PolyCollection

    machines, lots = instance.machines, plan["lots"]
    made: dict[str, float] = defaultdict(float)
    for lot in lots:
        made[lot["product"]] += lot["finish"] - lot["start"]
    key = Key("product", [product.name for product in instance.products], made, "most machine time")
    ax = ax or key.axes(9.5, min(1.5 + 0.55 * len(machines), 12))
    _frame(ax, instance)
    row, names = {machine.name: k for k, machine in enumerate(machines)}, shortened(made, 12)
    bars, hooks, ended = [], [], dict[int, float]()
    for lot in sorted(lots, key=lambda lot: (lot["period"], lot["position"])):
        y, name = row[lot["machine"]], lot["product"]
        left, right = (
            lot["period"] - 0.98 + 0.96 * lot[at] / machines[y].capacity for at in ("start", "finish")
        )
        bars.append((name, (left, right, y - 0.25, y + 0.25)))
        if lot["position"] == 1 and y in ended:
            hooks.append([(ended[y], y - 0.25), (ended[y], y - 0.38), (left, y - 0.38), (left, y - 0.25)])
        ended[y] = right
        if len(lots) <= LABELLED:
            (across, lines), length = room(ax, right - left, 0.5), letters(names[name])
            along = across >= length + 0.2 and lines >= 1
            if along or (across >= 1.5 and lines >= 0.66 * length):
                key.write(ax, (left + right) / 2, y, names[name], name, rotation=0 if along else 90)
    key.draw(ax, bars)
    if hooks:
        ax.add_collection(PolyCollection(hooks, closed=False, facecolors="none", edgecolors="black", lw=0.8))
    key.legend(ax)
    return legible(ax)


def _frame(ax: "Axes", instance: Instance) -> None:
    machines = instance.machines
    ax.vlines(range(1, instance.periods), -0.6, len(machines) - 0.4, colors="#999999", lw=0.6, ls=":")
    periods, named = (range(0, size, 1 + size // 30) for size in (instance.periods, len(machines)))
    ax.set_xticks([t + 0.5 for t in periods], [str(t + 1) for t in periods])
    ax.set_yticks(named, list(shortened(machines[k].name for k in named).values()))
    ax.set(xlim=(0, instance.periods), ylim=(max(len(machines), 1) - 0.4, -0.6), ylabel="machine")
    ax.set_xlabel("period (a lot's width is its share of the capacity)")
