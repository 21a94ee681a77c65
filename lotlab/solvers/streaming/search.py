"""The compiled search for a sequence that keeps the assembly machine's idle time within a target.

Lots are placed at both ends of the sequence. The slack after the front part and the slack before the back
part depend only on which lots are in them, so a pair of sets that failed once is never searched again.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from lotlab.solvers.compiled import jit
from lotlab.solvers.streaming.sizing import Floats, Integers, Shop, fits

FRONT, BACK, EITHER = 0, 1, 2
FOUND, IMPOSSIBLE, PAUSED = 0, 1, 2


class Relaxation(NamedTuple):
    """The two-machine problems that remain if all component machines but one are ignored."""

    needs: Floats  # [lot, machine]: the slack that the lot needs.
    orders: Integers  # [machine, position]: Johnson's sequence, which is optimal for that machine alone.


class Path(NamedTuple):
    """The search's stack, with a row for each depth. It lives outside the search, which can thus pause."""

    slack: Floats  # [depth, end, machine]: the slack at each end of the lots still to be placed.
    key: Integers  # [depth, 2]: a hash of the two sets placed.
    lot: Integers  # The lot placed at this depth, or -1 if none was tried yet.
    end: Integers  # The end it was placed at.
    score: Floats  # Its score. The next lot to try is the best one below it.
    untried: Integers  # How many candidates are left.
    placed: NDArray[np.bool_]  # [lot]
    sequence: Integers  # The answer, once found.


class Memory(NamedTuple):
    """A hash table of states that have no completion. A new entry replaces whatever was in its slot."""

    codes: Integers  # [lot, end, 2]: random terms of the hash. Identical lots have the same ones.
    checks: Integers  # [slot]: the second half of the hash. The first half chose the slot.
    targets: Floats  # [slot]: the target that could not be met, and thus no lower one either.


@jit
def johnson_bound(shop: Shop, relaxation: Relaxation) -> float:
    """The largest idle time among the two-machine problems: max over k and j of need[j, k] + Σ drain[i, k],
    summed over the lots i before j in Johnson's (1954) sequence. Leaving out machines drops constraints."""
    bound = 0.0
    for k in range(len(relaxation.orders)):
        used = 0.0
        for j in relaxation.orders[k]:
            bound = max(bound, used + relaxation.needs[j, k])
            used += shop.drain[j, k]
    return bound


@jit
def measure_room(shop: Shop, relaxation: Relaxation, path: Path, depth: int, end: int, room: Floats) -> int:
    """Set `room[j]` to the least spare slack in any two-machine problem after placing lot `j` at `end`.

    Moving a lot to one end of Johnson's sequence shifts only the lots that it passes, so one sweep for each
    machine bounds every child of the node. Returns the machine that has the least to spare now.
    """
    count, machines = shop.unit.shape
    tightest, least = 0, np.inf
    for j in range(count):
        room[j] = np.inf
    for k in range(machines):
        edge = slack = path.slack[depth, end, k]
        spare = np.inf
        for position in range(count):
            j = relaxation.orders[k, position if end == FRONT else count - 1 - position]
            if not path.placed[j]:
                drain, need = shop.drain[j, k], relaxation.needs[j, k]
                if end == BACK:  # Seen from the back, time runs the other way.
                    drain, need = -drain, need - drain
                room[j] = min(room[j], edge - need, spare - drain)
                spare = min(spare, slack - need)
                slack -= drain
        if spare < least:
            tightest, least = k, spare
    return tightest


@jit
def complete(shop: Shop, path: Path, depth: int, order: Integers, slack: Floats) -> bool:
    """Try the remaining lots in the given order. If they all fit, write the whole sequence."""
    count, machines = shop.unit.shape
    for k in range(machines):
        slack[k] = path.slack[depth, FRONT, k]
    for j in order:
        if not path.placed[j]:
            if not fits(shop, j, slack, 0.0, (0, machines)):
                return False
            for k in range(machines):
                slack[k] -= shop.drain[j, k]
    front, back = 0, count - 1
    for level in range(depth):
        if path.end[level] == FRONT:
            path.sequence[front] = path.lot[level]
            front += 1
        else:
            path.sequence[back] = path.lot[level]
            back -= 1
    for j in order:
        if not path.placed[j]:
            path.sequence[front] = j
            front += 1
    return True


