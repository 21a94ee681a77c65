"""The reference solver: Johnson's sequences and bound, then bisection on the idle time by an exact search."""

from itertools import pairwise

import numpy as np

from lotlab import clock
from lotlab.result import Result, conclude
from lotlab.solvers import deadlines, incumbent, progress
from lotlab.solvers.streaming.search import BACK, EITHER, FRONT
from lotlab.solvers.streaming.sequencing import EXACT, Sequencer
from lotlab.solvers.streaming.sizing import idle_time, make_shop, sublot_sizes
from lotlab.streaming.check import check
from lotlab.streaming.instance import Instance, Lot
from lotlab.streaming.plan import timetable

PROVED = 9e-7  # The relative gap that later rounds settle for.
FIRST_STEPS = 200
SECONDS_PER_OPERATION = 4e-6  # Kept back from the search, to build and check the plan.


def solve(instance: Instance, time_limit: float = 60.0, seed: int = 0) -> Result:
    """Sequence the lots and size their sublots for the least makespan.

    There is always a plan. At the time limit it is the best one found, with a proved lower bound.
    """
    started = clock.now()
    if not instance.lots:
        return conclude(check, instance, timetable(instance, []), started, bound=0.0)
    table = np.array([_row(lot) for lot in instance.lots])
    shop = make_shop(table, instance.integer_sublots)
    work = sum(lot.assembly_setup_time + lot.assembly_unit_time * lot.units for lot in instance.lots)
    if len(instance.lots) == 1:
        idle, _ = idle_time(shop, np.arange(1), np.inf)
        best = incumbent.Incumbent(np.arange(1), idle, idle, offset=work)
    else:
        deadline = deadlines.last(started, time_limit, SECONDS_PER_OPERATION * instance.operations)
        with progress.shown(best := Sequencer(shop, table, work, deadline, seed)):
            _optimise(best)
    sizes, begins = sublot_sizes(shop, best.solution)
    listed = (sizes.astype(np.int64) if instance.integer_sublots else sizes).tolist()
    splits = (listed[begin:end] for begin, end in pairwise(begins.tolist()))
    plan = timetable(instance, zip(best.solution.tolist(), splits, strict=True))
    return incumbent.result(check, instance, plan, started, best)


def _optimise(best: Sequencer) -> None:
    """Search in rounds of growing length until the gap is closed or the time is up."""
    if best.closed(EXACT) or best.late():
        return
    best.prepare()
    best.narrow(EXACT, steps := FIRST_STEPS, EITHER)
    while not (best.closed(PROVED) or best.late()):
        steps *= 4
        best.make_memory(8 * steps)
        best.split(best.critical, 100 * steps)
        for ends in (EITHER, FRONT, BACK):
            best.narrow(PROVED, steps, ends)


def _row(lot: Lot) -> tuple[float, ...]:
    setups = (*lot.setup_times, lot.assembly_setup_time)
    return (lot.units, lot.sublots, *setups, *lot.unit_times, lot.assembly_unit_time)
