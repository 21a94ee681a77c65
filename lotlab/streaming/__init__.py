"""Lot streaming in a two-stage assembly system: sequence the lots and size their sublots (Yao 2008)."""

from lotlab.streaming.check import check
from lotlab.streaming.instance import Instance, Lot, read
from lotlab.streaming.plot import plot
from lotlab.streaming.solve import solve

__all__ = ["Instance", "Lot", "check", "plot", "read", "solve"]
