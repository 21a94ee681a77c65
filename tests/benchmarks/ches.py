"""The CHES solver against CHESP, on pigment sequencing, and on large plants. See docs/ches.md."""

import itertools
import math

import numpy as np
import pandas as pd

import lotlab
from lotlab import ches, experiment
from tests.benchmarks import harness, peers


def runs(sizes, replications, methods, time_limit):
    yao = lotlab.load("yao2008")
    ches.solve(yao.ches_stand_in(0, 2, 1, 1))  # loads the libraries
    solvers = {"CHESP": yao.chesp, "ours": ches.solve}

    def figures(result):
        return {name: getattr(result, name) for name in ("status", "objective", "bound", "seconds")}

    return pd.DataFrame(
        {"size": "x".join(map(str, size)), "replication": replication, "method": method}
        | figures(solvers[method](yao.ches_stand_in(0, *size, replication), time_limit))
        for size in sizes
        for replication in range(replications)
        for method in methods
    )


def formulation(options):
    """Small plants, which CHESP can finish. The notebook records the five sizes of Table 2.4."""
    frame = runs([(8, 1, 4), (6, 2, 2), (6, 4, 1)], 4, ["CHESP", "ours"], 20)
    wide = frame.pivot(index=["size", "replication"], columns="method")
    both = wide.objective[wide.status.eq("optimal").all(axis=1)]
    summary = {"instances": len(wide), "both proved": len(both)}
    summary["same optimum"] = ((both.CHESP - both.ours).abs() <= 1e-6 * both.ours.abs()).sum()
    summary |= {f"{method} seconds": total for method, total in wide.seconds.sum().items()}
    return frame, summary | {"ratio": wide.seconds.CHESP.sum() / wide.seconds.ours.sum()}


def measured(instance, time_limit):
    """The gap is a share of the plan's costs, before revenue."""
    result = ches.solve(instance, time_limit)
    row = {
        "time_limit": time_limit,
        "status": result.status,
        "objective": result.objective,
        "bound": result.bound,
    }
    if result.plan and result.bound is not None:
        price = {product.name: product.price for product in instance.products}
        costs = result.objective + sum(price[row["product"]] * row["sold"] for row in result.plan["stock"])
        row |= {"costs": costs, "gap_percent": 100 * (result.objective - result.bound) / costs}
    return row | {"seconds": round(result.seconds, 2)}


def large(options):
    stand_in = lotlab.load("yao2008").ches_stand_in
    ches.solve(stand_in(0, 20, 6, 3), 1)  # compiles
    limits = {(20, 6, 3): 20, (30, 8, 4): 60, (50, 12, 4): 60}
    frame = pd.DataFrame(
        {"size": "x".join(map(str, size))} | measured(stand_in(0, *size), limit)
        for size, limit in limits.items()
    )
    return frame, {"largest gap_percent": frame.gap_percent.max()}


def read_pigment(path):
    periods, count, *numbers = map(int, path.read_text().split())
    demand = np.reshape(numbers[: count * periods], (count, periods)).tolist()
    holding, *costs = numbers[count * periods :]
    return pigment_plant(demand, holding, costs)


def pigment_plant(demand, holding, costs):
    count, periods = np.shape(demand)
    names, one = [f"P{i + 1}" for i in range(count)], (1,) * periods
    products = [
        ches.Product(name, 0, tuple(due), tuple(due), (holding,) * periods, (0,) * periods)
        for name, due in zip(names, demand, strict=True)
    ]
    pairs = zip(itertools.product(names, repeat=2), costs, strict=False)
    setups = tuple(ches.Setup(i, j, cost) for (i, j), cost in pairs if i != j)
    machine = ches.Machine("M", 1, tuple(ches.Recipe(name, 1, one, one) for name in names), setups)
    return ches.Instance(products, [machine], periods, repeat_across_periods=True)


def pigment(options):
    """CSPLib's problem 58, with 5 s for a small file and 60 s for one of 100 periods or more."""
    folder, rows = harness.outside(options, "pigment"), []
    for file, optimum in pd.read_csv(folder / "optima.csv").itertuples(index=False):
        instance = read_pigment(folder / file)
        ches.solve(instance, 0)  # compiles
        row = measured(instance, 5 if instance.periods < 100 else 60)
        errors = {f"{name}_percent": 100 * (row[name] / optimum - 1) for name in ("objective", "bound")}
        rows.append({"file": file, "periods": instance.periods, "optimum": optimum} | row | errors)
    frame = pd.DataFrame(rows)
    worst = {"worst plan": frame.objective_percent.max(), "worst bound": frame.bound_percent.min()}
    return frame, {"proved": (frame.status == "optimal").sum(), **worst}


def peer(options):
    """Against the path model in HiGHS, on the files of up to 100 periods."""
    folder = harness.outside(options, "pigment")
    plants = {file: read_pigment(folder / file) for file in pd.read_csv(folder / "optima.csv").file}
    return peers.race({file: p for file, p in plants.items() if p.periods <= 100}, peers.pigment_paths, 30)


def at_the_limits(products, machines, periods, each):
    """Each machine makes `each` products, with every setup between them."""
    rng, names = experiment.rng(0, "ches limits", machines, periods), [f"P{i}" for i in range(products)]
    goods = [
        ches.Product(
            name,
            3,
            tuple(rng.integers(0, 60, periods).tolist()),
            *((x,) * periods for x in (math.inf, 0.1, 2)),
        )
        for name in names
    ]
    lines = []
    for k in range(machines):
        own = [names[(k * products // machines + j) % products] for j in range(each)]
        recipes = tuple(ches.Recipe(name, 1, (5,) * periods, (60,) * periods) for name in own)
        setups = tuple(
            ches.Setup(i, j, int(rng.integers(10, 100))) for i, j in itertools.permutations(own, 2)
        )
        lines.append(ches.Machine(f"M{k}", 75 * products / machines, recipes, setups))
    return ches.Instance(goods, lines, periods)


def limits(options):
    """The largest plants that may be given, at a limit of 2 s and of 10 s."""
    ches.solve(at_the_limits(8, 2, 2, 4), 0)  # compiles
    frame = pd.DataFrame(
        {"size": f"{products}x{periods}x{machines}"}
        | measured(at_the_limits(products, machines, periods, each), limit)
        for products, machines, periods, each in [(200, 100, 100, 4), (200, 1, 5, 200), (100, 20, 366, 5)]
        for limit in (2, 10)
    )
    return frame, {
        "with a plan": frame.objective.count(),
        "most overrun": (frame.seconds - frame.time_limit).max(),
    }


if __name__ == "__main__":
    harness.main("ches", {part.__name__: part for part in (formulation, large, pigment, peer, limits)})