@jit
def choose(
    shop: Shop, path: Path, memory: Memory, target: float, depth: int, end: int, room: Floats, slack: Floats
) -> tuple[int, int, float]:
    """Count the untried candidates for one end, and return that count, the best of them and its score.

    The score is the least slack left at that end. A lot that fits and costs no machine any slack is the
    only candidate: moving it to that end harms no other lot.
    """
    count, machines = shop.unit.shape
    candidates, best, best_score = 0, -1, -np.inf
    sign = -1.0 if end == FRONT else 1.0
    for j in range(count):
        if path.placed[j] or room[j] < 0.0:
            continue
        score, gain = np.inf, np.inf
        for k in range(machines):
            change = sign * shop.drain[j, k]
            score, gain = min(score, path.slack[depth, end, k] + change), min(gain, change)
            slack[k] = path.slack[depth, end, k] + (change if end == BACK else 0.0)
        if path.lot[depth] >= 0 and (score, -j) >= (path.score[depth], -path.lot[depth]):
            continue
        if not fits(shop, j, slack, 0.0, (0, machines)):
            continue
        slot = (path.key[depth, 0] + memory.codes[j, end, 0]) & (len(memory.checks) - 1)
        dead = memory.checks[slot] == path.key[depth, 1] + memory.codes[j, end, 1]
        dead = dead and memory.targets[slot] >= target
        if gain >= 0.0:
            return (0 if dead else 1), j, score
        if not dead:
            candidates += 1
            if score > best_score:
                best, best_score = j, score
    return candidates, best, best_score


@jit
def search(
    shop: Shop,
    relaxation: Relaxation,
    path: Path,
    memory: Memory,
    target: float,
    ends: int,
    depth: int,
    steps: int,
) -> tuple[int, int]:
    """Search depth first for at most `steps` steps. Returns the outcome, and the depth to resume at.

    A depth of -1 starts afresh. `ends` is the end to branch at, or EITHER for the one with fewer candidates.
    """
    count, machines = shop.unit.shape
    room, slack = np.empty(count), np.empty(machines)
    if depth < 0:
        depth = 0
        path.lot[0] = -1
        for k in range(machines):
            path.slack[0, FRONT, k] = path.slack[0, BACK, k] = target
        for j in range(count):
            path.placed[j] = False
            for k in range(machines):
                path.slack[0, BACK, k] -= shop.drain[j, k]
    for _ in range(steps):
        fresh = path.lot[depth] < 0
        candidates, j, score, end = 0, -1, 0.0, path.end[depth]
        if fresh or path.untried[depth] > 0:
            candidates = count + 1
            for side in range(2):
                if candidates == 0 or not (ends in (side, EITHER) if fresh else side == end):
                    continue
                tightest = measure_room(shop, relaxation, path, depth, side, room)
                if (
                    fresh
                    and candidates > count
                    and complete(shop, path, depth, relaxation.orders[tightest], slack)
                ):
                    return FOUND, depth
                option = choose(shop, path, memory, target, depth, side, room, slack)
                if option[0] < candidates:
                    (candidates, j, score), end = option, side
        if candidates == 0:
            slot = path.key[depth, 0] & (len(memory.checks) - 1)
            memory.checks[slot], memory.targets[slot] = path.key[depth, 1], target
            if depth == 0:
                return IMPOSSIBLE, depth
            depth -= 1
            path.placed[path.lot[depth]] = False
            continue
        path.lot[depth], path.end[depth], path.score[depth] = j, end, score
        path.untried[depth], path.placed[j] = candidates - 1, True
        for k in range(machines):
            drain = shop.drain[j, k]
            path.slack[depth + 1, FRONT, k] = path.slack[depth, FRONT, k] - (drain if end == FRONT else 0.0)
            path.slack[depth + 1, BACK, k] = path.slack[depth, BACK, k] + (drain if end == BACK else 0.0)
        for half in range(2):
            path.key[depth + 1, half] = path.key[depth, half] + memory.codes[j, end, half]
        depth += 1
        path.lot[depth] = -1
    return PAUSED, depth
