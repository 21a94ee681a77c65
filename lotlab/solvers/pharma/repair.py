"""The repair operators, which make the working solution feasible again, and greedily good."""

import math

from lotlab.solvers.compiled import jit
from lotlab.solvers.pharma.working import (
    EPSILON,
    JOURNAL,
    WorkingSolution,
    below,
    change,
    pick,
    roll_back,
    room,
    setup_before,
    tree_cost,
    uniform,
)


@jit
def some_recipe(w: WorkingSolution, k: int, t: int) -> int:
    """The recipe of a random batch of a period that has one."""
    state, place = w.running[k, t], below(w, w.count[k, t])
    for index in range(w.first_offer[state], w.first_offer[state + 1]):
        place -= w.batches[w.offers[index], t]
        if place < 0:
            return w.offers[index]
    return -1


@jit
def trim(w: WorkingSolution, k: int) -> bool:
    """Drop random batches until the bay's hours suffice. False if its changeovers alone do not fit."""
    for t in range(w.periods + 1):
        if setup_before(w, k, t) == math.inf:
            return False
    start = below(w, w.periods)
    for step in range(w.periods):
        t = (start + step) % w.periods
        while w.count[k, t] > 0:
            excess = -room(w, k, t)
            if excess <= 0:
                break
            r = some_recipe(w, k, t)
            change(w, r, t, -min(w.batches[r, t], math.ceil(excess / w.batch_hours[r])))
    return fits(w, k)


@jit
def fits(w: WorkingSolution, k: int) -> bool:
    carried = setup_before(w, k, 0)
    for t in range(w.periods):
        free = w.hours[k, t] * (1 + EPSILON / 5) - w.load[k, t] - carried
        if free < -EPSILON * w.hours[k, t] / 5:
            return False
        carried = max(0.0, setup_before(w, k, t + 1) - max(free, 0.0))
    return carried == 0


@jit
def starve(w: WorkingSolution, tree: int) -> None:
    """Drop the batches whose inputs are gone, from the raw end of the tree down."""
    for member in range(w.first_member[tree], w.first_member[tree + 1]):
        p = w.members[member]
        for short in range(w.periods):
            t = short
            while t >= 0 and w.spare[p, short] < -EPSILON:
                for use in range(w.first_use[p], w.first_use[p + 1]):
                    link = w.uses[use]
                    for index in range(w.first_maker[w.output[link]], w.first_maker[w.output[link] + 1]):
                        r = w.makers[index]
                        lack = (-w.spare[p, short] - EPSILON) / (w.ratio[link] * w.size[r])
                        if lack > 0 and w.batches[r, t]:
                            change(w, r, t, -math.ceil(min(lack, w.batches[r, t])))
                t -= 1


@jit
def place(w: WorkingSolution, p: int, amount: float, last: int, early: bool) -> bool:
    """Make up to `amount` of p in a bay that runs its family, by period `last`: late, or else `early`."""
    for step in range(last + 1):
        t = step if early else last - step
        best, merit, most = -1, 0.0, 0.0
        for index in range(w.first_maker[p], w.first_maker[p + 1]):
            r = w.makers[index]
            if w.running[w.bay[r], t] == w.state[r]:
                fit = room(w, w.bay[r], t) / w.batch_hours[r]
                speed = (0.5 + uniform(w)) * w.size[r] / w.batch_hours[r]
                if fit >= 1 and speed > merit:
                    best, merit, most = r, speed, fit
        if best >= 0:
            change(w, best, t, max(1, int(min(most, amount / w.size[best]))))
            return True
    return False


@jit
def supply(w: WorkingSolution, tree: int, early: bool) -> bool:
    """Make the inputs that are lacking, from the finished end of the tree up. False if there is no room."""
    for member in range(w.first_member[tree + 1] - 1, w.first_member[tree] - 1, -1):
        p = w.members[member]
        for t in range(w.periods):
            while w.spare[p, t] < -EPSILON:
                if w.logged > JOURNAL // 3 or not place(w, p, -w.spare[p, t], t, early):
                    return False
    return True


@jit
def serve(w: WorkingSolution, tree: int, early: bool) -> None:
    """Period by period, add batches against the backlog, with their inputs, for as long as that pays."""
    cost = tree_cost(w, tree)
    first, members = w.first_member[tree], w.first_member[tree + 1] - w.first_member[tree]
    turn = pick(w, first, first + members)
    for t in range(w.periods):
        for step in range(members):
            p, amount = w.members[first + (turn + step) % members], 0.0
            while w.due[p, t] - w.spare[p, t] > EPSILON and w.logged < JOURNAL // 3:
                mark, backlog = w.logged, w.due[p, t] - w.spare[p, t]
                made = place(w, p, min(amount, backlog), t, False) and supply(w, tree, early)
                new = tree_cost(w, tree) if made else math.inf
                if new < cost:
                    cost, amount = new, 1.5 * amount + 0.7  # units are batches: go faster while it works
                    continue
                roll_back(w, mark)
                if amount < 2:
                    break
                amount = 0.0


@jit
def prune(w: WorkingSolution, tree: int) -> None:
    """Drop batches that nothing needs, if that pays. A period keeps its last one, and so its family."""
    cost = tree_cost(w, tree)
    for member in range(w.first_member[tree + 1] - 1, w.first_member[tree] - 1, -1):
        p, surplus = w.members[member], math.inf
        for t in range(w.periods - 1, -1, -1):
            surplus = min(surplus, w.spare[p, t] - w.due[p, t] + EPSILON)
            if surplus <= EPSILON:
                break
            for index in range(w.first_maker[p], w.first_maker[p + 1]):
                r, mark = w.makers[index], w.logged
                n = int(min(w.batches[r, t], w.count[w.bay[r], t] - 1, surplus / w.size[r]))
                if n > 0:
                    change(w, r, t, -n)
                    new = tree_cost(w, tree)
                    if new < cost:
                        cost, surplus = new, surplus - n * w.size[r]
                    else:
                        roll_back(w, mark)


@jit
def settle(w: WorkingSolution, k: int, early: bool) -> None:
    """A period with a family but no batch gets one batch to keep the campaign going, or falls idle."""
    for t in range(w.periods):
        state, mark = w.running[k, t], w.logged
        if state != w.idle[k] and not w.count[k, t]:
            r = w.offers[pick(w, w.first_offer[state], w.first_offer[state + 1])]
            if uniform(w) < 0.5 and room(w, k, t) >= w.batch_hours[r]:
                change(w, r, t, 1)
                if supply(w, w.tree[w.product[r]], early):
                    continue
            roll_back(w, mark)
            w.running[k, t] = w.idle[k]
