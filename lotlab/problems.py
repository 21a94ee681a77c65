"""One way in to every problem: find its package, read an instance, solve it."""

import importlib
import os
from types import ModuleType
from typing import Any

from lotlab import clock
from lotlab.paths import PACKAGE
from lotlab.plans import Layout
from lotlab.result import Result
from lotlab.tables import InputError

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


def read(problem: str, path: str | os.PathLike[str]) -> Any:
    """Read an instance from a folder of CSV files or a workbook. Bad input raises InputError."""
    return package(problem).read(path)


def solve(instance: Any, time_limit: float = 60.0) -> Result:
    """Run the problem's reference solver for at most `time_limit` seconds, not counting its compilation."""
    if not time_limit >= 0:
        raise ValueError(f"time_limit must be 0 or more seconds, not {time_limit}")
    return reference(instance, time_limit)


def reference(instance: Any, time_limit: float = 60.0) -> Result:
    """Run the problem's reference solver, which is imported only now. It is each package's `solve`."""
    solver = importlib.import_module(f"lotlab.solvers.{problem_of(type(instance))}.solve")
    with clock.solving():
        return solver.solve(instance, time_limit=time_limit)
