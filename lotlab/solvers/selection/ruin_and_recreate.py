"""Ruin and recreate (Schrimpf et al., 2000): take some lots out, then size and schedule them again."""

from typing import NamedTuple

import numpy as np

from lotlab.solvers.compiled import jit, jit_bare
from lotlab.solvers.selection.insertion import Sizing, place
from lotlab.solvers.selection.schedule import Schedule, first_operation, retime
from lotlab.solvers.selection.shop import Array, Shop, Solution

MAX_RUINED = 9  # orders that lose lots in one move, besides the first
MAX_INVITED = 3  # rejected orders that are tried in one move
MAX_WINDOW = 3  # periods
WINDOW_SHARE = 0.8  # of the moves clear a window of periods, the others whole orders
DROP_SHARE = 0.35  # of the moves also clear one order wholly
MIX_SHARE = 0.15  # of the moves let the invited orders go before the ruined ones
CHARGED_SHARE = 0.7  # of the moves size lots as if machine time cost up to MAX_WEIGHT times its multiplier
MAX_WEIGHT = 3.0
NOISE_SHARE = 0.3  # of the orders are sized with random setup costs


class State(NamedTuple):
    """The solution being changed, and a copy of the last one that the search accepted."""

    lots: Array
    net: Array  # [order]: net profit, or minus infinity if rejected
    saved_lots: Array
    saved_net: Array
    saved_sequence: Array
    saved_load: Array
    score: Array  # the current profit and the best, each less `penalty` per committed order left out
    penalty: float


class Guide(NamedTuple):
    """What steers the moves."""

    standalone: Array  # [order]: a bound on its net profit
    priority: Array  # [order]: higher for orders that pay more for the machine time they take
    setup_charge: Array  # [order, period]: the charge for the machine time of a lot's setups
    holding_charge: Array  # [order, period]: what making a unit one period earlier adds to its charge
    users: Array  # the orders that visit machine m are users[offset[m] : offset[m + 1]]
    offset: Array


@jit
def reseed(seed: int) -> None:
    np.random.seed(seed)


@jit
def _below(n: int) -> int:
    return int(np.random.random() * n)


@jit
def make_moves(
    shop: Shop,
    schedule: Schedule,
    sizing: Sizing,
    guide: Guide,
    state: State,
    best: Solution,
    moves: int,
    temperature: float,
) -> None:
    """Ruin and recreate `moves` times. A loss is kept with probability exp(-loss / temperature)."""
    touched = np.zeros(1 + MAX_RUINED + MAX_INVITED, np.int64)
    for _ in range(moves):
        count = _ruin(shop, schedule, guide, state, touched)
        retime(schedule, state.lots)
        tolerated = temperature * np.log(1 - np.random.random())
        gain = _recreate(shop, schedule, sizing, guide, state, touched[:count], tolerated)
        if gain < tolerated:
            restore(shop, schedule, state, touched[:count])
            continue
        save(schedule, state, touched[:count])
        state.score[0] += gain
        if gain > 0 and state.score[0] > state.score[1]:
            record(schedule, state, best)


