"""Broad generators for the three solvers that rely on tuned heuristics. Sizes and ranges are random too.

`purpose` keeps the draws apart: "tuning", "ablation" and "quoted" share no instance. `python -m
tests.benchmarks.broad [selection] [pharma] [ches]` solves the quoted ones, with limits in CPU seconds.
"""

import functools
import itertools
import math

import numpy as np
import pandas as pd

import lotlab
from lotlab import ches, clock, experiment, pharma, selection
from tests.benchmarks import harness

QUOTED = {"selection": (30, 10), "pharma": (20, 30), "ches": (20, 30)}  # instances, and seconds for each


def log_uniform(rng, low, high):
    return math.exp(rng.uniform(math.log(low), math.log(high)))


def size(rng, low, high):
    return round(log_uniform(rng, low, high))


def spread(rng, low, high):
    """A source of numbers around a centre between `low` and `high`, within ±10% to ±80% of it."""
    centre, width = log_uniform(rng, low, high), rng.uniform(0.1, 0.8)
    return lambda: centre * rng.uniform(1 - width, 1 + width)


def deliveries(rng, periods, density, quantity):
    """Each period has demand with probability `density`, and at least one has."""
    due = rng.random(periods) < density
    due[rng.integers(periods)] = True
    return tuple(math.ceil(quantity()) * int(each) for each in due)


