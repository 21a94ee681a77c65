"""Random small instances, and their optimum by enumeration. Shares no code with any solver."""

import itertools

from hypothesis import strategies as st

from lotlab.pegging import Instance, Lot, Order, Release

hours = st.one_of(st.integers(0, 12), st.integers(0, 120).map(lambda tenths: tenths / 10))


@st.composite
def instances(draw, most_orders=6, products=("",)):
    product = st.sampled_from(products)
    orders = draw(
        st.lists(st.tuples(st.integers(0, 6), hours.map(lambda h: h - 2), product), max_size=most_orders)
    )
    lots = draw(st.lists(st.tuples(st.integers(0, 5), hours, product), max_size=12))
    releases = [Release(day, 3 * most_orders, name) for day in (0, 1) for name in products]
    return Instance(
        [Order(f"o{i}", *order) for i, order in enumerate(orders)],
        [Lot(f"l{i}", *lot) for i, lot in enumerate(lots)],
        releases,
        draw(hours),
    )


def item_times(instance, product):
    """0, then the time at which each single item is ready."""
    times = [lot.remaining for lot in instance.lots if lot.product == product for _ in range(lot.quantity)]
    for release in instance.releases:
        if release.product == product:
            times += [24 * release.day + instance.cycle_time] * release.quantity
    return [0, *sorted(times)]


def optimum(instance):
    """By the best last order of every subset, which covers every sequence."""
    total = 0
    for product in {order.product for order in instance.orders}:
        orders, times = [o for o in instance.orders if o.product == product], item_times(instance, product)
        best = {frozenset(): 0}
        for size in range(1, len(orders) + 1):
            for subset in map(frozenset, itertools.combinations(orders, size)):
                done = times[sum(order.quantity for order in subset)]
                best[subset] = min(best[subset - {last}] + max(0, done - last.due) for last in subset)
        total += best[frozenset(orders)]
    return total
