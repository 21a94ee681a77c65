"""Order selection, lot sizing and job shop scheduling (Zhai 2011)."""

from lotlab.problems import lenient
from lotlab.problems import reference as solve
from lotlab.selection.check import check
from lotlab.selection.instance import Instance, Order, Step
from lotlab.selection.plan import tabulate
from lotlab.selection.plot import plot
from lotlab.selection.read import read

check, plot = lenient(check), lenient(plot)

__all__ = ["Instance", "Order", "Step", "check", "plot", "read", "solve", "tabulate"]
