"""The exact search: Lawler's decomposition, memoised and compiled. docs/pegging.md derives its rules.

Orders are numbered by due date. A subproblem is a slice of `line`, the orders still in play, whose items are
numbers start + 1 to end of the supply. Its largest order goes after some prefix of the others, which splits
it in two. The slice always holds the smallest orders between its first and its last, so those two, its
length and `start` identify it.
"""

from typing import NamedTuple

import numpy as np

from lotlab import clock
from lotlab.solvers.compiled import jit

MAX_ORDERS = 10_000
"""The most orders in one search, whose work between two looks at the clock grows with their square."""

MAX_SLOTS = 2**24
"""The memo's limit, at 24 bytes a slot. Beyond it, small subproblems make way for large ones."""

WAYS = 4
"""The slots that a subproblem may occupy."""

STEPS = 10_000_000
"""The work between two looks at the clock, in orders scanned: a few hundredths of a second."""

ENTRY = np.dtype([("key", np.int64), ("start", np.int64), ("value", np.float64)])
FRAME = np.dtype(
    [
        (name, np.int64)
        for name in ("low", "high", "start", "end", "home", "split", "through", "barred", "best_split")
    ]
    + [(name, np.float64) for name in ("tail", "partial", "best")]
)


class Supply(NamedTuple):
    """The step function: items through[s - 1] + 1 to through[s] are ready at ready[s]. Both start at 0."""

    through: np.ndarray
    ready: np.ndarray


class Orders(NamedTuple):
    """By due date: the items ready by then (`by_due`) and strictly before then (`before_due`), or -1."""

    quantity: np.ndarray
    due: np.ndarray
    by_due: np.ndarray
    before_due: np.ndarray


def optimise(orders: Orders, supply: Supply, start: int, deadline: float) -> np.ndarray | None:
    """An optimal sequence of orders that follow `start` items. None if the deadline comes first.

    The kernel returns whenever its steps run out. Starting it again costs little, since the memo has all
    that was finished, and in between Python can read the clock, grow the memo and hear Ctrl-C.
    """
    memo, stored, line = np.zeros(2**10, ENTRY), 0, np.empty(len(orders.due), np.int64)
    steps = STEPS + len(line) ** 2  # enough to get back down to where the last call stopped
    while clock.now() < deadline:
        room = len(memo) // 2 - stored if len(memo) < MAX_SLOTS else steps
        budget = np.array([steps, room])
        if _sequence(line, start, orders, supply, memo, budget):
            return line
        stored += room - budget[1]
        if budget[1] <= 0 and len(memo) < MAX_SLOTS:
            memo = _grown(memo, np.zeros(min(4 * len(memo), MAX_SLOTS), ENTRY))
    return None


@jit
def _tardiness(items: int, order: int, orders: Orders, supply: Supply) -> float:
    """Of an order that ends with this item of the supply."""
    if items <= orders.by_due[order]:
        return 0.0
    step, span = 0, len(supply.through)
    while span > 1:  # a binary search without branches
        half = span >> 1
        step += half * (supply.through[step + half - 1] < items)
        span -= half
    return supply.ready[step] - orders.due[order]


@jit
def _bucket(key: int, start: int, slots: int) -> int:
    mixed = (np.uint64(key) ^ np.uint64(start) * np.uint64(0xC2B2AE3D27D4EB4F)) * np.uint64(
        0x9E3779B97F4A7C15
    )
    return int(np.int64(mixed >> np.uint64(36))) & (slots - WAYS)


@jit
def _key(line: np.ndarray, low: int, high: int) -> int:
    """The slice's length, first and last, in 16 bits each. The memo puts the best split in 16 more."""
    return (high - low) << 32 | line[low] << 16 | line[high - 1]


@jit
def _find(memo: np.ndarray, key: int, start: int) -> int:
    first = _bucket(key, start, len(memo))
    for slot in range(first, first + WAYS):
        if memo[slot]["key"] & (2**48 - 1) == key and memo[slot]["start"] == start:
            return slot
    return -1


@jit
def _store(memo: np.ndarray, key: int, start: int, split: int, value: float) -> None:
    """Into an empty slot, or over the shortest subproblem."""
    slot = first = _bucket(key, start, len(memo))
    for other in range(first + 1, first + WAYS):
        if memo[other]["key"] & (2**48 - 1) < memo[slot]["key"] & (2**48 - 1):
            slot = other
    memo[slot]["key"], memo[slot]["start"], memo[slot]["value"] = split << 48 | key, start, value


@jit
def _grown(memo: np.ndarray, larger: np.ndarray) -> np.ndarray:
    for entry in memo:
        if entry["key"]:
            _store(larger, entry["key"] & (2**48 - 1), entry["start"], entry["key"] >> 48, entry["value"])
    return larger


@jit
def _trim(
    line: np.ndarray, low: int, high: int, end: int, orders: Orders, supply: Supply
) -> tuple[int, int, float]:
    """Leave last an order that is due last and no sooner than all the others can finish."""
    cost = 0.0
    while high > low:
        order = line[high - 1]
        if high - low > 1 and end - orders.quantity[order] > orders.by_due[order]:
            break
        cost += _tardiness(end, order, orders, supply)
        high, end = high - 1, end - orders.quantity[order]
    return high, end, cost


