"""Tabu search on the machines' sequences, until a schedule that is late meets its deadlines.

Each step takes a longest path to the latest lot. A *block* is a run of that path on one machine. The path can
only get shorter if a block gets another first or last operation (Balas and Vazacopoulos, 1998).
"""

from typing import NamedTuple

import numpy as np

from lotlab.solvers.compiled import jit, jit_bare
from lotlab.solvers.selection.schedule import NONE, Schedule, earliest_finish, latest_start, retime
from lotlab.solvers.selection.shop import Array, Shop

REACH = 24  # the most operations that one may pass in a step
TENURE = 10  # a pair that was swapped stays so for once to twice as many steps
MAX_PERSISTENCE = 30.0
MEMORY = 1 << 13  # pairs; two may share a place


class Effort(NamedTuple):
    """What a repair may spend. It waits longer where it is nearly done: see `persistence`."""

    patience: int  # vain steps of the tabu search after each shift of units
    shifts: int  # vain shifts that end the repair
    steps: int  # in all


class Walk(NamedTuple):
    """The search's memory. While it runs, only the links of the operations hold the sequences."""

    ranked: Array  # every operation, after those that it waits for; its `mark` is its place here
    ends: Array  # the last operation of each lot
    spare: Array  # working space, for a path
    finish: Array  # and for an estimate
    tabu: Array  # [pair of operations]: the steps left when they may be in that order again
    duration: float  # of an operation, on average


@jit
def begin(schedule: Schedule, lots: Array, tabu: Array) -> Walk:
    """Time the schedule, and rank its operations."""
    op = schedule.op
    retime(schedule, lots)
    ranked = schedule.queue[: schedule.load.sum()]
    ends, count, mean = np.empty_like(ranked), 0, 0.0
    for rank, o in enumerate(ranked):
        op[o]["mark"], ends[count] = rank, o
        count += op[o]["route_after"] == NONE
        mean += op[o]["duration"] / len(ranked)
    return Walk(ranked, ends[:count], np.empty_like(ranked), np.empty(REACH + 1), tabu, mean)


@jit_bare
def end(schedule: Schedule, walk: Walk) -> None:
    """Write the sequences back."""
    for machine in range(len(schedule.load)):
        schedule.load[machine] = 0
    for o in walk.ranked:
        machine = schedule.op[o]["machine"]
        schedule.sequence[schedule.offset[machine] + schedule.load[machine]] = o
        schedule.load[machine] += 1


@jit_bare
def persistence(walk: Walk, late: float) -> float:
    """The factor on patience: a lateness of a tenth of an operation deserves ten times as much."""
    return MAX_PERSISTENCE if MAX_PERSISTENCE * late <= walk.duration else max(walk.duration / late, 1.0)


@jit_bare
def resequence(
    shop: Shop, schedule: Schedule, walk: Walk, effort: Effort, steps: int, blame: Array
) -> tuple[float, int]:
    """Reorder until no lot is late, or until patience ends, or until no `steps` are left.

    Returns the least lateness seen, and the steps left. The sequences are the last ones, which may be worse.
    `blame[order, period]` gains what one unit less in that lot would have taken off each step's path.
    """
    op, path, least, stop = schedule.op, walk.spare, np.inf, 0
    while True:
        steps -= 1
        late, length = _longest_path(op, walk.ends, path)
        if late < least - schedule.slack:
            patience = effort.patience * (1.0 if effort.shifts else persistence(walk, late))
            least, stop = late, max(steps - int(patience), 0)
        for o in path[:length]:
            blame[op[o]["order"], op[o]["period"]] += shop.step[op[o]["step"]]["unit"]
        if late <= schedule.slack:
            return late, steps
        if steps <= stop:
            return least, steps
        source, target = _choose(op, path[:length], walk, steps, least, schedule.slack)
        if source == target:
            return least, steps
        until = steps - TENURE - int(TENURE * np.random.random())
        for passed in range(min(source, target), max(source, target)):
            pair = (path[source], path[passed + 1]) if source < target else (path[passed], path[source])
            walk.tabu[_place(pair[0], pair[1])] = until
        _move(op, walk.ranked, walk.spare, path[source], path[target], source < target)


@jit_bare
def update_times(op: Array, ranked: Array, low: int, high: int) -> None:
    """After a change to the operations of the ranks from `low` to `high`."""
    for o in ranked[low:]:
        op[o]["earliest_finish"] = earliest_finish(op, o)
    for o in ranked[: high + 1][::-1]:
        op[o]["latest_start"] = latest_start(op, o)


@jit_bare
def _place(first: int, second: int) -> int:
    return (first * 40_503 + second) % MEMORY


