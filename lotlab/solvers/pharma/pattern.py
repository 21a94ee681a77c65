"""The best batches for a *pattern*, the state of every bay in every period, by Lagrangian relaxation.

Given the pattern, a changeover of S hours is all that two families share: one leaves e hours free before it
and the other l hours after it, with e + l ≥ S. With a multiplier y ≥ 0 for each such row (Geoffrion, 1974),

    cost ≥ setup costs + Σ y S + Σ_families min over its schedules of (stock and backlog costs − y e − y l),

since the terms in y add up to at most 0 in a plan. The labelling algorithm bounds each minimum from below.
"""

import numpy as np

from lotlab.solvers.pharma import labels
from lotlab.solvers.pharma.completion_bound import ENTRY, EXIT, START, completion_bound, run_costs
from lotlab.solvers.pharma.family import Family, in_bays
from lotlab.solvers.pharma.network import Network


class Patterns:
    """`known` is the cost of a plan, and `bound` a lower bound."""

    def __init__(self, net: Network, families: list[Family], known: float, bound: float) -> None:
        self.net, self.families = net, families
        self.reward = 3 * (known - bound)  # for each campaign, so that a search does not leave one out
        self.setup = np.full((len(net.bay),) * 2, np.inf)
        self.setup[net.tail, net.head] = net.setup
        self.reduced: dict[tuple[int, ...], Family] = {}

    def search(self, running: np.ndarray, hour: np.ndarray, width: int) -> tuple[float, np.ndarray, bool]:
        """A bound, batches that may leave too little for a changeover, and whether the width sufficed.

        `running` and `hour`, the price of an hour, are by state and period.
        """
        net, complete = self.net, True
        total, prices, hours = self._changeovers(running, hour)
        stays = np.pad(running[:, 1:] & running[:, :-1], ((0, 0), (1, 1)))
        prices[START] = -self.reward
        total += self.reward * (running & ~stays[:, :-1])[~net.idle].sum()
        batches = np.zeros((len(net.state), net.periods))
        for whole in self.families:
            if not (busy := running[whole.states].any(axis=1)).any():
                total += whole.stock_cost(whole.base)
                continue
            states = whole.states[busy]
            if tuple(states) not in self.reduced:
                self.reduced[tuple(states)] = in_bays(net, whole, states)
            family = self.reduced[tuple(states)]._replace(entry=hours[0, states], exit=hours[1, states])
            costs = run_costs(family, np.ascontiguousarray(prices[:, states]))
            costs[~_allowed(family, running, stays)] = np.inf
            found, best, stop, bound = labels.search(
                family, costs, completion_bound(family, costs), np.inf, width
            )
            total, complete = total + bound, complete and stop > best and bound >= found.cost[best]
            if stop > best:
                self._read(family, found, best, batches)
        return total, batches, complete

    def _changeovers(self, running: np.ndarray, hour: np.ndarray) -> tuple[float, np.ndarray, np.ndarray]:
        """Their cost with the hours bought, the prices of those hours, and the hours to enter and leave."""
        net, periods = self.net, np.arange(self.net.periods)
        prices, hours, total = np.zeros((4, *running.shape)), np.zeros((2, *running.shape)), 0.0
        for idle in np.flatnonzero(net.idle):
            states = np.flatnonzero(net.bay == net.bay[idle])
            path = states[running[states].argmax(axis=0)]
            setup = self.setup[np.r_[idle, path], np.r_[path, idle]]
            price = np.where(path == idle, 0, hour[path, periods])
            price = np.r_[0, np.minimum(price[1:], price[:-1]), 0]
            hours[:, path, periods] = setup[:-1], setup[1:]
            prices[ENTRY, path, periods], prices[EXIT, path, periods] = price[:-1], price[1:]
            total += setup @ (net.instance.setup_cost_per_hour + price)
        return total, prices, hours

    def _read(self, family: Family, found: labels.Labels, label: int, batches: np.ndarray) -> None:
        for t in reversed(range(self.net.periods)):
            for state in family.states[::-1]:
                _, label, load = found.trail[label]
                if load != labels.REST:
                    recipes = np.flatnonzero(self.net.state == state)
                    batches[recipes, t] = family.batches[load, : len(recipes)]


def _allowed(family: Family, running: np.ndarray, stays: np.ndarray) -> np.ndarray:
    """The runs that keep to the pattern, shaped like `run_costs`. `stays` is by state and boundary."""
    state, either = family.states.repeat(np.diff(family.first)), np.array([[False], [True]])  # by load
    kept = stays[state].T[:, None] == either
    return running[state].T[:, None, None] & kept[:-1, :, None] & kept[1:, None]
