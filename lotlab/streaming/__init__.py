"""Lot streaming in a two-stage assembly system: sequence the lots and size their sublots (Yao 2008)."""

import sys

from lotlab.problems import lenient
from lotlab.problems import reference as solve
from lotlab.streaming import plan
from lotlab.streaming.check import check
from lotlab.streaming.instance import Instance, Lot
from lotlab.streaming.plot import plot
from lotlab.streaming.read import read

check, plot = lenient(check), lenient(plot)

__all__ = ["Instance", "Lot", "check", "plot", "read", "solve"]

sys.modules[f"{__name__}.schedule"] = plan  # the name under which readers' notebooks import `timetable`