@jit_bare
def _longest_path(op: Array, ends: Array, path: Array) -> tuple[float, int]:
    """The greatest lateness, and the length of a path that causes it."""
    late, o = -np.inf, NONE
    for last in ends:
        if op[last]["earliest_finish"] - op[last]["due"] > late:
            late, o = op[last]["earliest_finish"] - op[last]["due"], last
    length = 0
    while o != NONE:
        path[length] = o
        length += 1
        on_route, on_machine = op[o]["route_before"], op[o]["machine_before"]
        waits_for_machine = op[on_machine]["earliest_finish"] > op[on_route]["earliest_finish"]
        released = op[o]["earliest_finish"] == op[o]["release"]
        o = NONE if released else on_machine if waits_for_machine else on_route
    for k in range(length // 2):
        path[k], path[length - 1 - k] = path[length - 1 - k], path[k]
    return late, length


@jit_bare
def _choose(op: Array, path: Array, walk: Walk, steps: int, least: float, slack: float) -> tuple[int, int]:
    """The places on the path from and to which an operation best moves. A random move if all are tabu."""
    best, chosen, barred, first = np.inf, (0, 0), 0, 0
    for last in range(len(path)):
        if last + 1 < len(path) and op[path[last]]["machine_after"] == path[last + 1]:
            continue
        for low in range(first, last):
            top = min(last, low + REACH)
            for high in range(low + 1 if low == first else last, top + 1):
                for forward in range(high == low + 1, 2):
                    span = path[low : high + 1]
                    if not _keeps_order(op, span[0], span[-1], forward, slack):
                        continue
                    late = _estimate(op, span, forward, walk.finish)
                    if late >= best:
                        continue
                    move = (low, high) if forward else (high, low)
                    if late < least - slack or not _is_tabu(span, forward, walk.tabu, steps):
                        best, chosen = late, move
                    elif best == np.inf:
                        barred += 1
                        chosen = move if np.random.random() * barred < 1 else chosen
        first = last + 1
    return chosen


@jit_bare
def _keeps_order(op: Array, first: int, last: int, forward: int, slack: float) -> bool:
    """Whether the times rule out that an operation would have to wait for itself."""
    if forward:
        after = op[op[first]["route_after"]]
        return op[last]["latest_start"] + slack < after["latest_start"] + after["duration"]
    before = op[op[last]["route_before"]]
    return op[first]["earliest_finish"] - slack > before["earliest_finish"] - before["duration"]


@jit_bare
def _is_tabu(span: Array, forward: int, tabu: Array, steps: int) -> bool:
    for k in range(len(span) - 1):
        if tabu[_place(span[k + 1], span[0]) if forward else _place(span[-1], span[k])] < steps:
            return True
    return False


@jit_bare
def _estimate(op: Array, span: Array, forward: int, finish: Array) -> float:
    """The greatest lateness through `span` if its first moved to its end, or its last to its front."""
    count = len(span)
    ready = op[op[span[0]]["machine_before"]]["earliest_finish"]
    for k in range(count):
        o = op[span[k + 1 - count if forward else k - 1]]
        ready = max(max(ready, op[o["route_before"]]["earliest_finish"]) + o["duration"], o["release"])
        finish[k] = ready
    needed, late = op[op[span[-1]]["machine_after"]]["latest_start"], -np.inf
    for k in range(count - 1, -1, -1):
        o = op[span[k + 1 - count if forward else k - 1]]
        needed = min(needed, op[o["route_after"]]["latest_start"], o["due"])
        late = max(late, finish[k] - needed)
        needed -= o["duration"]
    return late


@jit_bare
def _move(op: Array, ranked: Array, spare: Array, o: int, anchor: int, forward: bool) -> None:
    """Put `o` just after `anchor`, or just before it, and bring the ranks and the times up to date."""
    before, after = op[o]["machine_before"], op[o]["machine_after"]
    op[before]["machine_after"], op[after]["machine_before"] = after, before
    before = anchor if forward else op[anchor]["machine_before"]
    after = op[anchor]["machine_after"] if forward else anchor
    op[o]["machine_before"], op[o]["machine_after"] = before, after
    op[before]["machine_after"] = op[after]["machine_before"] = o
    start, stop, way = op[o]["mark"], op[anchor]["mark"], 1 if forward else -1
    rank, dragged = start, 0  # what depends on `o` is dragged along, and has the rank -1 meanwhile
    for old in range(start, stop + way, way):
        other = op[ranked[old]]
        on_route = other["route_before"] if forward else other["route_after"]
        on_machine = other["machine_before"] if forward else other["machine_after"]
        if old == start or op[on_route]["mark"] < 0 or op[on_machine]["mark"] < 0:
            spare[dragged], other["mark"] = ranked[old], -1
            dragged += 1
        else:
            ranked[rank], other["mark"] = ranked[old], rank
            rank += way
    for k in range(dragged):
        ranked[rank + way * k], op[spare[k]]["mark"] = spare[k], rank + way * k
    update_times(op, ranked, min(start, stop), max(start, stop))
