"""The notebook's Wagner-Whitin, disjunctive graph and schedulers."""

import itertools
import math

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import lotlab
from lotlab import selection
from lotlab.result import PlanError

z = lotlab.load("zhai2011")


@st.composite
def shops(draw, orders=4, periods=3, machines=3, units=4):
    """Small instances with whole times, so that zeros and ties are common."""
    n, small = draw(st.integers(1, periods)), st.integers(0, 3)
    drawn = []
    for i in range(draw(st.integers(1, orders))):
        route = draw(st.permutations(range(machines)))[: draw(st.integers(1, machines))]
        steps = tuple(selection.Step(f"m{k}", draw(st.integers(0, 2)), draw(small)) for k in route)
        demand = tuple(draw(st.integers(0, units)) for _ in range(n))
        money = draw(st.integers(0, 60)), draw(small), draw(st.integers(0, 12))
        drawn.append(selection.Order(f"o{i}", *money, demand, steps))
    return selection.Instance(tuple(drawn), n, draw(st.integers(3, 14)))


def rule_for(shop, name, non_delay=False):
    return z.Rule(z.SCHEDULERS.index(name), non_delay, z.profit_ranks(z.estimate_orders(shop)))


def schedule(shop, lots, name, non_delay=False):
    return z.schedule_lots(shop, np.array(lots), rule_for(shop, name, non_delay), math.inf)


@given(
    st.lists(st.sampled_from([0, 0, 1, 4, 9]), min_size=1, max_size=7), st.integers(0, 30), st.integers(0, 3)
)
def test_wagner_whitin_matches_enumeration(demand, setup_cost, holding):
    def cost_with_setups(periods):
        waits = [min((t - s for s in periods if s <= t), default=None) for t in range(len(demand))]
        if any(wait is None and due for wait, due in zip(waits, demand, strict=True)):
            return math.inf
        carried = sum(wait * due for wait, due in zip(waits, demand, strict=True) if due)
        return setup_cost * len(periods) + holding * carried

    subsets = (c for size in range(len(demand) + 1) for c in itertools.combinations(range(len(demand)), size))
    lots = z.wagner_whitin(np.array(demand), setup_cost, holding)
    stock = np.cumsum(lots - demand)
    assert stock.min() >= 0 == stock[-1]
    assert setup_cost * np.count_nonzero(lots) + holding * stock.sum() == min(map(cost_with_setups, subsets))


def test_graph_of_figure_1_5():
    graph = z.build_graph(z.shop_of(z.example("intro")), np.array([[3, 7, 0], [0, 0, 0], [0, 0, 0]]))
    assert graph.duration.tolist() == [4, 4, 8, 8]
    assert graph.due.tolist() == [6, 10, 12, 20]
    assert graph.release[3] == 2
    assert graph.successor.tolist() == [1, 3, 3, -1]


def test_figure_4_6_only_an_orders_last_operations_are_sequenced_beforehand():
    _, arcs = z.nodes_and_arcs(z.shop_of(z.example("intro")), np.array([[3, 7, 0], [0, 0, 5], [0, 6, 0]]))
    assert [(a[:3], b[:3]) for a, b in arcs if a.machine == b.machine] == [((0, 0, 1), (0, 1, 1))]


def table_4_2(shop, graph, name, non_delay):
    """Each rule straight from its description, recomputed at every turn."""
    operations, finish, free = range(len(graph.due)), {}, [0.0] * graph.machines
    worth = z.estimate_orders(shop).worth
    before = {o: [a for a in operations if graph.successor[a] == o] for o in operations}

    def start(o):
        return max(free[graph.machine[o]], graph.release[o], *(finish[a] for a in before[o]))

    def priority(o):
        i, time, window = graph.order[o], graph.duration[o], graph.due[o] - start(o)
        rest = [a for a in operations if graph.order[a] == i and a >= o]
        index = {
            "EOFT": graph.due[o],
            "MWKR": -graph.duration[rest].sum(),
            "CR": window / max(time, 1e-300),
            "SPT": time,
            "LPT": -time,
            "PEDD": (-worth[i], i, graph.due[o]),
            "LSLK": window - time,
            "MQ": -len(rest),
        }
        return start(o) * non_delay, index[name], o

    for _ in operations:
        o = min((o for o in operations if o not in finish and set(before[o]) <= set(finish)), key=priority)
        finish[o] = free[graph.machine[o]] = start(o) + graph.duration[o]
    return [finish[o] for o in operations]


@given(shops(), st.booleans())
def test_dispatching_follows_table_4_2(instance, non_delay):
    shop = z.shop_of(instance)
    for name in z.SCHEDULERS[1:-1]:
        attempt = schedule(shop, shop.demand, name, non_delay)
        assert attempt.schedule.finish.tolist() == table_4_2(shop, attempt.graph, name, non_delay), name


def test_random_rule_reaches_every_sequence():
    shop = z.shop_of(z.job_shop([[(0, 1)], [(0, 2)], [(0, 3)]], 10))
    z.seed_random_rule(0)
    assert len({tuple(schedule(shop, shop.demand, "RND").schedule.sequence) for _ in range(100)}) == 6


@given(shops(orders=6, machines=4), st.booleans())
def test_a_schedule_is_on_time_exactly_when_the_checker_accepts_it(instance, non_delay):
    shop = z.shop_of(instance)
    for name in z.SCHEDULERS:
        lots, graph, (lateness, finish, sequence) = schedule(shop, shop.demand, name, non_delay)
        turns = zip(graph.order[sequence].tolist(), graph.period[sequence].tolist(), strict=True)
        plan = z.timed_plan(instance, [True] * len(lots), lots, turns)
        assert [row["finish"] for row in plan["operations"]] == finish[sequence].tolist()
        if lateness > 0:
            with pytest.raises(PlanError, match="outside its period"):
                selection.check(instance, plan)
        else:
            selection.check(instance, plan)


