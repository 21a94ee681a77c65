"""The pegging chart: for each order, what supplies it and when, against its due date."""

import math
from collections import defaultdict
from collections.abc import Mapping
from datetime import datetime
from typing import TYPE_CHECKING, Any

from lotlab.charts import POINTS, legible, letters, shortened
from lotlab.figures import PALETTE
from lotlab.pegging.instance import Instance
from lotlab.pegging.plan import date
from lotlab.result import Plan

if TYPE_CHECKING:
    from matplotlib.axes import Axes

NAMED_ROWS = 40
"""Above this many orders, rows are numbered, single pegs are not drawn, and only the latest are named."""

LATEST = 10

LABELS = 30
"""Above this many distinct points, pegs are not labelled."""

BACKING = {"facecolor": "white", "edgecolor": "none", "pad": 0}


def plot(instance: Instance, plan: Plan, ax: "Axes | None" = None) -> "Axes":
    """One row per order, in the plan's sequence: a bar to its completion, with the late part marked."""
    import matplotlib.pyplot as plt

    rows = plan["orders"]
    named = len(rows) <= NAMED_ROWS
    if ax is None:
        _, ax = plt.subplots(figsize=(9, min(1.8 + 0.45 * len(rows), 9)), layout="constrained")
    places = range(1, len(rows) + 1)
    due, done = [row["due"] for row in rows], [row["completion"] for row in rows]
    width = 5.0 if named else max(0.3, min(3, 300 / len(rows)))
    ax.hlines(places, 0, done, color="#cfcfcf", linewidth=width, label="in process")
    if late := [(y, row["due"], row["completion"]) for y, row in enumerate(rows, 1) if row["tardiness"] > 0]:
        ax.hlines(*zip(*late, strict=True), color=PALETTE[1], linewidth=width, label="late")
    size = 14 if named else 3
    ax.plot(due, places, "|", color="black", markersize=size, markeredgewidth=1.5, label="due", zorder=2.5)
    if named:
        _pegs(ax, instance, plan)
        orders, products = (
            shortened((row["order"] for row in rows), 30),
            shortened(row["product"] for row in rows),
        )
        names = [
            orders[row["order"]] + f" ({products[row['product']]})" * bool(row["product"]) for row in rows
        ]
        ax.set_yticks(places, names)
    else:
        _name_latest(ax, plan)
    ax.set(xlabel="hours from now", ylabel="order" if named else "order's place in the plan")
    if instance.now is not None:
        _date_axis(ax, instance.now, max([0, *due, *done]) - min([0, *due]))
    ax.set_ylim(len(rows) + 0.6, 0.2)
    ax.margins(x=0.08)
    ax.set_title(f"total tardiness {sum(row['tardiness'] for row in rows):,.10g} h", loc="right")
    ax.legend(loc="upper left", bbox_to_anchor=(1, 1), frameon=False)
    return legible(ax)


def mark(ax: "Axes", places: Mapping[int, str], times: Mapping[str, float]) -> None:
    """For a proof: shade the rows at these places, counted from 0, and name them and these times in TeX."""
    for place, name in places.items():
        ax.axhspan(place + 0.5, place + 1.4, color=PALETTE[6], alpha=0.25, linewidth=0, zorder=0)
        ax.text(0.01, place + 1, f"${name}$", transform=ax.get_yaxis_transform(), va="center")
    names: dict[float, list[str]] = defaultdict(list)
    for name, hour in times.items():
        names[hour].append(name)
        ax.axvline(hour, color="grey", linestyle=":", zorder=0)
    top = ax.secondary_xaxis("top")
    top.set_xticks(list(names), [f"${' = '.join(each)}$" for each in names.values()])


def _date_axis(ax: "Axes", now: datetime, span: float) -> None:
    """Ticks at whole hours, days or weeks from now, each with its date."""
    from matplotlib.ticker import MultipleLocator

    least = span / 6
    step = next(
        (hours for hours in (1, 2, 4, 6, 12, 24, 48, 96) if hours >= least), 168 * math.ceil(least / 168)
    )
    ax.xaxis.set_major_locator(MultipleLocator(step))
    ax.xaxis.set_major_formatter(lambda x, _: "\n".join([f"{x:,.10g}", *(date(now, x) or "")[:16].split()]))
    ax.tick_params(axis="x", labelsize=POINTS)


def _name_latest(ax: "Axes", plan: Plan) -> None:
    """In a column beside the chart, each with a line to the end of its bar."""
    late = [(y, row) for y, row in enumerate(plan["orders"], 1) if row["tardiness"] > 0]
    late = sorted(sorted(late, key=lambda pair: -pair[1]["tardiness"])[:LATEST], key=lambda pair: pair[0])
    names = shortened((row["order"] for _, row in late), 30)
    if late:
        ax.annotate(
            "latest orders", (1.03, 0.7), xycoords="axes fraction", weight="bold", fontsize=POINTS + 1
        )
    for line, (y, row) in enumerate(late, 1):
        ax.annotate(
            f"{names[row['order']]}: {row['tardiness']:,.5g} h late",
            (row["completion"], y),
            (1.03, 0.7 - 0.06 * line),
            textcoords="axes fraction",
            va="center",
            fontsize=POINTS,
            arrowprops={
                "arrowstyle": "-",
                "color": "0.4",
                "linewidth": 0.6,
                "relpos": (0, 0.5),
                "shrinkB": 0,
            },
        )


def _pegs(ax: "Axes", instance: Instance, plan: Plan) -> None:
    """Mark when each peg is ready, and label it "source: items" where there is room."""
    place = {row["order"]: y for y, row in enumerate(plan["orders"], 1)}
    labels: dict[tuple[int, float], list[str]] = defaultdict(list)
    styles: list[tuple[str, str, dict[str, Any]]] = [
        ("pegs", "lot", {"marker": "o", "color": PALETTE[0], "label": "lot ready"}),
        ("releases", "day", {"marker": "D", "color": PALETTE[2], "label": "release ready"}),
    ]
    for table, column, style in styles:
        if rows := plan[table]:
            ax.scatter(
                [row["ready"] for row in rows], [place[row["order"]] for row in rows], 22, zorder=3, **style
            )
        sources = shortened((str(row[column]) for row in rows), 16)
        for row in rows:
            source = sources[str(row[column])]
            labels[place[row["order"]], row["ready"]].append(f"{column} {source}: {row['quantity']}")
    if not labels or len(labels) > LABELS:
        return
    times = [0, *(ready for _, ready in labels), *(order.due for order in instance.orders)]
    character = (max(times) - min(times)) / 110  # about its width, in hours
    edge = (0, 0.0)
    for (y, ready), parts in sorted(labels.items()):
        text = ", ".join(parts) if len(parts) <= 2 else f"{len(parts)} sources"
        if (y, ready - character * letters(text) / 2) >= edge:
            ax.annotate(
                text,
                (ready, y),
                (0, 10),
                textcoords="offset points",
                ha="center",
                fontsize=POINTS,
                bbox=BACKING,
            )
            edge = (y, ready + character * letters(text) / 2)
