"""Indivisible orders: group orders into lots of one capacity, for the least total completion time."""

from lotlab.packing.check import check
from lotlab.packing.instance import Instance, Order
from lotlab.packing.plan import tabulate
from lotlab.packing.plot import plot
from lotlab.packing.read import read
from lotlab.problems import lenient
from lotlab.problems import reference as solve

check, plot = lenient(check), lenient(plot)

__all__ = ["Instance", "Order", "check", "plot", "read", "solve", "tabulate"]
