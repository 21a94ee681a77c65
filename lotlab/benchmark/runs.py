"""Running methods on a set, and scoring another program's plans."""

import os
from collections.abc import Callable, Iterable, Mapping
from pathlib import Path
from typing import Any

import pandas as pd

from lotlab import clock, problems
from lotlab.benchmark.sets import InstanceSet, Known, find
from lotlab.experiment import progress
from lotlab.methods import Method, cause, label, run
from lotlab.methods import find as function_of
from lotlab.result import PlanError, Result, conclude, proved
from lotlab.saved import SavedPlan
from lotlab.tables import InputError

COLUMNS = ["instance", "method", "status", "objective", "best", "gap", "seconds", "bound", "message"]


def bench(
    instances: str | InstanceSet,
    methods: Method | Iterable[Method] | Mapping[str, Method] = (),
    *,
    plans: str | os.PathLike[str] | None = None,
    sample: int | None = None,
    time_limit: float = 60.0,
    seed: int = 0,
) -> pd.DataFrame:
    """Run methods on a document's instances, check every plan, and give a row for each run.

    `instances` is a set's name, such as "kim2015" or "yao2008:tour". `methods` are as for `lotlab.solve`, or
    a mapping that names them. `plans` is a folder with another program's plan for each instance. With
    neither, the reference solver runs. `time_limit` is in CPU seconds.

    `gap` is the share by which the objective is worse than the `best` known one, of the larger of the two. A
    method that raises an error has the status "error", and one whose plan breaks a rule "invalid".

    >>> import lotlab
    >>> def by_due_date(instance):
    ...     orders = sorted(instance.orders, key=lambda order: order.due)
    ...     return {"sequence": [{"position": k, "order": order.name} for k, order in enumerate(orders)]}
    >>> runs = lotlab.bench("kim2015", [by_due_date, "kim2015:mdd"], sample=6)
    >>> runs.groupby("method").gap.mean().idxmin()
    'kim2015:mdd'
    """
    chosen = find(instances) if isinstance(instances, str) else instances
    if sample is not None and sample < 1:
        raise ValueError(f"sample must be 1 or more instances, not {sample}")
    functions = {name: function_of(each, chosen.problem) for name, each in named(methods).items()}
    if plans is None and not functions:
        functions = {"reference": problems.reference}
    solvers: dict[str, Callable[[Known], Result]] = {
        name: lambda known, function=function: run(function, known.instance, time_limit, seed)  # type: ignore[misc]
        for name, function in functions.items()
    }
    if plans is not None:
        if not (folder := Path(plans).expanduser()).is_dir():
            raise InputError(f"{folder}: no such folder of plans")
        solvers[f"plans in {folder.resolve().name}"] = lambda known: _saved(folder, chosen.problem, known)
    rows, maximise = [], problems.layout(chosen.problem).maximise
    cases = chosen.sample(sample)
    with progress.bar(len(cases) * len(solvers), "bench", progress.line()) as advance:
        for case, known in zip(cases, chosen.instances(sample), strict=True):
            for name, solve in solvers.items():
                row = {
                    "instance": known.name,
                    "method": name,
                    "best": known.objective,
                    **_outcome(solve, known),
                }
                rows.append({**case, **row, "gap": _gap(row.get("objective"), known.objective, maximise)})
                advance()
    frame = pd.DataFrame(rows, columns=[*COLUMNS, *(name for name in cases[0] if name not in COLUMNS)])
    return frame.astype(dict.fromkeys(["objective", "best", "gap", "seconds", "bound"], float))


def named(methods: Method | Iterable[Method] | Mapping[str, Method]) -> dict[str, Method]:
    """Two functions of one name are told apart by a number."""
    if isinstance(methods, Mapping):
        return dict(methods)
    found: dict[str, Method] = {}
    for method in [methods] if isinstance(methods, str) or callable(methods) else dict.fromkeys(methods):
        found[f"{label(method)} {len(found) + 1}" if label(method) in found else label(method)] = method
    return found


def _outcome(solve: Callable[[Known], Result], known: Known) -> dict[str, Any]:
    try:
        with clock.solving(cpu=True):
            return vars(solve(known))
    except (Exception, SystemExit) as error:
        return {"status": "invalid" if isinstance(error, PlanError) else "error", "message": cause(error)}


def _saved(folder: Path, problem: str, known: Known) -> Result:
    """A folder of the instance's name, or a workbook. How long the plan took is not known."""
    places = [folder / f"{known.name}{suffix}" for suffix in ("", ".xlsx", ".csv")]
    if not (path := next((place for place in places if place.exists()), None)):
        return Result("unknown", None, None, float("nan"), {}, f"{places[0]}: there is no plan")
    try:
        saved = SavedPlan(path, problem, known.instance)
    except InputError as error:
        raise PlanError(str(error)) from None
    try:
        plan = problems.layout(problem).complete(known.instance, saved.decisions)
        objective = conclude(problems.package(problem).check, known.instance, plan, 0.0).objective
    except PlanError as error:
        raise PlanError(saved.fault(error)) from None
    return Result("feasible", objective, None, float("nan"), plan)


def _gap(objective: float | None, best: float | None, maximise: bool) -> float | None:
    """The primal gap of Berthold (2013), with a sign. A best value of 0 leaves it defined."""
    if objective is None or best is None:
        return None
    if proved(objective, best):
        return 0.0
    return (best - objective if maximise else objective - best) / max(abs(objective), abs(best))
