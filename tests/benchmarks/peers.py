"""The strongest rivals that a user could write in a page, and a race against one.

A peer's time leaves out building its model, and it returns no plan. Ours includes both, and the checker.
"""

import itertools
import time
from collections import Counter, defaultdict

import cvxpy as cp
import numpy as np
import pandas as pd
from ortools.sat.python import cp_model
from scipy import sparse
from scipy.sparse.csgraph import connected_components

import lotlab
from lotlab import milp
from lotlab.milp.matrices import incidence
from lotlab.result import TOLERANCE
from lotlab.solvers.pharma.network import Network
from tests.benchmarks.harness import figures


def race(instances, peer, time_limit):
    """Rows and summary for a mapping of names to instances. A time-out enters no ratio."""
    rows = []
    lotlab.solve(next(iter(instances.values())), 1)  # loads the solver
    for name, instance in instances.items():
        ours, theirs = lotlab.solve(instance, time_limit), peer(instance, time_limit)
        rows.append({"instance": name} | figures(ours) | {f"peer_{k}": v for k, v in figures(theirs).items()})
    rows = pd.DataFrame(rows).astype({"peer_objective": float})
    both = rows[rows.status.eq("optimal") & rows.peer_status.eq("optimal")]
    ratios = both.peer_seconds / both.seconds
    excess = (rows.peer_objective - rows.objective) / rows.objective.abs().clip(lower=1)
    return rows, {
        "instances": len(rows),
        "time_limit": time_limit,
        "proved": rows.status.eq("optimal").sum(),
        "proved by the peer": rows.peer_status.eq("optimal").sum(),
        "proved by both": len(both),
        "same optimum": (excess[both.index].abs() <= TOLERANCE).sum(),
        "peer is better": (excess < -TOLERANCE).sum(),
        "peer is worse, or has no plan": (~(excess <= TOLERANCE)).sum(),
    } | ({f"{name} ratio": ratios.agg(name) for name in ("min", "median", "max")} if len(both) else {})


def highs(cost, constraints, time_limit):
    problem = cp.Problem(cp.Minimize(cost), constraints)
    problem.get_problem_data(cp.SCIPY)  # cvxpy keeps this, so that the solve is timed without it
    return milp.solve(problem, "HIGHS", time_limit)


def pegging_knapsacks(instance, time_limit):
    """One product. The orders that are done by each moment must fit in the items ready by then."""
    ((orders, sources),) = instance.products().values()
    quantity, due = np.array([(order.quantity, order.due) for order in orders]).T
    moments, which = np.unique([instance.ready(source) for source in sources], return_inverse=True)
    supply = np.bincount(which, [source.quantity for source in sources]).cumsum()
    last = np.searchsorted(supply, quantity.sum())
    late = np.maximum(moments[: last + 1] - due[:, None], 0)
    done = cp.Variable(late.shape, boolean=True)
    waiting = cp.sum(cp.multiply(np.diff(late), 1 - done[:, :-1]))
    rules = [quantity @ done <= supply[: last + 1], done[:, :-1] <= done[:, 1:]]
    return highs(late[:, 0].sum() + waiting, rules, time_limit)


def packing_flow(instance, time_limit):
    """Whole sizes. A lot is a path through (count, load), and the N lots that reach a count cost N(N+1)/2."""
    wanted = Counter(int(order.size) for order in instance.orders)
    arcs, loads, depth = [], {0}, 0
    while loads:
        arcs += [(depth, load, size) for load in loads for size in wanted if load + size <= instance.capacity]
        loads, depth = {load + size for count, load, size in arcs if count == depth}, depth + 1
    count, load, size = np.array(arcs).T
    width, most = int(instance.capacity) + 1, len(instance.orders)
    balance = incidence((count + 1) * width + load + size, depth * width)
    balance -= incidence(count * width + load, depth * width)
    flow, cost = cp.Variable(len(arcs), integer=True, nonneg=True), cp.Variable(depth)
    lots = cp.Variable(depth, integer=True)  # far better to branch on than the arcs
    rules = [balance[1:] @ flow >= 0, incidence(size, width)[list(wanted)] @ flow == list(wanted.values())]
    rules.append(lots == incidence(count, depth) @ flow)
    rules += [cost >= k * lots - k * (k - 1) / 2 for k in range(most + 1)]
    return highs(instance.lot_time * cp.sum(cost), rules, time_limit)


def streaming_positions(instance, time_limit):
    """Each position has its own copy of every lot's sublots, so that no constraint needs a big M."""
    lots, n = instance.lots, len(instance.lots)
    units, most = np.array([lot.units for lot in lots]), max(lot.sublots for lot in lots)
    setup, unit = np.array([lot.setup_times for lot in lots]), np.array([lot.unit_times for lot in lots])
    assembling = units * [lot.assembly_unit_time for lot in lots]
    assembly = assembling + [lot.assembly_setup_time for lot in lots]
    place, makespan = cp.Variable((n, n), boolean=True), cp.Variable()  # position × lot
    made = [0 * place, *(cp.Variable((n, n), nonneg=True) for _ in range(most - 1)), place]  # shares so far
    head, tail = cp.Variable((n, setup.shape[1])), cp.Variable((n, 1))
    earlier = np.tri(n, k=-1)
    rules = [cp.sum(place, axis=0) == 1, cp.sum(place, axis=1) == 1, makespan >= assembly.sum()]
    rules += [head == earlier @ (place @ (setup + units[:, None] * unit)) + place @ setup]
    rules += [tail == earlier.T @ (place @ assembly[:, None]) + place @ assembling[:, None]]
    for k, (before, after) in enumerate(itertools.pairwise(made), 1):
        path = head + after @ (units[:, None] * unit) + tail - before @ assembling[:, None]
        spent = np.diag([float(lot.sublots <= k) for lot in lots])
        rules += [path <= makespan, before <= after, (place - after) @ spent <= 0]
    return highs(makespan, rules, time_limit)


