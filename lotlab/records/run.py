"""One run: a method on an instance, timed in CPU seconds, and what is kept of it."""

import base64
import dataclasses
import json
import math
import zlib
from collections.abc import Callable, Mapping
from typing import Any

import numpy as np

from lotlab import clock, milp, problems, result
from lotlab.milp.matrices import Matrices
from lotlab.records import traces
from lotlab.result import Plan, PlanError, Result

Run = dict[str, Any]
Method = Callable[..., Any]
"""From an instance and options: a Result, a mapping of columns, or the pair of both."""

SMALL_PLAN = 6000
"""The most characters that a time-limited run's plan may take in a record."""


def measure(method: Method, instance: Any, options: Mapping[str, Any], is_milp: bool) -> Run:
    clock.watch_numba()
    with clock.solving(cpu=True), milp.observed() as solved:
        started = clock.now()
        found = method(instance, **options)
        run: Run = {"seconds": round(clock.now() - started, 5)}
    for part in found if isinstance(found, tuple) else [found]:
        if isinstance(part, Result):
            run |= {"status": part.status, "objective": part.objective, "bound": traces.rounded(part.bound)}
            limited = (options.get("time_limit") or math.inf) < math.inf
            if limited and part.plan and len(plan := _packed(instance, part.plan)) <= SMALL_PLAN:
                run["plan"] = plan
        else:
            run |= part
    if is_milp:
        if len(solved) > 1:
            raise ValueError(f"a method with a trace must solve one model, not {len(solved)}")
        outcome = solved[0][1] if solved else milp.Outcome("unknown", None, None, 0, 0, ((0, None, None),))
        run |= {"incumbent": traces.rounded(outcome.objective), "nodes": outcome.nodes}
        run |= {"trace": traces.thinned(outcome.trace), "model": solved[0][0] if solved else None}
    return run


def behaviour(run: Run, compare: Any) -> dict[str, Any]:
    """What a probe's run must repeat."""
    facts = {name: run[name] for name in compare}
    if facts.get("status") == "optimal":
        facts["proved to"] = result.TOLERANCE
    if model := run.get("model"):
        facts["model"] = [*model.rows.shape, int(model.integer.sum()), int(model.rows.count_nonzero())]
        facts["LP"] = _relaxed(model)
    return facts


def _relaxed(model: Matrices) -> float:
    from lotlab.milp import highs

    relaxation = dataclasses.replace(model, integer=np.zeros_like(model.integer))
    return highs.solve(relaxation, math.inf, None).bound


def same(one: Any, other: Any) -> bool:
    """Whether two JSON values are equal, numbers up to a solver's rounding."""
    if isinstance(one, dict) and isinstance(other, dict):
        return one.keys() == other.keys() and all(same(one[name], other[name]) for name in one)
    if isinstance(one, list) and isinstance(other, list):
        return len(one) == len(other) and all(map(same, one, other))
    if isinstance(one, int | float) and isinstance(other, int | float):
        return bool(np.isclose(one, other, rtol=1e-6, atol=1e-7, equal_nan=True))
    return bool(one == other)


def _packed(instance: Any, plan: Plan) -> str:
    """A plan's decisions, column by column, as compressed JSON."""
    decisions = {
        table: {name: [row[name] for row in plan[table]] for name, kind in columns.items() if kind}
        for table, columns in problems.layout(problems.problem_of(type(instance))).tables.items()
        if any(columns.values())
    }
    text = json.dumps(decisions, separators=(",", ":"), default=lambda value: value.item())
    return base64.b64encode(zlib.compress(text.encode(), 9)).decode()


def plan_of(instance: Any, run: Run) -> Plan:
    """The whole plan that a run kept."""
    decisions = {
        table: [dict(zip(columns, row, strict=True)) for row in zip(*columns.values(), strict=True)]
        for table, columns in json.loads(zlib.decompress(base64.b64decode(run["plan"]))).items()
    }
    return problems.layout(problems.problem_of(type(instance))).complete(instance, decisions)


def passes(instance: Any, run: Run) -> bool:
    """Whether today's checker gives the run's plan, if it kept one, the stored value."""
    if "plan" not in run:
        return True
    check = problems.package(problems.problem_of(type(instance))).check
    try:
        return same(float(check(instance, plan_of(instance, run))), run["objective"])
    except PlanError:
        return False
