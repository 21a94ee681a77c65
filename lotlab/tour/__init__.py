"""The high multiplicity asymmetric travelling salesman: one closed tour that visits each city many times."""

from lotlab.problems import lenient
from lotlab.problems import reference as solve
from lotlab.tour.check import check
from lotlab.tour.instance import Arc, City, Instance
from lotlab.tour.plan import tabulate
from lotlab.tour.plot import plot
from lotlab.tour.read import read

check, plot = lenient(check), lenient(plot)

__all__ = ["Arc", "City", "Instance", "check", "plot", "read", "solve", "tabulate"]
