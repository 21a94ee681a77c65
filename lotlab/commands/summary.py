"""A result for people: its figures with what they mean, and the first rows of its tables."""

import json
from typing import Any

from lotlab import problems
from lotlab.charts import letters
from lotlab.plans import Row
from lotlab.result import Result, proved

SHOWN_ROWS = 10

STATUSES = {
    "optimal": "no plan is better, to a relative 1e-6",
    "feasible": "the plan keeps every rule, but a better one may exist",
}


def gap(result: Result) -> float | None:
    """How far the bound is from the objective, as a share of the larger of the two."""
    if result.objective is None or result.bound is None:
        return None
    if proved(result.objective, result.bound):
        return 0.0
    return abs(result.objective - result.bound) / max(abs(result.objective), abs(result.bound))


def table(problem: str, result: Result, **origin: str) -> list[Row]:
    """The table `summary` of a saved plan."""
    facts = [
        ("problem", problem, None),
        ("status", result.status, STATUSES[result.status]),
        ("objective", result.objective, problems.layout(problem).objective),
        ("bound", result.bound, "none is known" if result.bound is None else "no plan does better than this"),
        ("gap", gap(result), "the distance from objective to bound, as a share of the larger"),
        ("seconds", round(result.seconds, 3), "spent on this result"),
        *((name, value, None) for name, value in origin.items()),
        *(("remark", None, line) for line in result.message.splitlines()),
    ]
    return [dict(zip(("name", "value", "meaning"), fact, strict=True)) for fact in facts]


def as_json(result: Result) -> str:
    keys = ("status", "objective", "bound", "seconds", "plan")
    return json.dumps({key: getattr(result, key) for key in keys}, allow_nan=False)


def text(problem: str, result: Result) -> str:
    share = gap(result)
    figures = {
        "status": result.status,
        "objective": result.objective,
        "meaning": None if result.objective is None else problems.layout(problem).objective,
        "bound": result.bound,
        "gap": f"{100 * share:.3g}%" if share else None,
        "seconds": f"{result.seconds:.3f}",
    }
    lines = [f"{name:<10} {_shown(value)}" for name, value in figures.items() if value is not None]
    lines += result.message.splitlines()
    for name, rows in result.plan.items():
        if rows:
            cells = [list(rows[0]), *([_shown(value) for value in row.values()] for row in rows[:SHOWN_ROWS])]
            widths = [max(map(letters, column)) for column in zip(*cells, strict=True)]
            more = f" (the first {SHOWN_ROWS} of {len(rows):,}; --out writes all)" * (len(rows) > SHOWN_ROWS)
            lines += ["", name + more]
            lines += ["  " + "  ".join(map(_padded, row, widths)).rstrip() for row in cells]
    return "\n".join(lines)


def _shown(value: Any) -> str:
    if isinstance(value, float):
        return f"{round(value, 6) + 0.0:.12g}"
    return "" if value is None else "".join(c if c.isprintable() else " " for c in str(value))


def _padded(cell: str, width: int) -> str:
    return cell + " " * (width - letters(cell))
