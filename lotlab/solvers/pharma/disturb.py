"""Random changes to a draft. They may leave it infeasible."""

from lotlab.solvers.compiled import jit
from lotlab.solvers.pharma.draft import Draft, below, change, pick, touch, touch_bay, uniform
from lotlab.solvers.pharma.repair import some_recipe


@jit
def few(d: Draft, most: int) -> int:
    """From 1 to `most`, and usually small."""
    return 1 + int(uniform(d) ** 2 * most)


@jit
def clear(d: Draft, k: int, t: int) -> None:
    while d.count[k, t]:
        r = some_recipe(d, k, t)
        change(d, r, t, -d.batches[r, t])


@jit
def assign(d: Draft, k: int, t: int, state: int) -> None:
    """Give the period to another family. Its neighbours may gain hours, so they are planned again too."""
    if d.running[k, t] != state:
        touch_bay(d, k)
        clear(d, k, t)
        d.running[k, t] = state
        for u in range(max(0, t - 1), min(t + 2, d.periods)):
            for index in range(d.first_offer[d.running[k, u]], d.first_offer[d.running[k, u] + 1]):
                touch(d, d.product[d.offers[index]])


@jit
def move_batches(d: Draft, k: int, t: int) -> None:
    """Drop some batches. Perhaps make the same product nearby instead, or another product here."""
    r, choice = some_recipe(d, k, t), uniform(d)
    n = few(d, d.batches[r, t]) if uniform(d) < 0.8 else d.batches[r, t]
    if choice < 0.85:
        change(d, r, t, -n)
    if choice < 0.25:
        return
    if choice < 0.65:
        other = d.makers[pick(d, d.first_maker[d.product[r]], d.first_maker[d.product[r] + 1])]
        u = min(max(t + int((uniform(d) - 0.5) * 6), 0), d.periods - 1)
        amount = n * d.size[r] / d.size[other]
    else:
        other, u = d.offers[pick(d, d.first_offer[d.state[r]], d.first_offer[d.state[r] + 1])], t
        amount = n * d.batch_hours[r] / d.batch_hours[other]
    assign(d, d.bay[other], u, d.state[other])
    most = d.hours[d.bay[other], u] / d.batch_hours[other]
    change(d, other, u, max(1, int(min(amount + uniform(d), most))))


@jit
def new_campaign(d: Draft, k: int, t: int) -> None:
    """Give some periods to any state of the bay, or to that of a neighbouring period."""
    end, choice = min(t + few(d, min(d.periods, 8)), d.periods), uniform(d)
    state = pick(d, d.idle[k], d.idle[k + 1])
    if choice < 0.4:
        state = d.running[k, max(t - 1, 0) if choice < 0.2 else min(end, d.periods - 1)]
    for u in range(t, end):
        assign(d, k, u, state)


@jit
def reorder(d: Draft, k: int, t: int) -> None:
    """Rotate the states of some periods of a bay."""
    length = min(1 + few(d, min(d.periods, 12)), d.periods)
    first, shift = min(t, d.periods - length), 1 + below(d, length - 1)
    touch_bay(d, k)
    for u in range(length):
        assign(d, k, first + u, d.saved[k, first + (u + shift) % length])


@jit
def state_for(d: Draft, k: int, family: int) -> int:
    """The bay's state for a family, or idle if it is not qualified."""
    for state in range(d.idle[k], d.idle[k + 1]):
        if d.family[state] == family:
            return state
    return d.idle[k]


@jit
def exchange(d: Draft, k: int, t: int) -> None:
    """Swap the families of some periods with another bay that can make something that this one makes."""
    p = d.product[some_recipe(d, k, t)]
    other = d.bay[d.makers[pick(d, d.first_maker[p], d.first_maker[p + 1])]]
    reach = min(d.periods, 12)
    for u in range(max(0, t + 1 - few(d, reach)), min(t + few(d, reach), d.periods)):
        here, there = d.family[d.running[k, u]], d.family[d.running[other, u]]
        assign(d, k, u, state_for(d, k, there))
        assign(d, other, u, state_for(d, other, here))


@jit
def replan(d: Draft, k: int, t: int) -> None:
    """Drop all batches of one family in some periods, in all bays."""
    family = d.family[d.running[k, t]]
    for u in range(t, min(t + few(d, min(d.periods, 6)), d.periods)):
        for bay in range(d.bays):
            if d.family[d.running[bay, u]] == family:
                clear(d, bay, u)


@jit
def open_tree(d: Draft, r: int, t: int) -> None:
    """Start a campaign for a product, and find a bay for each product upstream that has none by then."""
    tree, reached = d.tree[d.product[r]], False
    assign(d, d.bay[r], t, d.state[r])
    for member in range(d.first_member[tree + 1] - 1, d.first_member[tree] - 1, -1):
        p = d.members[member]
        if reached and d.first_maker[p] < d.first_maker[p + 1] and d.spare[p, d.periods - 1] < 1:
            other = d.makers[pick(d, d.first_maker[p], d.first_maker[p + 1])]
            if uniform(d) < 0.7:
                assign(d, d.bay[other], t, d.state[other])
        reached = reached or p == d.product[r]


@jit
def disturb(d: Draft) -> None:
    k, t, choice = below(d, d.bays), below(d, d.periods), uniform(d)
    if not d.count[k, t] and choice < 0.6:  # prefer a busy period
        k, t = below(d, d.bays), below(d, d.periods)
    if choice > 0.96:
        open_tree(d, below(d, d.recipes), t)
    elif choice > 0.88:
        reorder(d, k, t)
    elif choice > 0.68 or not d.count[k, t]:
        new_campaign(d, k, t)
    elif choice > 0.6:
        exchange(d, k, t)
    elif choice > 0.52:
        replan(d, k, t)
    else:
        move_batches(d, k, t)