@jit
def _largest(line: np.ndarray, low: int, high: int, quantity: np.ndarray) -> tuple[int, int]:
    """The place of the last largest order, and the items through it."""
    place, most, through, items = low, -1, 0, 0
    for at in range(low, high):
        size = quantity[line[at]]
        items += size
        if size >= most:
            place, most, through = at, size, items
    return place, through


@jit
def _move(line: np.ndarray, source: int, target: int) -> None:
    order = line[source]
    for at in range(source, target):
        line[at] = line[at + 1]
    for at in range(source, target, -1):
        line[at] = line[at - 1]
    line[target] = order


@jit
def _search(
    line: np.ndarray,
    low: int,
    high: int,
    start: int,
    end: int,
    orders: Orders,
    supply: Supply,
    memo: np.ndarray,
    stack: np.ndarray,
    budget: np.ndarray,
) -> int:
    """The best place for a trimmed subproblem's largest order, found depth first. -1 when out of budget."""
    depth, tail = -1, 0.0
    while True:
        # Open a subproblem. While it is open, its largest order waits at the front of the slice.
        budget[0] -= high - low + 50
        budget[1] -= 1
        if budget[0] < 0 or budget[1] < 0:
            return -1
        depth += 1
        frame = stack[depth]
        home, through = _largest(line, low, high, orders.quantity)
        frame["low"], frame["high"], frame["start"], frame["end"], frame["tail"] = low, high, start, end, tail
        frame["home"], frame["split"], frame["through"], frame["barred"] = home, home, start + through, -1
        frame["best"], frame["partial"] = np.inf, -1.0
        _move(line, home, low)
        value, fresh = 0.0, True
        while True:
            if (
                not fresh and frame["partial"] < 0
            ):  # the orders before the largest are solved: now those after
                frame["partial"] = value + _tardiness(frame["through"], line[frame["low"]], orders, supply)
                low, high, start, end = frame["split"] + 1, frame["high"], frame["through"], frame["end"]
                if frame["partial"] >= frame["best"]:
                    high = low
            else:
                if not fresh and frame["partial"] + value < frame["best"]:
                    frame["best"], frame["best_split"] = frame["partial"] + value, frame["split"]
                if not _next_split(frame, line, orders, fresh):
                    low, high = frame["low"], frame["high"]
                    _move(line, low, frame["home"])
                    _store(
                        memo, _key(line, low, high), frame["start"], frame["best_split"] - low, frame["best"]
                    )
                    if depth == 0:
                        return frame["best_split"]
                    value, fresh, depth = frame["best"] + frame["tail"], False, depth - 1
                    frame = stack[depth]
                    continue
                low, high, start = frame["low"] + 1, frame["split"] + 1, frame["start"]
                end, frame["partial"] = frame["through"] - orders.quantity[line[low - 1]], -1.0
            high, end, tail = _trim(line, low, high, end, orders, supply)
            value, fresh = tail, False
            if high > low:
                slot = _find(memo, _key(line, low, high), start)
                if slot < 0:
                    break
                value += memo[slot]["value"]


@jit
def _next_split(frame: np.ndarray, line: np.ndarray, orders: Orders, fresh: bool) -> bool:
    """Advance to the next place for the largest order that neither elimination rule excludes."""
    split, through, barred, last = frame["split"], frame["through"], frame["barred"], frame["high"] - 1
    while True:
        if not fresh:
            if split == last:
                return False
            split += 1
            order = line[split]
            through += orders.quantity[order]
            barred = max(barred, orders.before_due[order] + orders.quantity[order])
        fresh = False
        if through > barred and (split == last or through <= orders.before_due[line[split + 1]]):
            frame["split"], frame["through"], frame["barred"] = split, through, barred
            return True


@jit
def _sequence(
    line: np.ndarray, start: int, orders: Orders, supply: Supply, memo: np.ndarray, budget: np.ndarray
) -> bool:
    """Arrange `line` optimally by following the best splits, searching for those that the memo lacks."""
    for order in range(len(line)):
        line[order] = order
    stack = np.empty(len(line), FRAME)
    pending = [(0, len(line), start, start + orders.quantity.sum())]
    while pending:
        low, high, start, end = pending.pop()
        high, end, _ = _trim(line, low, high, end, orders, supply)
        if high == low:
            continue
        slot = _find(memo, _key(line, low, high), start)
        if slot >= 0:
            split = low + (memo[slot]["key"] >> 48)
        else:
            split = _search(line, low, high, start, end, orders, supply, memo, stack, budget)
            if split < 0:
                return False
        _move(line, _largest(line, low, high, orders.quantity)[0], split)
        before = start
        for at in range(low, split):
            before += orders.quantity[line[at]]
        pending.append((low, split, start, before))
        pending.append((split + 1, high, before + orders.quantity[line[split]], end))
    return True
