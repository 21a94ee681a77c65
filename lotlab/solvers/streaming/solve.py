"""The exact reference solver for lot streaming."""

from itertools import pairwise

import numpy as np

from lotlab import clock
from lotlab.result import Result, conclude
from lotlab.streaming.check import check
from lotlab.streaming.instance import Instance, Lot
from lotlab.streaming.plan import timetable

SECONDS_PER_OPERATION = 4e-6  # Kept back from the search, to build and check the plan.


def solve(instance: Instance, time_limit: float = 60.0, seed: int = 0) -> Result:
    """Sequence the lots and size their sublots for the least makespan.

    There is always a plan. At the time limit it is the best one found, with a proved lower bound.
    """
    started = clock.now()
    if not instance.lots:
        return conclude(check, instance, timetable(instance, []), started, bound=0.0)
    # Imported here, since reading, checking and plotting should not wait for numba.
    from lotlab.solvers.streaming.sequencing import Sequencer
    from lotlab.solvers.streaming.sizing import idle_time, make_shop, sublot_sizes

    table = np.array([_row(lot) for lot in instance.lots])
    shop = make_shop(table, instance.integer_sublots)
    work = sum(lot.assembly_setup_time + lot.assembly_unit_time * lot.units for lot in instance.lots)
    if len(instance.lots) == 1:
        sequence = np.zeros(1, np.int64)
        idle, _ = idle_time(shop, sequence, np.inf)
    else:
        reserve = SECONDS_PER_OPERATION * instance.operations + min(0.02 * time_limit, 0.25)
        sequencer = Sequencer(shop, table, work, deadline=started + time_limit - reserve, seed=seed)
        sequencer.run()
        sequence, idle = sequencer.sequence, sequencer.low
    sizes, begins = sublot_sizes(shop, sequence)
    listed = (sizes.astype(np.int64) if instance.integer_sublots else sizes).tolist()
    splits = (listed[begin:end] for begin, end in pairwise(begins.tolist()))
    plan = timetable(instance, zip(sequence.tolist(), splits, strict=True))
    return conclude(check, instance, plan, started, bound=work + idle)


def _row(lot: Lot) -> tuple[float, ...]:
    setups = (*lot.setup_times, lot.assembly_setup_time)
    return (lot.units, lot.sublots, *setups, *lot.unit_times, lot.assembly_unit_time)
