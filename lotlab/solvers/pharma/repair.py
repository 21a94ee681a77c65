"""Making a disturbed draft feasible again, and greedily good."""

import math

from lotlab.solvers.compiled import jit
from lotlab.solvers.pharma.draft import (
    EPSILON,
    JOURNAL,
    Draft,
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
def some_recipe(d: Draft, k: int, t: int) -> int:
    """The recipe of a random batch of a period that has one."""
    state, place = d.running[k, t], below(d, d.count[k, t])
    for index in range(d.first_offer[state], d.first_offer[state + 1]):
        place -= d.batches[d.offers[index], t]
        if place < 0:
            return d.offers[index]
    return -1


@jit
def trim(d: Draft, k: int) -> bool:
    """Drop random batches until the bay's hours suffice. False if its changeovers alone do not fit."""
    for t in range(d.periods + 1):
        if setup_before(d, k, t) == math.inf:
            return False
    start = below(d, d.periods)
    for step in range(d.periods):
        t = (start + step) % d.periods
        while d.count[k, t] > 0:
            excess = -room(d, k, t)
            if excess <= 0:
                break
            r = some_recipe(d, k, t)
            change(d, r, t, -min(d.batches[r, t], math.ceil(excess / d.batch_hours[r])))
    return fits(d, k)


@jit
def fits(d: Draft, k: int) -> bool:
    carried = setup_before(d, k, 0)
    for t in range(d.periods):
        free = d.hours[k, t] * (1 + EPSILON / 5) - d.load[k, t] - carried
        if free < -EPSILON * d.hours[k, t] / 5:
            return False
        carried = max(0.0, setup_before(d, k, t + 1) - max(free, 0.0))
    return carried == 0


@jit
def starve(d: Draft, tree: int) -> None:
    """Drop the batches whose inputs are gone, from the raw end of the tree down."""
    for member in range(d.first_member[tree], d.first_member[tree + 1]):
        p = d.members[member]
        for short in range(d.periods):
            t = short
            while t >= 0 and d.spare[p, short] < -EPSILON:
                for use in range(d.first_use[p], d.first_use[p + 1]):
                    link = d.uses[use]
                    for index in range(d.first_maker[d.output[link]], d.first_maker[d.output[link] + 1]):
                        r = d.makers[index]
                        lack = (-d.spare[p, short] - EPSILON) / (d.ratio[link] * d.size[r])
                        if lack > 0 and d.batches[r, t]:
                            change(d, r, t, -math.ceil(min(lack, d.batches[r, t])))
                t -= 1


@jit
def place(d: Draft, p: int, amount: float, last: int, early: bool) -> bool:
    """Make up to `amount` of p in a bay that runs its family, by period `last`: late, or else `early`."""
    for step in range(last + 1):
        t = step if early else last - step
        best, merit, most = -1, 0.0, 0.0
        for index in range(d.first_maker[p], d.first_maker[p + 1]):
            r = d.makers[index]
            if d.running[d.bay[r], t] == d.state[r]:
                fit = room(d, d.bay[r], t) / d.batch_hours[r]
                speed = (0.5 + uniform(d)) * d.size[r] / d.batch_hours[r]
                if fit >= 1 and speed > merit:
                    best, merit, most = r, speed, fit
        if best >= 0:
            change(d, best, t, max(1, int(min(most, amount / d.size[best]))))
            return True
    return False


@jit
def supply(d: Draft, tree: int, early: bool) -> bool:
    """Make the inputs that are lacking, from the finished end of the tree up. False if there is no room."""
    for member in range(d.first_member[tree + 1] - 1, d.first_member[tree] - 1, -1):
        p = d.members[member]
        for t in range(d.periods):
            while d.spare[p, t] < -EPSILON:
                if d.logged > JOURNAL // 3 or not place(d, p, -d.spare[p, t], t, early):
                    return False
    return True


@jit
def serve(d: Draft, tree: int, early: bool) -> None:
    """Period by period, add batches against the backlog, with their inputs, for as long as that pays."""
    cost = tree_cost(d, tree)
    first, members = d.first_member[tree], d.first_member[tree + 1] - d.first_member[tree]
    turn = pick(d, first, first + members)
    for t in range(d.periods):
        for step in range(members):
            p, amount = d.members[first + (turn + step) % members], 0.0
            while d.due[p, t] - d.spare[p, t] > EPSILON and d.logged < JOURNAL // 3:
                mark, backlog = d.logged, d.due[p, t] - d.spare[p, t]
                made = place(d, p, min(amount, backlog), t, False) and supply(d, tree, early)
                new = tree_cost(d, tree) if made else math.inf
                if new < cost:
                    cost, amount = new, 1.5 * amount + 0.7  # units are batches: go faster while it works
                    continue
                roll_back(d, mark)
                if amount < 2:
                    break
                amount = 0.0


@jit
def prune(d: Draft, tree: int) -> None:
    """Drop batches that nothing needs, if that pays. A period keeps its last one, and so its family."""
    cost = tree_cost(d, tree)
    for member in range(d.first_member[tree + 1] - 1, d.first_member[tree] - 1, -1):
        p, surplus = d.members[member], math.inf
        for t in range(d.periods - 1, -1, -1):
            surplus = min(surplus, d.spare[p, t] - d.due[p, t] + EPSILON)
            if surplus <= EPSILON:
                break
            for index in range(d.first_maker[p], d.first_maker[p + 1]):
                r, mark = d.makers[index], d.logged
                n = int(min(d.batches[r, t], d.count[d.bay[r], t] - 1, surplus / d.size[r]))
                if n > 0:
                    change(d, r, t, -n)
                    new = tree_cost(d, tree)
                    if new < cost:
                        cost, surplus = new, surplus - n * d.size[r]
                    else:
                        roll_back(d, mark)


@jit
def settle(d: Draft, k: int, early: bool) -> None:
    """A period with a family but no batch gets one batch to keep the campaign going, or falls idle."""
    for t in range(d.periods):
        state, mark = d.running[k, t], d.logged
        if state != d.idle[k] and not d.count[k, t]:
            r = d.offers[pick(d, d.first_offer[state], d.first_offer[state + 1])]
            if uniform(d) < 0.5 and room(d, k, t) >= d.batch_hours[r]:
                change(d, r, t, 1)
                if supply(d, d.tree[d.product[r]], early):
                    continue
            roll_back(d, mark)
            d.running[k, t] = d.idle[k]
