"""The Chesapeake problem: lot sizes and sequences on parallel machines, with setup costs by sequence."""

from lotlab.ches.check import check
from lotlab.ches.instance import Instance, Machine, Product, Recipe, Setup
from lotlab.ches.plan import tabulate
from lotlab.ches.plot import plot
from lotlab.ches.read import read
from lotlab.problems import lenient
from lotlab.problems import reference as solve

check, plot = lenient(check), lenient(plot)

__all__ = ["Instance", "Machine", "Product", "Recipe", "Setup", "check", "plot", "read", "solve", "tabulate"]
