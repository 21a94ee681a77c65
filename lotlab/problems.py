"""One way in to every problem: find its package, read an instance, solve it."""

import functools
import importlib
from collections.abc import Callable
from numbers import Integral
from types import ModuleType
from typing import Any

from lotlab import clock
from lotlab.paths import PACKAGE
from lotlab.plans import Layout
from lotlab.result import PlanError, Result
from lotlab.tables import InputError
from lotlab.tables.source import Origin

PROBLEMS = tuple(sorted(path.parent.name for path in PACKAGE.glob("*/instance.py")))


def package(problem: str) -> ModuleType:
    """The package that holds a problem's Instance, read, check, solve and plot."""
    if problem not in PROBLEMS:
        raise InputError(f"unknown problem {problem!r}: choose from {', '.join(PROBLEMS)}")
    return importlib.import_module(f"lotlab.{problem}")


def layout(problem: str) -> Layout:
    """The tables of a problem's plan, and how they follow from its decisions."""
    return importlib.import_module(f"{package(problem).__name__}.plan").LAYOUT


def problem_of(kind: type) -> str:
    """The name of the problem that an instance type belongs to."""
    for problem in PROBLEMS:
        if any(base.__module__ == f"lotlab.{problem}.instance" for base in kind.__mro__):
            return problem
    raise TypeError(f"expected an instance, as lotlab.read returns, not {kind.__name__}")


def lenient(function: Callable[..., Any]) -> Callable[..., Any]:
    """Let a package's `check` or `plot` take a Result, DataFrames, or a plan's decisions alone."""

    @functools.wraps(function)
    def taking_any(instance: Any, plan: Any, *more: Any, **options: Any) -> Any:
        try:
            plan = layout(problem_of(type(instance))).whole(instance, plan)
        except PlanError:
            if function.__name__ == "check" or not isinstance(plan, dict):
                raise  # a chart shows a broken plan too, as far as it goes
        return function(instance, plan, *more, **options)

    taking_any.__module__ = function.__module__.rpartition(".")[0]  # where pickle finds it
    return taking_any


def read(problem: str, path: Origin) -> Any:
    """Read an instance from a folder of CSV files, a workbook, or a mapping of table names to DataFrames.

    Bad input raises InputError, and doubtful input gives an InputWarning.

    >>> import lotlab, pandas as pd
    >>> orders = pd.DataFrame({"order": ["A", "B"], "size": [4, 7]})
    >>> instance = lotlab.read("packing", {"orders": orders, "settings": {"capacity": 10, "lot_time": 2}})
    >>> instance.orders[1]
    Order(name='B', size=7.0)
    """
    return package(problem).read(path)


def solve(
    instance: Any, time_limit: float = 60.0, method: str | Callable[..., Any] | None = None, seed: int = 0
) -> Result:
    """Solve for at most `time_limit` seconds, not counting compilation. The plan has passed the checker.

    `method` is a function, "NOTEBOOK:NAME" or "FILE.py:FUNCTION", and by default the reference solver. A
    function gets `time_limit` and `seed` if it has such arguments. It returns a Result, or the decisions.

    >>> import lotlab
    >>> instance = lotlab.read("pegging", lotlab.paths.DATA / "examples" / "kim2020_example_2")
    >>> lotlab.solve(instance).status
    'optimal'
    >>> lotlab.solve(instance, method="kim2015:edd").status
    'feasible'
    """
    from lotlab import methods

    if not time_limit >= 0:
        raise ValueError(f"time_limit must be 0 or more seconds, not {time_limit}")
    function = methods.find(method or reference, problem_of(type(instance)))
    return methods.run(function, instance, time_limit, seed)


def reference(instance: Any, time_limit: float = 60.0, seed: int = 0) -> Result:
    """Run the problem's reference solver, which is imported only now. It is each package's `solve`."""
    if not (isinstance(seed, Integral) and seed >= 0):
        raise ValueError(f"seed must be a whole number from 0, not {seed!r}")
    solver = importlib.import_module(f"lotlab.solvers.{problem_of(type(instance))}.solve")
    with clock.solving():
        return solver.solve(instance, time_limit=time_limit, seed=int(seed) % 2**31)