@jit
def _ruin(shop: Shop, schedule: Schedule, guide: Guide, state: State, touched: Array) -> int:
    """Pick an order, and clear a window of periods for it and for some orders on its machines.

    Writes them, and some rejected orders, into `touched` in the order of their return. Returns their number.
    """
    orders, periods = state.lots.shape
    seed = _below(orders)
    for _ in range(_below(1 + orders // 25)):
        other = _below(orders)
        if guide.priority[other] > guide.priority[seed]:
            seed = other
    low, high = 0, periods
    if np.random.random() < WINDOW_SHARE:
        width = 1 + _below(min(periods, MAX_WINDOW))
        low = min(max(_below(periods + width) - width, 0), periods - width)
        high = low + width
        if state.net[seed] == -np.inf and np.random.random() < 0.5:
            low = 0  # a new order competes above all for the first periods
    touched[0], ruined = seed, 1
    state.lots[seed, low:high] = 0
    for _ in range(1 + _below(MAX_RUINED)):
        machine = _machine_of(shop, touched[_below(ruined) if np.random.random() < 0.3 else 0])
        for _ in range(4 if schedule.load[machine] else 0):
            op = schedule.op[schedule.sequence[schedule.offset[machine] + _below(schedule.load[machine])]]
            if low <= op["period"] < high and not _holds(touched, ruined, op["order"]):
                touched[ruined] = op["order"]
                ruined += 1
                state.lots[op["order"], low:high] = 0
                break
    if np.random.random() < DROP_SHARE:
        state.lots[touched[_below(ruined)], :] = 0
    count = _invite(shop, guide, state, touched, ruined)
    _shuffle(touched[1:ruined] if np.random.random() < 0.5 else touched[:ruined])
    if np.random.random() < MIX_SHARE:
        _shuffle(touched[:count])
    return count


@jit
def _invite(shop: Shop, guide: Guide, state: State, touched: Array, ruined: int) -> int:
    """Append rejected orders of high priority that share a machine with the first `ruined` of `touched`."""
    count = ruined
    for _ in range(_below(MAX_INVITED + 1)):
        machine = _machine_of(shop, touched[_below(ruined)])
        users = guide.offset[machine + 1] - guide.offset[machine]
        guest = -1
        for _ in range(2 + _below(1 + users // 8)):
            other = guide.users[guide.offset[machine] + _below(users)]
            fresh = state.net[other] == -np.inf and not _holds(touched, count, other)
            if fresh and (guest < 0 or guide.priority[other] > guide.priority[guest]):
                guest = other
        if guest >= 0:
            touched[count] = guest
            count += 1
    return count


@jit
def _machine_of(shop: Shop, i: int) -> int:
    return shop.step[shop.order[i]["first"] + _below(shop.order[i]["steps"])]["machine"]


@jit
def _holds(touched: Array, count: int, i: int) -> bool:
    found = False
    for position in range(count):
        found |= touched[position] == i
    return found


@jit
def _shuffle(items: Array) -> None:
    for position in range(1, len(items)):
        other = _below(position + 1)
        items[position], items[other] = items[other], items[position]


@jit
def _worth(shop: Shop, state: State, i: int, net: float) -> float:
    """What an order with this net profit adds to the score."""
    return net if net > -np.inf else -state.penalty * shop.order[i]["committed"]


@jit_bare
def charge_lots(shop: Shop, sizing: Sizing, guide: Guide, i: int, weight: float) -> None:
    """Give the sizing the order's costs, as if machine time cost `weight` times its multiplier."""
    for t in range(len(sizing.setup)):
        sizing.setup[t] = shop.order[i]["setup_cost"] + weight * guide.setup_charge[i, t]
        sizing.holding[t] = shop.order[i]["holding_cost"] + weight * guide.holding_charge[i, t]


@jit
def _recreate(
    shop: Shop,
    schedule: Schedule,
    sizing: Sizing,
    guide: Guide,
    state: State,
    touched: Array,
    tolerated: float,
) -> float:
    """Place the touched orders in turn. Returns the gain, or minus infinity once it must end too low."""
    gain = potential = 0.0  # potential: the most that the orders still waiting can add
    for i in touched:
        potential += guide.standalone[i] - _worth(shop, state, i, state.net[i])
    weight = MAX_WEIGHT * np.random.random() if np.random.random() < CHARGED_SHARE else 0.0
    for i in touched:
        before = _worth(shop, state, i, state.net[i])
        potential -= guide.standalone[i] - before
        charge_lots(shop, sizing, guide, i, weight)
        for t in range(len(sizing.setup) * (np.random.random() < NOISE_SHARE)):
            sizing.setup[t] *= 0.2 + 1.6 * np.random.random()
        needed = max(tolerated - gain - potential + before, _worth(shop, state, i, -np.inf))
        state.net[i] = place(shop, schedule, sizing, state.lots, i, needed)
        gain += _worth(shop, state, i, state.net[i]) - before
        if gain + potential < tolerated:
            return -np.inf
    return gain


@jit
def _copy_sequences(offset: Array, source: Array, source_count: Array, target: Array, count: Array) -> None:
    for machine in range(len(offset)):
        count[machine] = source_count[machine]
        for position in range(offset[machine], offset[machine] + count[machine]):
            target[position] = source[position]


@jit
def save(schedule: Schedule, state: State, touched: Array) -> None:
    _copy_sequences(schedule.offset, schedule.sequence, schedule.load, state.saved_sequence, state.saved_load)
    for i in touched:
        state.saved_net[i] = state.net[i]
        for t in range(state.lots.shape[1]):
            state.saved_lots[i, t] = state.lots[i, t]


@jit
def restore(shop: Shop, schedule: Schedule, state: State, touched: Array) -> None:
    """Return to the saved solution. Its times are left to the next `retime`."""
    _copy_sequences(schedule.offset, state.saved_sequence, state.saved_load, schedule.sequence, schedule.load)
    periods = state.lots.shape[1]
    for i in touched:
        state.net[i] = state.saved_net[i]
        for t in range(periods):
            state.lots[i, t] = state.saved_lots[i, t]
            first = first_operation(shop.order, i, t, periods)
            for k in range(shop.order[i]["steps"] * (state.lots[i, t] > 0)):
                step = shop.step[shop.order[i]["first"] + k]
                schedule.op[first + k]["duration"] = step["setup"] + step["unit"] * state.lots[i, t]


@jit
def record(schedule: Schedule, state: State, best: Solution) -> None:
    """Copy the current solution into `best`, with every operation as early as its sequence allows."""
    state.score[1] = state.score[0]
    for i in range(len(state.net)):
        best.accepted[i] = state.net[i] > -np.inf
        for t in range(state.lots.shape[1]):
            best.lots[i, t] = state.lots[i, t]
    for machine in range(len(schedule.load)):
        for position in range(schedule.offset[machine], schedule.offset[machine] + schedule.load[machine]):
            op = schedule.op[schedule.sequence[position]]
            best.start[op["step"], op["period"]] = op["earliest_finish"] - op["duration"]
