"""Instances, checkers and reference solvers for make-to-order lot planning."""

from lotlab.notebook import load
from lotlab.problems import read, solve
from lotlab.result import PlanError, Result
from lotlab.tables import InputError, InputWarning

__all__ = ["InputError", "InputWarning", "PlanError", "Result", "load", "read", "solve"]
