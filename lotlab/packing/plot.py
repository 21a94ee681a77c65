"""The lot chart: time across, and each lot's orders stacked up to the capacity."""

import functools
from collections import defaultdict
from typing import TYPE_CHECKING

from lotlab.charts import POINTS, boxes, footnote, legible, letters, listing, room, shortened
from lotlab.figures import PALETTE
from lotlab.packing.instance import Instance
from lotlab.result import Plan

if TYPE_CHECKING:
    from matplotlib.axes import Axes

MAX_BLOCKS = 1_500
MAX_BARS = 150
MAX_LABELS = 120
FEWEST_LETTERS = 6
"""A name is not cut shorter than this."""

Stacks = dict[int, list[tuple[str, float]]]


def plot(instance: Instance, plan: Plan, ax: "Axes | None" = None) -> "Axes":
    """Draw each order as a block, named on it or below the chart.

    A large plan names the orders that finish last, and a very large one shows only loads and counts.
    """
    import matplotlib.pyplot as plt
    from matplotlib.ticker import MaxNLocator

    size = dict(instance.orders)
    stacks: Stacks = defaultdict(list)
    for row in plan["orders"]:
        stacks[row["lot"]].append((row["order"], size[row["order"]]))
    named = len(plan["orders"]) <= MAX_LABELS
    if ax is None:
        widest = max((min(letters(name), 16) for name in size), default=0) if named else 0
        inches = min(max(8, 1 + 0.09 * widest * len(stacks)), 14), 3.6 if len(size) <= 30 else 5
        _, ax = plt.subplots(figsize=inches, layout="constrained")
    ax.set(xlim=(0, max(stacks, default=1) * instance.lot_time), ylim=(0, 1.14 * instance.capacity))
    ax.set(xlabel=f"Time (one lot takes {instance.lot_time:g})", ylabel="Load of the lot")
    ax.xaxis.set_major_locator(MaxNLocator(steps=[1, 2, 5, 10], integer=instance.lot_time % 1 == 0))
    ax.axhline(instance.capacity, color="black", linestyle="--", linewidth=1, label="capacity")
    if len(plan["orders"]) <= MAX_BLOCKS and len(stacks) <= MAX_BARS:
        _blocks(ax, stacks, instance.lot_time)
    else:
        _outline(ax, stacks, instance.lot_time)
    if named:
        _name_blocks(ax, stacks, instance.lot_time)
    else:
        last = [name for lot in sorted(stacks, reverse=True)[:8] for name, _ in stacks[lot]][:8]
        footnote(ax, f"Finishing last, from lot {max(stacks):,} backwards: {listing(last)}.")
    ax.legend(loc="upper right", ncols=3, frameon=False, fontsize="small", borderaxespad=0)
    return legible(ax)


def _blocks(ax: "Axes", stacks: Stacks, hours: float) -> None:
    shapes = []
    for lot, orders in stacks.items():
        bottom = 0.0
        for _, size in orders:
            shapes.append(((lot - 0.95) * hours, (lot - 0.05) * hours, bottom, bottom + size))
            bottom += size
    boxes(ax, shapes, facecolors=PALETTE[4], edgecolors="white", linewidths=1.5 if len(stacks) < 30 else 0.4)


def _name_blocks(ax: "Axes", stacks: Stacks, hours: float) -> None:
    """Along a block or up it, and in a footnote where neither fits."""
    names = [name for orders in stacks.values() for name, _ in orders]
    labels = functools.cache(lambda length: shortened(names, length))
    unnamed = defaultdict(list)
    for lot, orders in sorted(stacks.items()):
        bottom = 0.0
        for name, size in orders:
            across, lines = room(ax, 0.9 * hours, size)
            ways = [(int(across) * (lines >= 1), 0), (int(lines / 0.7) * (across >= 1.5), 90)]
            length, angle = max(ways, key=lambda way: min(way[0], letters(name)))
            if length >= min(letters(name), FEWEST_LETTERS) and letters(labels(length)[name]) <= length + 2:
                middle = (lot - 0.5) * hours, bottom + size / 2
                ax.text(
                    *middle, labels(length)[name], ha="center", va="center", fontsize=POINTS, rotation=angle
                )
            else:
                unnamed[lot].append(labels(24)[name])
            bottom += size
    if unnamed:
        lots = "; ".join(f"lot {lot}: {', '.join(rest)}" for lot, rest in unnamed.items())
        footnote(ax, f"Unnamed blocks, from the bottom up. In {lots}.")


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
