"""The campaign chart: one row per bay, with batches and changeovers drawn to scale within each period."""

from collections import defaultdict
from typing import TYPE_CHECKING, Any

from lotlab.charts import Key, boxes, footnote, legible, listing, shortened
from lotlab.pharma.instance import Instance
from lotlab.pharma.plan import backlogs
from lotlab.result import Plan

if TYPE_CHECKING:
    from matplotlib.axes import Axes

LABELLED = (20, 13)
"""Up to this many bays and periods, each cell names its products and batches."""
CHANGEOVER = "#555555"


def plot(instance: Instance, plan: Plan, ax: "Axes | None" = None) -> "Axes":
    """Colour shows the family and grey a changeover. "P (3)" is three batches of product P."""

    bays, periods = len(instance.bays), instance.periods
    labelled = bays <= LABELLED[0] and periods <= LABELLED[1]
    cells: dict[tuple[str, int], list[dict[str, Any]]] = defaultdict(list)
    for row in plan["batches"]:
        cells[row["bay"], row["period"]].append(row)
    spans, top = _spans(instance, plan, cells), 0.2 if labelled else -0.35
    busy = {family: sum(b - a for _, a, b in found) for family, found in spans.items() if family is not None}
    key = Key("family", list(dict.fromkeys(instance.family.values())), busy, "busiest families")
    ax = ax or key.axes(min(4.5 + 0.85 * periods, 13.5), min(1.4 + 0.75 * bays, 12))
    ax.set(xlim=(0, periods), ylim=(bays - 0.5, -0.5), xlabel="period", ylabel="bay")
    shown = range(0, periods, 1 + periods // 25)
    ax.set_xticks([t + 0.5 for t in shown], [str(t + 1) for t in shown])
    rows = range(0, bays, 1 + bays // 61)
    ax.set_yticks(rows, list(shortened(instance.bays[y].name for y in rows).values()))
    ax.set_xticks(range(periods + 1), minor=True)
    ax.set_yticks([y + 0.5 for y in range(bays)], minor=True)
    ax.grid(which="minor", color="#dddddd")
    ax.tick_params(which="both", length=0)
    key.draw(ax, [(family, (a, b, y + top, y + 0.42)) for family in busy for y, a, b in spans[family]])
    changes = [(a, b, y + top, y + 0.42) for y, a, b in spans.get(None, ())]
    boxes(ax, changes, facecolors=CHANGEOVER, linewidths=0)
    key.legend(ax, [("changeover", (CHANGEOVER, ""))] * bool(changes))
    if labelled:
        _label(ax, instance, cells)
    if waiting := list(backlogs(instance, plan)):
        footnote(ax, f"Demand waits, the costliest first, for {listing(waiting)}.")
    return legible(ax)


def _spans(
    instance: Instance, plan: Plan, cells: dict[tuple[str, int], list[dict[str, Any]]]
) -> dict[str | None, list[tuple[int, float, float]]]:
    """By family, and under None for changeovers, each bar's row, start and end in periods."""
    batch_hours = {(recipe.bay, recipe.product): recipe.batch_hours for recipe in instance.recipes}
    changes = {(row["bay"], row["after_period"]): row for row in plan["changeovers"]}
    spans: dict[str | None, list[tuple[int, float, float]]] = {
        family: [] for family in (*instance.family.values(), None)
    }
    for y, (bay, available) in enumerate(instance.bays):
        for t, hours in enumerate(available):
            rows = cells.get((bay, t + 1), [])
            opening = changes.get((bay, t), {}).get("hours_after", 0)
            closing = changes.get((bay, t + 1), {}).get("hours_before", 0)
            work = sum(row["batches"] * batch_hours[bay, row["product"]] for row in rows)
            whole = max(hours, opening + work + closing) or 1
            if rows:
                family = instance.family[rows[0]["product"]]
                spans[family].append((y, t + opening / whole, t + (opening + work) / whole))
            ends = [(y, t, t + opening / whole), (y, t + 1 - closing / whole, t + 1)]
            spans[None] += [span for span in ends if span[2] > span[1]]
    return {family: found for family, found in spans.items() if found}


def _label(ax: "Axes", instance: Instance, cells: dict[tuple[str, int], list[dict[str, Any]]]) -> None:
    place = {bay.name: y for y, bay in enumerate(instance.bays)}
    names = shortened(instance.family, 9)
    for (bay, period), rows in cells.items():
        lines = [f"{names[row['product']]} ({row['batches']:g})" for row in rows]
        if len(lines) > 4:
            lines[3:] = [f"and {len(lines) - 3} more"]
        size = 8 if len(lines) < 4 else 6.5
        ax.text(period - 0.5, place[bay] + 0.18, "\n".join(lines), ha="center", va="bottom", fontsize=size)