def _arcs(instance):
    index = {city.name: number for number, city in enumerate(instance.cities)}
    return np.array([(index[arc.origin], index[arc.destination], int(arc.cost)) for arc in instance.arcs]).T


def tour_circuit(instance, time_limit):
    """One visit to each city, and whole costs: CP-SAT's circuit constraint, with all its cuts."""
    (origins, destinations, costs), model = _arcs(instance).tolist(), cp_model.CpModel()
    used = [model.new_bool_var("") for _ in costs]
    model.add_circuit(list(zip(origins, destinations, used, strict=True)))
    model.minimize(cp_model.LinearExpr.weighted_sum(used, costs))
    solver = cp_model.CpSolver()
    solver.parameters.num_workers, solver.parameters.max_time_in_seconds = 1, time_limit
    solver.parameters.linearization_level = 2
    status = solver.status_name(solver.solve(model)).lower()
    objective = None if status == "unknown" else solver.objective_value
    return milp.Outcome(status, objective, solver.best_objective_bound, solver.wall_time, solver.num_branches)


def tour_cuts(instance, time_limit):
    """Whole costs: the transportation problem, solved again with a cut for each subtour."""
    (origins, destinations, costs), n = _arcs(instance), len(instance.cities)
    moves, visits = cp.Variable(len(costs), integer=True, nonneg=True), [c.visits for c in instance.cities]
    rules, seconds = [incidence(ends, n) @ moves == visits for ends in (origins, destinations)], 0.0
    while True:
        outcome = highs(costs @ moves, rules, time_limit - seconds)
        seconds += outcome.seconds
        if outcome.status != "optimal":
            return milp.Outcome("unknown", None, outcome.bound, seconds, 0)
        used = moves.value > 0.5
        graph = sparse.coo_array((np.ones(used.sum()), (origins[used], destinations[used])), shape=(n, n))
        parts, part = connected_components(graph)
        if parts == 1:
            return milp.Outcome("optimal", outcome.objective, outcome.bound, seconds, 0)
        leaving = incidence(part[origins], parts, 1.0 * (part[origins] != part[destinations]))
        rules.append(leaving @ moves >= 1)


def pigment_paths(instance, time_limit):
    """Pigment sequencing: a flow of changeovers, and each product's path through (period, units, set up)."""
    (machine,), periods, n = instance.machines, instance.periods, len(instance.products)
    index, price = {product.name: i for i, product in enumerate(instance.products)}, np.zeros((n + 1, n + 1))
    for before, after, amount in machine.setups:
        price[index[before], index[after]] = amount
    origin, target = np.indices(price.shape).reshape(2, -1)  # n stands for no setup yet
    change = cp.Variable((periods, price.size), boolean=True)
    leaves, enters = (change @ incidence(ends, n + 1).T for ends in (origin, target))
    rules = [
        leaves[0] == np.eye(n + 1)[n],
        leaves[1:] == enters[:-1],
        change[:, (target == n) & (origin < n)] == 0,
    ]
    cost = cp.sum(change @ price.ravel())
    for i, product in enumerate(instance.products):
        due, nodes = np.cumsum(product.demand), defaultdict(itertools.count().__next__)
        arcs = [
            (nodes[t, k, was], nodes[t + 1, k + make, on], t, was, on, make, k + make - due[t])
            for t in range(periods)
            for k in range(due[t - 1] if t else 0, min(t, due[-1]) + 1)
            for was, on, make in [(0, 0, 0), (0, 1, 1), (1, 1, 0), (1, 1, 1), (1, 0, 0)]
            if due[t] <= k + make <= due[-1]
        ]
        tail, head, t, was, on, make, stock = np.array(arcs).T
        flow, supply = cp.Variable(len(arcs), nonneg=True), np.eye(1, len(nodes), nodes[0, 0, 0])[0]
        inner = [number for node, number in nodes.items() if node[0] < periods]
        rules.append(
            (incidence(tail, len(nodes)) - incidence(head, len(nodes)))[inner] @ flow == supply[inner]
        )
        by_period = incidence(t, periods)
        rules.append(by_period @ cp.multiply(on, flow) == enters[:, i])
        rules.append(by_period @ cp.multiply(on * was, flow) == change[:, i * (n + 1) + i])
        rules.append(by_period @ cp.multiply(make, flow) == cp.Variable(periods, boolean=True))
        cost += (stock * np.array(product.holding_cost)[t]) @ flow
    return highs(cost, rules, time_limit)


def pharma_cuts(instance, time_limit):
    """More than a page: our own tightened model and its cuts in HiGHS, without annealing or columns."""
    from lotlab.solvers.pharma import cuts, mip
    from lotlab.solvers.pharma.best import Best
    from lotlab.solvers.pharma.model import Model

    best, started = Best(model := Model(Network(instance))), time.perf_counter()
    cuts.tighten(model, started + 0.4 * time_limit, started + 0.4 * time_limit)
    mip.branch_and_bound(model, best, started + time_limit, np.random.default_rng(0))
    status = "optimal" if best.settled else "feasible"
    return milp.Outcome(status, best.value, best.bound, time.perf_counter() - started, 0)
