"""The reference solver: a transportation problem, then only as much connectivity as its solution lacks."""

import math

import numpy as np

from lotlab import clock
from lotlab.result import Result, conclude, no_plan
from lotlab.solvers import deadlines, incumbent, progress
from lotlab.solvers.tour import subtours, transport
from lotlab.solvers.tour.network import Network
from lotlab.solvers.tour.relaxation import Relaxation
from lotlab.solvers.tour.search import branch_on_cores
from lotlab.tour.check import check
from lotlab.tour.instance import Instance
from lotlab.tour.plan import tabulate


def solve(instance: Instance, time_limit: float = 60.0, seed: int = 0) -> Result:
    """A cheapest tour or, at the time limit, the best one found with a lower bound."""
    started = clock.now()
    places = [place for place, city in enumerate(instance.cities) if city.visits]
    if not places:
        return conclude(check, instance, tabulate(instance, {}), started, 0.0)
    names, size = [instance.cities[place].name for place in places], len(places)
    visits = np.array([instance.cities[place].visits for place in places], np.int64)
    cost = _cost_matrix(instance, names)
    tails, heads = np.nonzero(np.isfinite(cost))
    integer, step, exact = transport.whole_weights(cost[tails, heads], size)
    flow = transport.cheapest_flow(tails, heads, integer, visits[tails], visits, visits)
    if flow is None:
        return no_plan("infeasible", started, transport.shortage(names, visits, tails, heads))
    if (piece := subtours.pieces(size, tails, heads, "strong")).any():
        apart = transport.listing(names, np.flatnonzero(piece != piece[0]).tolist())
        return no_plan("infeasible", started, f"No round trip from {names[0]!r} reaches {apart}.")

    weights = np.full((size, size), np.inf)
    weights[tails, heads] = integer
    plan = {(int(tails[arc]), int(heads[arc])): int(flow[arc]) for arc in np.flatnonzero(flow)}
    network = Network(weights, visits, plan, step)
    network.submit(subtours.patch(network.cost, plan))
    deadline = deadlines.last(started, time_limit, 1e-6 * len(instance.arcs))
    if not network.settled and clock.now() < deadline:
        with progress.shown(network):
            relaxation = Relaxation(network)
            relaxation.tighten(deadline)
            branch_on_cores(network, relaxation, deadline, seed)

    if network.bound == math.inf:
        return no_plan("infeasible", started, "The arcs allow these visits only in separate subtours.")
    if (tour := network.solution) is None:
        bound = network.offset + network.unit * network.bound
        return no_plan("unknown", started, "No tour was found within the time limit.", bound)
    if exact and network.settled:  # the same value, summed as the checker sums it
        network.offset, network.bound = math.fsum(cost[arc] * count for arc, count in tour.items()), 0
    counts = {(places[i], places[j]): count for (i, j), count in tour.items()}
    return incumbent.result(check, instance, tabulate(instance, counts), started, network)


def _cost_matrix(instance: Instance, names: list[str]) -> np.ndarray:
    """The costs between these cities, infinite where there is no arc."""
    size, arcs = len(names), instance.arcs
    number = {city.name: size for city in instance.cities} | {name: k for k, name in enumerate(names)}
    cost = np.full((size + 1, size + 1), np.inf)  # the last row and column take the cities left out
    tails, heads = [number[arc.origin] for arc in arcs], [number[arc.destination] for arc in arcs]
    cost[tails, heads] = [arc.cost for arc in arcs]
    return cost[:size, :size]