def selection_shop(purpose, number):
    """6 to 120 orders, 3 to 20 machines and 2 to 12 periods. All orders would take 50 to 250% of the time.

    In every fifth shop, each route has one step.
    """
    rng = experiment.rng(0, "broad selection", purpose, number)
    count, machines, periods = size(rng, 6, 120), size(rng, 3, 20), size(rng, 2, 12)
    longest, density = size(rng, 2, min(machines, 10)), rng.uniform(0.2, 0.9)
    quantity, unit_time, setup_time = spread(rng, 10, 200), spread(rng, 2, 10), spread(rng, 10, 300)
    margin, holding, setup_cost = spread(rng, 10, 40), spread(rng, 0.1, 2), spread(rng, 10, 200)
    orders, work = [], []
    for i in range(count):
        stops = rng.permutation(machines)[: 1 if number % 5 == 4 else rng.integers(longest // 2, longest) + 1]
        route = tuple(selection.Step(f"m{k}", math.ceil(unit_time()), round(setup_time())) for k in stops)
        demand = deliveries(rng, periods, density, quantity)
        money = round(margin() * sum(demand)), round(holding(), 2), round(setup_cost())
        orders.append(selection.Order(f"o{i}", *money, demand, route))
        work.append(sum(s.unit_time * sum(demand) + s.setup_time * np.count_nonzero(demand) for s in route))
    length = sum(work) / (machines * periods * rng.uniform(0.5, 2.5))
    return selection.Instance(tuple(orders), periods, math.ceil(max(length, 0.7 * np.median(work) / periods)))


def pharma_plant(purpose, number):
    """3 to 14 families of 1 to 3 stages, 2 to 8 bays, 4 to 14 periods. Demand takes 35 to 90% of the time."""
    rng = experiment.rng(0, "broad pharma", purpose, number)
    bays, periods = size(rng, 2, 8), size(rng, 4, 14)
    families = int(np.clip(round(bays * rng.uniform(1, 3)), 3, 14))
    deepest, qualified, density = rng.integers(1, 4), rng.uniform(0.4, 1.2), rng.uniform(0.4, 1)
    batch_size, batch_hours, setup_hours = spread(rng, 50, 1000), spread(rng, 60, 300), spread(rng, 20, 200)
    holding, backorder, cover = spread(rng, 0.02, 0.5), spread(rng, 1, 10), rng.uniform(0, 2.5)
    hours_each = rng.uniform(0.35, 0.9) * 720 * bays / families / density
    products, recipes, bom, states = [], [], [], [["idle"] for _ in range(bays)]
    for f in range(families):
        names = [f"f{f}.{stage}" for stage in range(rng.integers(1, deepest + 1))]  # the end product first
        bom += [
            pharma.Ingredient(b, a, rng.choice([1, 1, 1.2, 1.5]).item()) for a, b in itertools.pairwise(names)
        ]
        homes = sorted({f % bays, *np.flatnonzero(rng.random(bays) < qualified).tolist()})
        own = [
            pharma.Recipe(f"b{k}", name, round(batch_size()), round(batch_hours()))
            for k in homes
            for name in names
        ]
        mean = hours_each * sum(r.batch_size for r in own) / sum(r.batch_hours for r in own) / len(names)
        demand = deliveries(rng, periods, density, lambda mean=mean: mean * rng.uniform(0.2, 1.8))
        stock = round(cover * np.mean(demand))
        products.append(
            pharma.Product(names[0], f"f{f}", round(holding(), 3), round(backorder(), 2), stock, demand)
        )
        products += [
            pharma.Product(name, f"f{f}", round(holding(), 3), 0, 0, (0,) * periods) for name in names[1:]
        ]
        recipes += own
        for k in homes:
            states[k].append(f"f{f}")
    setups = [
        pharma.Setup(f"b{k}", source, target, round(setup_hours()))
        for k in range(bays)
        for source, target in itertools.permutations(states[k], 2)
    ]
    rooms = [pharma.Bay(f"b{k}", (720,) * periods) for k in range(bays)]
    return pharma.Instance(products, rooms, recipes, bom, setups, size(rng, 2, 30))


def ches_plant(purpose, number):
    """6 to 40 products, 1 to 5 machines and 2 to 12 periods. Demand takes 40 to 80% of the time.

    Every fourth plant has small time buckets instead.
    """
    rng = experiment.rng(0, "broad ches", purpose, number)
    if number % 4 == 3:
        return small_buckets(rng)
    count, machines, periods = size(rng, 6, 40), size(rng, 1, 5), size(rng, 2, 12)
    density, qualified, surplus = rng.uniform(0.3, 1), rng.uniform(0.2, 1), rng.choice([1, 1.5, math.inf])
    quantity, unit_time, setup_cost = spread(rng, 20, 500), spread(rng, 0.5, 2), spread(rng, 30, 1000)
    production, holding, markup = spread(rng, 1, 10), spread(rng, 0.05, 1), spread(rng, 1, 1.5)
    largest, least_share = log_uniform(rng, 0.7, 5), rng.uniform(0.05, 0.4)
    products, recipes, work = [], [[] for _ in range(machines)], 0
    for p in range(count):
        demand, cost = deliveries(rng, periods, density, quantity), round(production(), 2)
        most = tuple(math.inf if surplus == math.inf else surplus.item() * due for due in demand)
        costs = (round(holding(), 2),) * periods, (cost,) * periods
        products.append(
            ches.Product(f"p{p}", round(cost * markup(), 2), demand, most, *costs, demand[0] // 2)
        )
        time, high = unit_time(), round(largest * quantity())
        work += time * sum(demand)
        for k in sorted({p % machines, *np.flatnonzero(rng.random(machines) < qualified).tolist()}):
            sizes = (math.ceil(least_share * high),) * periods, (high,) * periods
            recipes[k].append(ches.Recipe(f"p{p}", round(time * rng.uniform(0.8, 1.2), 2), *sizes))
    capacity, lines = round(work / (machines * periods * rng.uniform(0.4, 0.8))), []
    for k, own in enumerate(recipes):
        pairs = itertools.permutations([recipe.product for recipe in own], 2)
        setups = tuple(ches.Setup(before, after, round(setup_cost())) for before, after in pairs)
        lines.append(ches.Machine(f"m{k}", capacity, tuple(own), setups))
    return ches.Instance(products, lines, periods, repeat_across_periods=bool(rng.integers(2)))


def small_buckets(rng):
    """One machine makes one unit in a period. It has 5 to 15 products and 30 to 200 periods."""
    count, periods, load = size(rng, 5, 15), size(rng, 30, 200), rng.uniform(0.6, 0.95)
    setup_cost, holding, one = spread(rng, 20, 200), (size(rng, 2, 20),) * periods, (1,) * periods
    demand = np.zeros((count, periods), int)
    for t in np.flatnonzero(rng.random(periods) < load):  # made in t, and due a little later
        demand[rng.integers(count), min(t + rng.integers(6), periods - 1)] += 1
    names = [f"p{p}" for p in range(count)]
    products = [
        ches.Product(name, 0, tuple(due), tuple(due), holding, (0,) * periods)
        for name, due in zip(names, demand.tolist(), strict=True)
    ]
    setups = tuple(ches.Setup(*pair, round(setup_cost())) for pair in itertools.permutations(names, 2))
    machine = ches.Machine("m", 1, tuple(ches.Recipe(name, 1, one, one) for name in names), setups)
    return ches.Instance(products, [machine], periods, repeat_across_periods=True)


def gap(instance, result):
    """In percent: of the bound on the profit, of the cost, or in `ches` of the costs before revenue."""
    if result.status in ("optimal", "infeasible"):
        return 0.0
    if result.objective is None or result.bound is None:
        return 100.0
    base = max(result.objective, result.bound)
    if isinstance(instance, ches.Instance):
        price = {product.name: product.price for product in instance.products}
        base = result.objective + sum(price[row["product"]] * row["sold"] for row in result.plan["stock"])
    return min(100 * abs(result.objective - result.bound) / base, 100.0)


GENERATORS = {"selection": selection_shop, "pharma": pharma_plant, "ches": ches_plant}


def measured(instance, time_limit, seed=0):
    with clock.solving(cpu=True):
        result = lotlab.solve(instance, time_limit, seed=seed)
    return harness.figures(result) | {"gap": gap(instance, result)}


def quoted(problem, options):
    count, limit = QUOTED[problem]
    rows = pd.DataFrame(
        {"number": n} | measured(GENERATORS[problem]("quoted", n), limit) for n in range(count)
    )
    gaps = {f"{name}_gap": rows.gap.agg(name) for name in ("median", "mean", "max")}
    return rows, {
        "time_limit": limit,
        **rows.status.value_counts().to_dict(),
        **gaps,
        "most_seconds": rows.seconds.max(),
    }


if __name__ == "__main__":
    harness.main("broad", {problem: functools.partial(quoted, problem) for problem in GENERATORS})
