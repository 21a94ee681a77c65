"""A small plant with a known best plan."""

import math

from lotlab import ches
from lotlab.paths import DATA

EXAMPLE = DATA / "examples" / "yao2008_figure_2_2"


def small_plant(**changes):
    """One machine, three periods. Only A is wanted in period 3, and stock is too dear to keep."""
    products = [
        ches.Product("A", 2, (7, 0, 3), (7, 0, 4), (50,) * 3, (1,) * 3),
        ches.Product("B", 0, (2, 0, 0), (math.inf,) * 3, (50,) * 3, (3,) * 3, 1),
    ]
    recipes = (ches.Recipe("A", 1, (2,) * 3, (4,) * 3, 5), ches.Recipe("B", 2, (1,) * 3, (4,) * 3, 1))
    machine = ches.Machine("M", 10, recipes, (ches.Setup("A", "B", 10), ches.Setup("B", "A", 20)), "A")
    repeat = changes.pop("repeat", False)
    return ches.Instance(products, [machine._replace(**changes)], 3, repeat)


def rescaled(instance, quantity=1.0, money=1.0, hours=1.0):
    """The same plant in other units."""

    def times(values, factor):
        return tuple(value * factor for value in values)

    each = money / quantity
    products = [
        ches.Product(
            name,
            price * each,
            times(d, quantity),
            times(cap, quantity),
            times(h, each),
            times(pc, each),
            stock * quantity,
        )
        for name, price, d, cap, h, pc, stock in instance.products
    ]
    machines = [
        machine._replace(
            capacity=machine.capacity * hours,
            recipes=tuple(
                ches.Recipe(
                    name, pt * hours / quantity, times(low, quantity), times(high, quantity), end * money
                )
                for name, pt, low, high, end in machine.recipes
            ),
            setups=tuple(setup._replace(cost=setup.cost * money) for setup in machine.setups),
        )
        for machine in instance.machines
    ]
    return ches.Instance(products, machines, instance.periods, instance.repeat_across_periods)
