"""One product family on its own: its products, its bays, and every way to fill one of their periods.

A family's *stages* are its bays in each period, period by period. In a stage it rests, or runs one *load*: a
number of batches of each product. A run is entered by a changeover or stays on, and ends or goes on.
"""

from typing import NamedTuple

import numpy as np

from lotlab.solvers.pharma.loads import loads
from lotlab.solvers.pharma.model import FIT
from lotlab.solvers.pharma.network import Network

MAX_PRODUCTS, MAX_SIZE = 4, 5_000_000
"""Beyond these, a family's best schedule takes too long to find."""

MAX_RUNS = 60_000
"""The most loads, times the periods, in all families."""


class Family(NamedTuple):
    states: np.ndarray  # by bay
    hours: np.ndarray  # by bay and period
    entry: np.ndarray  # the longest changeover into the period, which in the first is the only one
    exit: np.ndarray  # and likewise out of it
    first: np.ndarray  # by bay: its first load, and after the last bay their count
    work: np.ndarray  # by load: its hours
    gain: np.ndarray  # by load and product: what it makes, less what it uses
    base: np.ndarray  # by period and product: the stock if nothing is made
    most: np.ndarray  # by product: the most that a period can gain
    holding: np.ndarray
    backorder: np.ndarray
    used: np.ndarray  # whether it is an input, which cannot wait
    main: int  # the product whose waiting could cost most
    weight: np.ndarray  # by product: what a unit counts as in the main product's echelon
    products: np.ndarray  # their numbers in the plant
    batches: np.ndarray  # by load, and by recipe of its bay

    @property
    def size(self) -> int:
        """The steps of the completion bound for each cell of its grid."""
        return (len(self.work) + 8 * len(self.states)) * len(self.base) << len(self.states)

    def stock_cost(self, stock: np.ndarray) -> float:
        return float(np.maximum(stock * self.holding, -stock * self.backorder).sum())


def families(net: Network) -> list[Family] | None:
    """None unless each is small, shares no bill of materials, and sells none of its inputs."""
    plant = net.instance
    names, used = np.array([product.family for product in plant.products]), net.ratio.max(axis=1) > 0
    inputs, outputs = np.nonzero(net.ratio)
    if (names[inputs] != names[outputs]).any() or net.demand[used].any():
        return None
    found = []
    for name in dict.fromkeys(names):
        products = np.flatnonzero(names == name)
        if (family := _family(net, products, np.unique(net.state[np.isin(net.product, products)]))) is None:
            return None
        found.append(family)
    small = all(family.size <= MAX_SIZE for family in found)
    return found if small and sum(len(family.work) for family in found) * net.periods <= MAX_RUNS else None


def in_bays(net: Network, family: Family, states: np.ndarray) -> Family:
    """The family with only some of its bays."""
    found = _family(net, family.products, states)
    assert found is not None
    return found


def _family(net: Network, products: np.ndarray, states: np.ndarray) -> Family | None:
    if len(products) > MAX_PRODUCTS:
        return None
    used = net.ratio.max(axis=1) > 0
    per_unit, counts = (np.eye(len(used)) - net.ratio)[products], [np.zeros((0, len(products)))]
    work, gain, most = [np.zeros(0)], [np.zeros((0, len(products)))], np.zeros(len(products))
    for state in states:
        recipes = np.flatnonzero(net.state == state)
        if (found := loads(net.batch_hours[recipes], net.hours[state].max() * (1 + FIT))) is None:
            return None
        batches = found[1:]
        counts.append(np.pad(batches, ((0, 0), (0, len(products) - len(recipes)))))
        work.append(batches @ net.batch_hours[recipes])
        gain.append(batches * net.size[recipes] @ per_unit[:, net.product[recipes]].T)
        most += gain[-1].max(axis=0, initial=0)
    entry, leave = (
        _changeovers(net, states, net.head, net.tail),
        _changeovers(net, states, net.tail, net.head)[:, ::-1],
    )
    base = net.opening[products] - net.demand[products].cumsum(axis=1).T
    at_stake = net.backorder[products] * np.maximum(-base, 0).sum(axis=0) - used[products]
    main, gains = int(at_stake.argmax()), np.concatenate(gain)
    return Family(
        states,
        net.hours[states] * (1 + FIT),
        entry,
        leave.copy(),
        np.cumsum(list(map(len, work))),
        np.concatenate(work),
        gains,
        np.ascontiguousarray(base),
        most,
        net.holding[products],
        net.backorder[products],
        used[products],
        main,
        _weight(net, products, used[products], main, gains),
        products,
        np.concatenate(counts),
    )


def _weight(net: Network, products: np.ndarray, used: np.ndarray, main: int, gain: np.ndarray) -> np.ndarray:
    """An input counts by its share of the main product's hours, unless a load would then lower the sum."""
    own, alone = np.zeros(len(products)), 1.0 * (np.arange(len(products)) == main)
    for p, product in enumerate(products):
        if (made := net.product == product).any():
            own[p] = (net.batch_hours / net.size)[made].min()
    held = np.linalg.solve(np.eye(len(products)) - net.ratio[np.ix_(products, products)].T, own)
    weight = alone + used * held / (held[main] or 1)
    return weight if (gain @ weight >= 0).all() else alone


def _changeovers(net: Network, states: np.ndarray, own: np.ndarray, other: np.ndarray) -> np.ndarray:
    """By state and period: the hours of its changeover with idle, and after one period of its longest."""
    hours = np.zeros((len(states), net.periods))
    for row, state in zip(hours, states, strict=True):
        row[1:] = net.setup[own == state].max()
        row[0] = net.setup[(own == state) & net.idle[other]].min(initial=np.inf)
    return hours
