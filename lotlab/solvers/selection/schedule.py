"""A job shop schedule that takes lots in and out.

It fixes only the sequence on each machine. Every operation carries the earliest finish and the latest start
that the sequences allow, so a new operation may push its neighbours aside as far as their deadlines permit.
"""

from typing import NamedTuple

import numpy as np

from lotlab.solvers.compiled import jit_bare
from lotlab.solvers.selection.shop import SCHEDULE_SLACK, Array, Shop

NONE = 0  # a dummy operation, which finishes at 0 and need never start, stands for "no neighbour"

OPERATION = np.dtype(
    [
        ("duration", np.float64),
        ("earliest_finish", np.float64),
        ("latest_start", np.float64),
        ("release", np.float64),  # a lot's last operation may not finish before its period
        ("due", np.float64),
        ("route_before", np.uint32),
        ("route_after", np.uint32),
        ("machine_before", np.uint32),
        ("machine_after", np.uint32),
        ("step", np.int32),
        ("machine", np.int32),
        ("period", np.int32),
        ("order", np.int32),
        ("mark", np.int32),
    ],
    align=True,
)


class Schedule(NamedTuple):
    op: Array  # OPERATION records: every operation that a plan could hold
    sequence: Array  # machine m runs sequence[offset[m] : offset[m] + load[m]]
    offset: Array
    load: Array
    queue: Array  # working space
    slack: float


def new_schedule(shop: Shop) -> Schedule:
    """An empty schedule. The operations of a lot are neighbours in `op`, from `first_operation` on."""
    periods, steps = shop.periods, shop.order["steps"]
    order = np.repeat(np.arange(len(steps)), steps * periods)
    index = np.arange(1, len(order) + 1)
    period, position = np.divmod(index - 1 - shop.order["first"][order] * periods, steps[order])
    last = position == steps[order] - 1
    op = np.zeros(len(order) + 1, OPERATION)
    op["latest_start"][NONE] = np.inf
    real = op[1:]
    real["order"], real["period"], real["step"] = order, period, shop.order["first"][order] + position
    real["machine"] = shop.step["machine"][real["step"]]
    real["release"] = np.where(last, period * shop.length, 0)
    real["due"] = (period + 1) * shop.length
    real["route_before"] = np.where(position == 0, NONE, index - 1)
    real["route_after"] = np.where(last, NONE, index + 1)
    room = np.bincount(shop.step["machine"], minlength=shop.machines) * periods
    return Schedule(
        op,
        np.zeros(len(op), np.int32),
        np.cumsum(room) - room,
        np.zeros(shop.machines, np.int64),
        np.zeros(len(op) + 1, np.uint32),
        SCHEDULE_SLACK * shop.horizon,
    )


@jit_bare
def first_operation(order: Array, i: int, t: int, periods: int) -> int:
    return 1 + order[i]["first"] * periods + t * order[i]["steps"]


@jit_bare
def retime(schedule: Schedule, lots: Array) -> bool:
    """Drop the operations of lots that are 0 and compute all times anew. Say whether the deadlines hold."""
    op, sequence, queue = schedule.op, schedule.sequence, schedule.queue
    total = queued = 0
    for machine in range(len(schedule.load)):
        low = high = schedule.offset[machine]
        before = NONE
        for position in range(low, low + schedule.load[machine]):
            o = sequence[position]
            if lots[op[o]["order"], op[o]["period"]]:
                sequence[high] = o
                high += 1
                op[o]["machine_before"], op[before]["machine_after"] = before, o
                op[o]["mark"] = int(before != NONE) + int(op[o]["route_before"] != NONE)
                if op[o]["mark"] == 0:
                    queue[queued] = o
                    queued += 1
                before = o
        op[before]["machine_after"] = NONE
        schedule.load[machine] = high - low
        total += high - low
    done, on_time = 0, True
    while done < queued:
        o = queue[done]
        done += 1
        op[o]["earliest_finish"] = earliest_finish(op, o)
        on_time &= op[o]["earliest_finish"] <= op[o]["due"] + 2 * schedule.slack
        for after in (op[o]["route_after"], op[o]["machine_after"]):
            if after != NONE:
                op[after]["mark"] -= 1
                if op[after]["mark"] == 0:
                    queue[queued] = after
                    queued += 1
    for position in range(done - 1, -1, -1):
        op[queue[position]]["latest_start"] = latest_start(op, queue[position])
    return on_time and done == total


@jit_bare
def earliest_finish(op: Array, o: int) -> float:
    ready = max(op[op[o]["route_before"]]["earliest_finish"], op[op[o]["machine_before"]]["earliest_finish"])
    return max(ready + op[o]["duration"], op[o]["release"])


@jit_bare
def latest_start(op: Array, o: int) -> float:
    needed = min(op[op[o]["route_after"]]["latest_start"], op[op[o]["machine_after"]]["latest_start"])
    return min(needed, op[o]["due"]) - op[o]["duration"]