def test_figure_1_3_tells_the_two_readings_apart():
    shop, lots = z.shop_of(z.example("intro")), [[0, 0, 0], [0, 7, 0], [0, 6, 0]]
    assert [schedule(shop, lots, "CR", flag).schedule.finish[-1] for flag in (False, True)] == [25, 10]


@pytest.mark.parametrize("non_delay", [False, True])
def test_shifting_bottleneck_solves_a_three_job_shop(non_delay):
    jobs = [[(1, 10), (2, 8), (3, 4)], [(2, 8), (1, 3), (4, 5), (3, 6)], [(1, 4), (2, 7), (4, 3)]]
    shop = z.shop_of(z.job_shop(jobs, 1))
    assert schedule(shop, shop.demand, "SBN", non_delay).schedule.finish.max() == 28
    assert z.solve_milp(z.job_shop(jobs, 27)).objective < len(jobs)


@given(shops(orders=6, machines=4), st.booleans())
def test_reoptimising_keeps_the_queue_and_the_arcs_in_step(instance, non_delay):
    shop = z.shop_of(instance)
    attempt = schedule(shop, shop.demand, "EOFT")
    graph, sequence, behind = attempt.graph, attempt.schedule.sequence, z.machine_successors(attempt)
    paths = z.longest_paths(graph, behind)
    for k in np.unique(graph.machine):
        queue, before = sequence[graph.machine[sequence] == k], paths.lateness
        paths = z.reoptimise(graph, behind, queue, paths, non_delay)
        assert behind[queue].tolist() == [*queue[1:], -1]
        assert paths.lateness == z.longest_paths(graph, behind).lateness <= before


@given(shops(orders=5, machines=4))
def test_the_compiled_graph_is_the_plain_one(instance):
    shop = z.shop_of(instance)
    (nodes, arcs), graph = z.nodes_and_arcs(shop, shop.demand), z.build_graph(shop, shop.demand)
    release = np.maximum(graph.release, 0)
    compiled = zip(graph.order, graph.period, graph.machine, graph.duration, release, graph.due, strict=True)
    assert [(*o[:2], *o[3:]) for o in nodes] == list(compiled)
    assert sorted(arcs) == [(nodes[a], nodes[b]) for a, b in enumerate(graph.successor) if b >= 0]


def plain_starts(shop, name, non_delay=False):
    nodes, arcs = z.nodes_and_arcs(shop, shop.demand)
    if name == "SBN":
        return z.bottleneck_starts(nodes, arcs, non_delay)
    rule = z.priority_rules(nodes, z.estimate_orders(shop).worth, np.random.default_rng(0))[name]
    return {o: start[o] for o, start in z.dispatching_turns(nodes, arcs, rule, non_delay)}


@given(shops(orders=5, machines=4), st.booleans())
def test_the_compiled_schedulers_are_the_plain_ones(instance, non_delay):
    shop = z.shop_of(instance)
    for name in z.SCHEDULERS[: z.RND]:
        start = plain_starts(shop, name, non_delay)
        lateness, finish, _ = schedule(shop, shop.demand, name, non_delay).schedule
        assert finish.tolist() == [start[o] + o.duration for o in sorted(start)], name
        assert lateness == z.max_lateness(start), name


def test_the_traced_rounds_of_shifting_bottleneck():
    jobs = [[(3, 3), (2, 2), (1, 6)], [(3, 5), (2, 6), (1, 4)], [(2, 2), (1, 2), (3, 5)]]
    shop = z.shop_of(z.job_shop(jobs, 18))
    rounds = z.bottleneck_rounds(*z.nodes_and_arcs(shop, shop.demand))
    assert [[o.order + 1 for o in sequences[2]] for _, sequences in rounds] == [
        [2, 1, 3],
        [1, 2, 3],
        [1, 2, 3],
    ]
    assert [z.max_lateness(plain_starts(shop, name, True)) for name in ("SBN", "EOFT")] == [0, 3]


def test_the_rounds_of_shifting_bottleneck_where_machines_may_wait():
    jobs = [[(1, 6), (2, 3), (3, 6)], [(2, 6), (3, 1), (1, 1)], [(3, 4), (1, 6), (2, 6)]]
    shop = z.shop_of(z.job_shop(jobs, 18))
    rounds = list(z.bottleneck_rounds(*z.nodes_and_arcs(shop, shop.demand), non_delay=False))
    assert [alone for alone, _ in rounds] == [{0: 0, 1: 3, 2: -2}, {0: 3, 2: 4}, {0: 0}]
    assert [[o.order + 1 for o in sequences[1]] for _, sequences in rounds] == [
        [1, 2, 3],
        [2, 1, 3],
        [2, 1, 3],
    ]
    for name, lateness in {"SBN": 0, "EOFT": 4}.items():
        assert z.max_lateness(plain_starts(shop, name)) == lateness
        assert schedule(shop, shop.demand, name).schedule.lateness == lateness


def test_the_path_of_figure_4_3():
    demand = np.array([20, 10, 30])
    assert [z.arc_costs(demand[s:], 50, 1).tolist() for s in range(3)] == [[50, 60, 120], [50, 80], [50]]
    assert z.wagner_whitin(demand, 50, 1).tolist() == [30, 0, 30]
