"""Any methods on a document's own instances, against the best known values. See docs/research.md."""

from lotlab.benchmark.report import plot, show, summary
from lotlab.benchmark.runs import bench, named
from lotlab.benchmark.sets import InstanceSet, find

__all__ = ["InstanceSet", "bench", "find", "named", "plot", "show", "summary"]
