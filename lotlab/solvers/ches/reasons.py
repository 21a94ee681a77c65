"""Why an instance has no plan."""

import contextlib
from collections.abc import Callable, Iterator
from dataclasses import replace
from itertools import accumulate, permutations

from lotlab.ches.instance import Instance, Machine, Setup
from lotlab.result import TOLERANCE


def shortage(instance: Instance) -> str:
    """A reason that takes no search, if there is one."""
    for machine in instance.machines:
        for recipe in machine.recipes:
            least = recipe.unit_time * recipe.min_lot[0]
            if recipe.product == machine.first_product and least > machine.capacity * (1 + TOLERANCE):
                return (
                    f"Machine {machine.name!r} must open with {recipe.product!r}, whose min_lot takes "
                    f"{least:g} of its capacity of {machine.capacity:g}."
                )
    needed = [0.0] * instance.periods  # machine time, on each product's fastest machine
    for product in instance.products:
        ways = [
            (m.capacity, r.unit_time)
            for m in instance.machines
            for r in m.recipes
            if r.product == product.name
        ]
        rate = sum(capacity / unit_time for capacity, unit_time in ways)
        for t, due in enumerate(accumulate(product.demand)):
            if due > (most := product.initial_stock + (t + 1) * rate) * (1 + TOLERANCE):
                cause = (
                    f"at most {most:g} exist" if ways else f"no machine makes it, and its stock is {most:g}"
                )
                return f"By period {t + 1}, {product.name!r} needs {due:g} units, but {cause}."
            needed[t] += max(0, due - product.initial_stock) * min((way[1] for way in ways), default=0)
    capacity = sum(machine.capacity for machine in instance.machines)
    for period, hours in enumerate(needed, 1):
        if hours > period * capacity * (1 + TOLERANCE) + 1e-12:
            return f"By period {period}, the demand takes {hours:g} of {period * capacity:g} time units."
    return ""


def relaxations(instance: Instance) -> Iterator[tuple[Instance, str]]:
    """The instance with one kind of rule lifted, and what to say if it then has a plan."""
    if instance.periods > 1 and not instance.repeat_across_periods:
        yield (
            replace(instance, repeat_across_periods=True),
            "A machine may not open a period with the product that it made last. "
            "A plan exists if the setting repeat_across_periods is yes.",
        )
    changes: dict[str, Callable[[Machine], Machine]] = {
        "A change of product needs a row in setups. A plan exists if every change has one.": _any_setup,
        "A machine must open with its first_product. A plan exists without that.": _any_opening,
        "A product cannot follow itself within a period. A plan exists if max_lot is larger.": _any_large_lot,
        "The smallest lots overfill the capacities. A plan exists if min_lot is smaller.": _any_small_lot,
    }
    for reason, change in changes.items():
        machines = tuple(map(change, instance.machines))
        if machines != instance.machines:
            with contextlib.suppress(ValueError):  # beyond the limits on an instance's size
                yield replace(instance, machines=machines), reason


def _any_setup(machine: Machine) -> Machine:
    listed = {setup[:2] for setup in machine.setups}
    pairs = permutations((recipe.product for recipe in machine.recipes), 2)
    return machine._replace(
        setups=(*machine.setups, *(Setup(*pair, 0) for pair in pairs if pair not in listed))
    )


def _any_opening(machine: Machine) -> Machine:
    return machine._replace(first_product=None)


def _any_large_lot(machine: Machine) -> Machine:
    recipes = (
        r._replace(max_lot=tuple(max(size, machine.capacity / r.unit_time) for size in r.max_lot))
        for r in machine.recipes
    )
    return machine._replace(recipes=tuple(recipes))


def _any_small_lot(machine: Machine) -> Machine:
    recipes = (r._replace(min_lot=tuple(size / 100 for size in r.min_lot)) for r in machine.recipes)
    return machine._replace(recipes=tuple(recipes))
