"""Instances, checkers and reference solvers for make-to-order lot planning."""

import importlib
from typing import TYPE_CHECKING, Any

from lotlab.notebook import load
from lotlab.problems import PROBLEMS, read, solve
from lotlab.result import PlanError, Result
from lotlab.tables import InputError, InputWarning

if TYPE_CHECKING:
    from lotlab.benchmark import bench

__all__ = ["InputError", "InputWarning", "PlanError", "Result", "bench", "load", "read", "solve"]


def __getattr__(name: str) -> Any:
    """What needs pandas or matplotlib is imported at its first use."""
    if name == "bench":
        return importlib.import_module("lotlab.benchmark").bench
    if name in ("benchmark", *PROBLEMS):
        return importlib.import_module(f"lotlab.{name}")
    raise AttributeError(f"module 'lotlab' has no attribute {name!r}")
