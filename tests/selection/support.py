"""Tiny random instances, and their optima by enumeration in exact fractions."""

import itertools
from fractions import Fraction

from hypothesis import strategies as st

from lotlab.selection import Instance, Order, Step


def exact(value):
    """The fraction that a float stands for: 0.1 is a tenth, and 1 / 3 a third."""
    return Fraction(value).limit_denominator(10**6)


@st.composite
def instances(draw, commitments=True):
    """Up to six lots on two or three machines, with zeros, decimals, thirds and many exact fits."""
    periods = draw(st.sampled_from([2, 3, 1]))
    unit = draw(st.sampled_from([Fraction(1), Fraction(1, 10), Fraction(1, 3), Fraction(7, 1000)]))
    money = draw(st.sampled_from([1, 0.01, 1 / 7]))
    machines = draw(st.sampled_from(["ab", "abc"]))
    orders = []
    for number in range(draw(st.sampled_from([6 // max(periods, 2), 2, 1]))):
        visited = draw(st.permutations(machines))[: draw(st.sampled_from([2, 3, 1]))]
        times = st.sampled_from([1, 2, 0]).map(lambda ticks: float(ticks * unit))
        orders.append(
            Order(
                name=f"o{number}",
                profit=draw(st.sampled_from([20, 31, 12, 5, 0, -3])) * money,
                holding_cost=draw(st.sampled_from([1, 3, 0])) * money,
                setup_cost=draw(st.sampled_from([2, 5, 0])) * money,
                demand=tuple(draw(st.sampled_from([1, 2, 0, 3])) for _ in range(periods)),
                route=tuple(Step(machine, draw(times), draw(times)) for machine in visited),
                committed=commitments and draw(st.sampled_from([False, False, False, True])),
            )
        )
    return Instance(tuple(orders), periods, float(draw(st.sampled_from([6, 8, 5, 10, 4])) * unit))


def lot_plans(order):
    """Every way to meet the demand, with its net profit."""
    total = sum(order.demand)
    for lots in itertools.product(range(total + 1), repeat=len(order.demand)):
        stock = list(itertools.accumulate(x - d for x, d in zip(lots, order.demand, strict=True)))
        if min(stock) >= 0 and stock[-1] == 0:
            yield (
                order.profit - order.setup_cost * sum(map(bool, lots)) - order.holding_cost * sum(stock),
                lots,
            )


def schedulable(instance, lots):
    """Try every order of dispatching the operations of `lots`, a list of (order, period from 0, size)."""
    length, machines = exact(instance.period_length), instance.machines
    routes = [
        [(machines.index(s.machine), exact(s.setup_time) + exact(s.unit_time) * size) for s in order.route]
        for order, _, size in lots
    ]
    seen = set()

    def extend(done, ready, free):
        if (done, ready, free) in seen:
            return False
        seen.add((done, ready, free))
        following = []
        for j, route in enumerate(routes):
            if done[j] < len(route):
                (machine, duration), period = route[done[j]], lots[j][1]
                finish = max(ready[j], free[machine]) + duration
                if finish + sum(later for _, later in route[done[j] + 1 :]) > (period + 1) * length:
                    return False
                if done[j] == len(route) - 1:
                    finish = max(finish, period * length)
                following.append(
                    (put(done, j, done[j] + 1), put(ready, j, finish), put(free, machine, finish))
                )
        return not following or any(extend(*state) for state in following)

    return extend((0,) * len(lots), (0,) * len(lots), (0,) * len(machines))


def put(values, index, value):
    return (*values[:index], value, *values[index + 1 :])


def optimum(instance):
    """The most profit, or None if the committed orders cannot be met."""
    choices = []
    for order in instance.orders:
        plans = [(net, [(order, t, x) for t, x in enumerate(lots) if x]) for net, lots in lot_plans(order)]
        plans = [(net, lots) for net, lots in plans if schedulable(instance, lots)]
        choices.append(plans if order.committed else [*plans, (0, [])])
    for choice in sorted(itertools.product(*choices), key=lambda choice: -sum(net for net, _ in choice)):
        if schedulable(instance, [lot for _, lots in choice for lot in lots]):
            return sum(net for net, _ in choice)
    return None
