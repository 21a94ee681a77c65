"""Long experiments, whose runs are kept in data/results. See docs/records.md."""

from lotlab.records.design import Batch, Probe
from lotlab.records.format_1 import recorded
from lotlab.records.record import Record, of, provenance
from lotlab.records.store import STALE
from lotlab.records.traces import at

__all__ = ["STALE", "Batch", "Probe", "Record", "at", "of", "provenance", "recorded"]
