"""Order-lot pegging: assign items in lots and new releases to orders, for the least total tardiness."""

from lotlab.pegging.check import check
from lotlab.pegging.instance import Instance, Lot, Order, Release
from lotlab.pegging.plan import tabulate
from lotlab.pegging.plot import plot
from lotlab.pegging.read import read
from lotlab.problems import lenient
from lotlab.problems import reference as solve

check, plot = lenient(check), lenient(plot)

__all__ = ["Instance", "Lot", "Order", "Release", "check", "plot", "read", "solve", "tabulate"]
