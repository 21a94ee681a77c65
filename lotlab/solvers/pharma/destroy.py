"""The destroy operators: random changes to the working solution, which may leave it infeasible."""

from lotlab.solvers.compiled import jit
from lotlab.solvers.pharma.repair import some_recipe
from lotlab.solvers.pharma.working import WorkingSolution, below, change, pick, touch, touch_bay, uniform


@jit
def few(w: WorkingSolution, most: int) -> int:
    """From 1 to `most`, and usually small."""
    return 1 + int(uniform(w) ** 2 * most)


@jit
def clear(w: WorkingSolution, k: int, t: int) -> None:
    while w.count[k, t]:
        r = some_recipe(w, k, t)
        change(w, r, t, -w.batches[r, t])


@jit
def assign(w: WorkingSolution, k: int, t: int, state: int) -> None:
    """Give the period to another family. Its neighbours may gain hours, so they are planned again too."""
    if w.running[k, t] != state:
        touch_bay(w, k)
        clear(w, k, t)
        w.running[k, t] = state
        for u in range(max(0, t - 1), min(t + 2, w.periods)):
            for index in range(w.first_offer[w.running[k, u]], w.first_offer[w.running[k, u] + 1]):
                touch(w, w.product[w.offers[index]])


@jit
def move_batches(w: WorkingSolution, k: int, t: int) -> None:
    """Drop some batches. Perhaps make the same product nearby instead, or another product here."""
    r, choice = some_recipe(w, k, t), uniform(w)
    n = few(w, w.batches[r, t]) if uniform(w) < 0.8 else w.batches[r, t]
    if choice < 0.85:
        change(w, r, t, -n)
    if choice < 0.25:
        return
    if choice < 0.65:
        other = w.makers[pick(w, w.first_maker[w.product[r]], w.first_maker[w.product[r] + 1])]
        u = min(max(t + int((uniform(w) - 0.5) * 6), 0), w.periods - 1)
        amount = n * w.size[r] / w.size[other]
    else:
        other, u = w.offers[pick(w, w.first_offer[w.state[r]], w.first_offer[w.state[r] + 1])], t
        amount = n * w.batch_hours[r] / w.batch_hours[other]
    assign(w, w.bay[other], u, w.state[other])
    most = w.hours[w.bay[other], u] / w.batch_hours[other]
    change(w, other, u, max(1, int(min(amount + uniform(w), most))))


@jit
def new_campaign(w: WorkingSolution, k: int, t: int) -> None:
    """Give some periods to any state of the bay, or to that of a neighbouring period."""
    end, choice = min(t + few(w, min(w.periods, 8)), w.periods), uniform(w)
    state = pick(w, w.idle[k], w.idle[k + 1])
    if choice < 0.4:
        state = w.running[k, max(t - 1, 0) if choice < 0.2 else min(end, w.periods - 1)]
    for u in range(t, end):
        assign(w, k, u, state)


@jit
def reorder(w: WorkingSolution, k: int, t: int) -> None:
    """Rotate the states of some periods of a bay."""
    length = min(1 + few(w, min(w.periods, 12)), w.periods)
    first, shift = min(t, w.periods - length), 1 + below(w, length - 1)
    touch_bay(w, k)
    for u in range(length):
        assign(w, k, first + u, w.saved[k, first + (u + shift) % length])


@jit
def state_for(w: WorkingSolution, k: int, family: int) -> int:
    """The bay's state for a family, or idle if it is not qualified."""
    for state in range(w.idle[k], w.idle[k + 1]):
        if w.family[state] == family:
            return state
    return w.idle[k]


@jit
def exchange(w: WorkingSolution, k: int, t: int) -> None:
    """Swap the families of some periods with another bay that can make something that this one makes."""
    p = w.product[some_recipe(w, k, t)]
    other = w.bay[w.makers[pick(w, w.first_maker[p], w.first_maker[p + 1])]]
    reach = min(w.periods, 12)
    for u in range(max(0, t + 1 - few(w, reach)), min(t + few(w, reach), w.periods)):
        here, there = w.family[w.running[k, u]], w.family[w.running[other, u]]
        assign(w, k, u, state_for(w, k, there))
        assign(w, other, u, state_for(w, other, here))


@jit
def replan(w: WorkingSolution, k: int, t: int) -> None:
    """Drop all batches of one family in some periods, in all bays."""
    family = w.family[w.running[k, t]]
    for u in range(t, min(t + few(w, min(w.periods, 6)), w.periods)):
        for bay in range(w.bays):
            if w.family[w.running[bay, u]] == family:
                clear(w, bay, u)


@jit
def open_tree(w: WorkingSolution, r: int, t: int) -> None:
    """Start a campaign for a product, and find a bay for each product upstream that has none by then."""
    tree, reached = w.tree[w.product[r]], False
    assign(w, w.bay[r], t, w.state[r])
    for member in range(w.first_member[tree + 1] - 1, w.first_member[tree] - 1, -1):
        p = w.members[member]
        if reached and w.first_maker[p] < w.first_maker[p + 1] and w.spare[p, w.periods - 1] < 1:
            other = w.makers[pick(w, w.first_maker[p], w.first_maker[p + 1])]
            if uniform(w) < 0.7:
                assign(w, w.bay[other], t, w.state[other])
        reached = reached or p == w.product[r]


@jit
def destroy(w: WorkingSolution) -> None:
    k, t, choice = below(w, w.bays), below(w, w.periods), uniform(w)
    if not w.count[k, t] and choice < 0.6:  # prefer a busy period
        k, t = below(w, w.bays), below(w, w.periods)
    if choice > 0.96:
        open_tree(w, below(w, w.recipes), t)
    elif choice > 0.88:
        reorder(w, k, t)
    elif choice > 0.68 or not w.count[k, t]:
        new_campaign(w, k, t)
    elif choice > 0.6:
        exchange(w, k, t)
    elif choice > 0.52:
        replan(w, k, t)
    else:
        move_batches(w, k, t)