@jit_bare
def _latest_slot(
    op: Array, sequence: Array, low: int, high: int, duration: float, floor: float, due: float, slack: float
) -> tuple[int, float]:
    """The last position in sequence[low:high] where an operation can finish between `floor` and `due`.

    Returns it with that finish, or -1. Going before everything that can start at `due` or later costs
    nothing, and it rules out a cycle through the lot's later operations.
    """
    position, top = low, high
    while position < top:
        middle = (position + top) // 2
        if op[sequence[middle]]["latest_start"] >= due:
            top = middle
        else:
            position = middle + 1
    finish = due
    while finish + slack >= floor:
        if position == low or op[sequence[position - 1]]["earliest_finish"] + duration <= finish + slack:
            return position, finish
        position -= 1
        finish = op[sequence[position]]["latest_start"]
    return -1, 0.0


@jit_bare
def may_fit(shop: Shop, schedule: Schedule, i: int, t: int, size: int, due: float) -> bool:
    """A quick necessary test for `insert`: it overlooks that the lot's operations push each other."""
    op, sequence = schedule.op, schedule.sequence
    first = first_operation(shop.order, i, t, shop.demand.shape[1])
    for o in range(first + shop.order[i]["steps"] - 1, first - 1, -1):
        step = shop.step[op[o]["step"]]
        duration = step["setup"] + step["unit"] * size
        floor = max(step["setup_before"] + step["unit_before"] * size + duration, op[o]["release"])
        low = schedule.offset[step["machine"]]
        high = low + schedule.load[step["machine"]]
        position, finish = _latest_slot(op, sequence, low, high, duration, floor, due, schedule.slack)
        if position < 0:
            return False
        due = finish - duration
    return True


@jit_bare
def insert(shop: Shop, schedule: Schedule, i: int, t: int, size: int, due: float) -> bool:
    """Add a lot from its last operation backwards, each as late as it fits, to finish by `due`.

    After a failure the schedule holds a part of the lot, which the caller must remove with `retime`.
    """
    op, sequence = schedule.op, schedule.sequence
    first = first_operation(shop.order, i, t, shop.demand.shape[1])
    end = first + shop.order[i]["steps"]
    for o in range(end - 1, first - 1, -1):
        step = shop.step[op[o]["step"]]
        duration = step["setup"] + step["unit"] * size
        floor = max(step["setup_before"] + step["unit_before"] * size + duration, op[o]["release"])
        low = schedule.offset[step["machine"]]
        high = low + schedule.load[step["machine"]]
        position, finish = _latest_slot(op, sequence, low, high, duration, floor, due, schedule.slack)
        if position < 0:
            return False
        before = sequence[position - 1] if position > low else NONE
        after = sequence[position] if position < high else NONE
        for moved in range(high, position, -1):
            sequence[moved] = sequence[moved - 1]
        sequence[position] = o
        schedule.load[step["machine"]] += 1
        op[o]["machine_before"], op[o]["machine_after"] = before, after
        op[before]["machine_after"] = op[after]["machine_before"] = o
        op[o]["duration"], op[o]["earliest_finish"], op[o]["mark"] = duration, 0.0, 0
        op[o]["latest_start"] = latest_start(op, o)
        _pull_earlier(op, schedule.queue, before)
        due = min(finish - duration, op[o]["latest_start"])
    _push_later(op, schedule.queue, first, end)
    return True


@jit_bare
def _pull_earlier(op: Array, queue: Array, source: int) -> None:
    """Lower the latest starts of `source` and of what precedes it. `queue` is a ring."""
    queue[0] = source
    head, tail = 0, 1 if source != NONE else 0
    while head != tail:
        o = queue[head]
        head = head + 1 if head + 1 < len(queue) else 0
        op[o]["mark"] = 0
        latest = latest_start(op, o)
        if latest < op[o]["latest_start"]:
            op[o]["latest_start"] = latest
            for before in (op[o]["route_before"], op[o]["machine_before"]):
                if before != NONE and not op[before]["mark"]:
                    op[before]["mark"] = 1
                    queue[tail] = before
                    tail = tail + 1 if tail + 1 < len(queue) else 0


@jit_bare
def _push_later(op: Array, queue: Array, first: int, end: int) -> None:
    """Time the new operations `first` to `end`, and raise the earliest finishes of what follows them."""
    head = tail = 0
    for o in range(first, end):
        op[o]["mark"], op[o]["earliest_finish"] = 1, -1.0
        queue[tail] = o
        tail += 1
    while head != tail:
        o = queue[head]
        head = head + 1 if head + 1 < len(queue) else 0
        op[o]["mark"] = 0
        earliest = earliest_finish(op, o)
        if earliest > op[o]["earliest_finish"]:
            op[o]["earliest_finish"] = earliest
            for after in (op[o]["route_after"], op[o]["machine_after"]):
                if after != NONE and not op[after]["mark"]:
                    op[after]["mark"] = 1
                    queue[tail] = after
                    tail = tail + 1 if tail + 1 < len(queue) else 0
