"""The lot chart: time across, and each lot's orders stacked up to the capacity."""

from collections import defaultdict
from typing import TYPE_CHECKING

from lotlab.figures import PALETTE, literal
from lotlab.packing.instance import Instance
from lotlab.result import Plan

if TYPE_CHECKING:
    from matplotlib.axes import Axes

MAX_BLOCKS = 1_500
MAX_BARS = 150
MAX_LABELS = 120
LABEL_POINTS = 8

Stacks = dict[int, list[tuple[str, float]]]


def plot(instance: Instance, plan: Plan, ax: "Axes | None" = None) -> "Axes":
    """Draw each order as a block, named where there is room. A large plan shows loads and counts instead."""
    import matplotlib.pyplot as plt
    from matplotlib.ticker import MaxNLocator

    if ax is None:
        _, ax = plt.subplots(figsize=(8, 3.6), layout="constrained")
    size = dict(instance.orders)
    stacks: Stacks = defaultdict(list)
    for row in plan["orders"]:
        stacks[row["lot"]].append((row["order"], size[row["order"]]))
    ax.set(xlim=(0, max(stacks, default=1) * instance.lot_time), ylim=(0, 1.14 * instance.capacity))
    ax.set(xlabel=f"Time (one lot takes {instance.lot_time:g})", ylabel="Load of the lot")
    ax.xaxis.set_major_locator(MaxNLocator(steps=[1, 2, 5, 10], integer=instance.lot_time % 1 == 0))
    ax.axhline(instance.capacity, color="black", linestyle="--", linewidth=1, label="capacity")
    if len(plan["orders"]) <= MAX_BLOCKS and len(stacks) <= MAX_BARS:
        _blocks(ax, stacks, instance.lot_time, named=len(plan["orders"]) <= MAX_LABELS)
    else:
        _outline(ax, stacks, instance.lot_time)
    ax.legend(loc="upper right", ncols=3, frameon=False, fontsize="small", borderaxespad=0)
    return ax


def _blocks(ax: "Axes", stacks: Stacks, hours: float, named: bool) -> None:
    from matplotlib.collections import PolyCollection

    points = 72 / ax.figure.dpi
    width = 0.9 * hours / ax.get_xlim()[1] * ax.bbox.width * points
    height = ax.bbox.height * points / ax.get_ylim()[1]  # Of one unit of size.
    corners, colours = [], []
    for lot, orders in stacks.items():
        left, right, bottom = (lot - 0.95) * hours, (lot - 0.05) * hours, 0.0
        for place, (name, size) in enumerate(orders):
            corners.append([(left, bottom), (right, bottom), (right, bottom + size), (left, bottom + size)])
            colours.append(PALETTE[1 if place % 2 else 4])
            letters = int(width / (0.7 * LABEL_POINTS))
            if named and size * height >= LABEL_POINTS and letters >= min(len(name), 6):
                text = " ".join(name.split())
                text = text if len(text) <= letters else f"…{text[1 - letters :]}"
                middle = (left + right) / 2, bottom + size / 2
                ax.text(*middle, literal(text), ha="center", va="center", fontsize=LABEL_POINTS)
            bottom += size
    ax.add_collection(PolyCollection(corners, facecolors=colours, edgecolors="white", linewidths=0.4))


def _outline(ax: "Axes", stacks: Stacks, hours: float) -> None:
    """Mean load and mean count over at most MAX_BARS runs of consecutive lots."""
    import numpy as np

    last = max(stacks)
    edges = np.unique(np.linspace(0, last, MAX_BARS + 1).round())
    places = np.array(list(stacks)) - 0.5
    loads = [sum(size for _, size in orders) for orders in stacks.values()]
    counts = [len(orders) for orders in stacks.values()]
    mean_load, mean_count = (
        np.histogram(places, edges, weights=w)[0] / np.diff(edges) for w in (loads, counts)
    )
    ax.stairs(mean_load, edges * hours, fill=True, color=PALETTE[4], label="mean load")
    ax.plot([], [], color=PALETTE[5], label="mean orders in a lot")
    right = ax.twinx()
    right.stairs(mean_count, edges * hours, baseline=None, color=PALETTE[5], linewidth=1.5)
    right.set(ylabel="Orders in the lot", ylim=(0, 1.2 * mean_count.max()))
    right.spines["right"].set_visible(True)
