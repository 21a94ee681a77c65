"""Each machine's lots, period by period."""

from typing import TYPE_CHECKING

from lotlab.ches.instance import Instance
from lotlab.figures import PALETTE, literal
from lotlab.result import Plan

if TYPE_CHECKING:
    from matplotlib.axes import Axes

LABELLED = 600
"""Above this many lots, none is labelled."""

CHARACTERS = 14
"""About this many characters of a label fit into an inch."""


def plot(instance: Instance, plan: Plan, ax: "Axes | None" = None) -> "Axes":
    """One row per machine. A lot's width is its share of the period, and a hook marks a carry-over setup."""
    import matplotlib.pyplot as plt
    from matplotlib.collections import PolyCollection

    machines, lots = instance.machines, plan["lots"]
    if ax is None:
        _, ax = plt.subplots(figsize=(10, min(1.5 + 0.55 * len(machines), 12)), layout="constrained")
    row = {machine.name: k for k, machine in enumerate(machines)}
    colour = {product.name: PALETTE[i % len(PALETTE)] for i, product in enumerate(instance.products)}
    inches = ax.bbox.width / ax.figure.dpi
    boxes, hooks, ended = [], [], dict[int, float]()
    for lot in sorted(lots, key=lambda lot: (lot["period"], lot["position"])):
        y, name = row[lot["machine"]], lot["product"]
        left, right = (
            lot["period"] - 0.98 + 0.96 * lot[at] / machines[y].capacity for at in ("start", "finish")
        )
        boxes.append(
            ([(left, y - 0.25), (right, y - 0.25), (right, y + 0.25), (left, y + 0.25)], colour[name])
        )
        if lot["position"] == 1 and y in ended:
            hooks.append([(ended[y], y - 0.25), (ended[y], y - 0.38), (left, y - 0.38), (left, y - 0.25)])
        ended[y] = right
        room = (right - left) * inches * CHARACTERS / instance.periods
        if len(lots) <= LABELLED and len(machines) <= 30 and room >= 1.2:
            _label(ax, (left + right) / 2, y, name, room, colour[name])
    edge = 0.8 if len(lots) <= LABELLED else 0
    shapes, colours = [box for box, _ in boxes], [fill for _, fill in boxes]
    ax.add_collection(PolyCollection(shapes, facecolors=colours, edgecolors="white", linewidths=edge))
    if hooks:
        ax.add_collection(PolyCollection(hooks, closed=False, facecolors="none", edgecolors="black", lw=0.8))
    ax.vlines(range(1, instance.periods), -0.6, len(machines) - 0.4, colors="#999999", lw=0.6, ls=":")
    periods, named = (range(0, size, 1 + size // 30) for size in (instance.periods, len(machines)))
    ax.set_xticks([t + 0.5 for t in periods], [str(t + 1) for t in periods])
    ax.set_yticks(named, [literal(machines[k].name[:30]) for k in named])
    ax.set(xlim=(0, instance.periods), ylim=(max(len(machines), 1) - 0.4, -0.6), ylabel="machine")
    ax.set_xlabel("period (a lot's width is its share of the capacity)")
    return ax


def _label(ax: "Axes", x: float, y: float, name: str, room: float, fill: str) -> None:
    """Along the lot if it has room for that many characters, and otherwise across it."""
    across = room < min(len(name), 5)
    length = 4 if across else int(room)
    text = literal(name if len(name) <= length else name[: length - 1] + "…")
    shade = "white" if fill in (PALETTE[0], PALETTE[5]) else "black"
    ax.text(x, y, text, ha="center", va="center", fontsize=8, color=shade, rotation=90 * across)
