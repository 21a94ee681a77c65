"""Zhai's schedulers on public job shops, and the time of the proposed procedure. See docs/zhai2011.md."""

import math
import time

import pandas as pd

import lotlab
from lotlab import experiment, selection
from tests.benchmarks import harness

READINGS = {"all ready": False, "non-delay": True}


def large_shop(seed, orders, replication):
    """A shop as in Figure 5-6, with routes of one length and the other factors at random levels."""
    z, rng = lotlab.load("zhai2011"), experiment.rng(seed, "zhai2011 large", orders, replication)
    setting = {name: levels[rng.integers(2)] for name, levels in z.LEVELS.items()}
    low = {name: z.LEVELS[name][0] for name in ("setup_time", "setup_cost")}
    size = {"orders": (orders, orders), "periods": (10, 10), "machines": (30, 30)}
    return z.draw_instance(rng, setting | low | size, equal_routes=True)


def read_jobs(path):
    lines = [line.split() for line in path.read_text().splitlines() if line.strip() and line[0] != "#"]
    return [list(zip(map(int, line[::2]), map(int, line[1::2]), strict=True)) for line in lines[1:]]


def makespan(z, jobs, scheduler, non_delay):
    """Schedule against the busiest machine's load, a lower bound, and have the checker confirm the result."""
    shop = z.shop_of(z.job_shop(jobs, 1))
    shop = shop._replace(length=float(shop.setup.sum(axis=0).max()))
    rule = z.Rule(z.SCHEDULERS.index(scheduler), non_delay, z.profit_ranks(z.estimate_orders(shop)))
    z.seed_random_rule(0)
    lots, graph, (_, finish, sequence) = z.schedule_lots(shop, shop.demand, rule, math.inf)
    instance = z.job_shop(jobs, float(finish.max()))
    turns = [(i, 0) for i in graph.order[sequence].tolist()]
    selection.check(instance, z.timed_plan(instance, [True] * len(jobs), lots, turns))
    return finish.max()


def jobshop(options):
    folder, z = harness.outside(options, "jobshop"), lotlab.load("zhai2011")
    rows = pd.DataFrame(
        {
            "instance": name,
            "optimum": optimum,
            "scheduler": scheduler,
            "reading": reading,
            "makespan": makespan(z, read_jobs(folder / name), scheduler, non_delay),
        }
        for name, optimum in pd.read_csv(folder / "optima.csv").iloc[:, [0, -1]].to_numpy()
        for scheduler in z.SCHEDULERS
        for reading, non_delay in READINGS.items()
    )
    gaps = 100 * (rows.makespan / rows.optimum - 1)
    if gaps.min() < 0:
        raise AssertionError(f"below an optimum:\n{rows[gaps < 0]}")
    mean = gaps.groupby([rows.scheduler, rows.reading]).mean().round(1).unstack()
    return rows, {"schedules": len(rows), "least gap %": gaps.min(), "mean gap %": mean.to_dict()}


def proposed(options):
    """Ten shops of 100 orders as in Figure 5-6, then every level of the factors that set the shop's load."""
    z, started = lotlab.load("zhai2011"), time.perf_counter()
    for sizing in ("ls1", "ls2"):
        z.METHODS[sizing](z.example("small"))
    compiling = time.perf_counter() - started
    instances = {f"figure 5-6, {r}": large_shop(0, 100, r) for r in range(10)}
    size = {"orders": (100, 100), "periods": (10, 10), "machines": (30, 30), "profit": z.LEVELS["profit"][1]}
    free = [name for name in z.LEVELS if name not in size]
    for levels in experiment.grid(**dict.fromkeys(free, (0, 1))):
        setting = size | {name: z.LEVELS[name][level] for name, level in levels.items()}
        rng = experiment.rng(0, "zhai2011 benchmark", levels)
        instances["levels " + "".join(map(str, levels.values()))] = z.draw_instance(
            rng, setting, equal_routes=True
        )
    rows = []
    for name, instance in instances.items():
        started = time.perf_counter()
        result = z.proposed(instance, math.inf)
        seconds = round(time.perf_counter() - started, 3)
        row = {"instance": name, "sizing": z.proposed_sizing(instance), "profit": result.objective}
        rows.append(row | {"operations": len(result.plan["operations"]), "seconds": seconds})
    seconds = pd.DataFrame(rows).seconds
    summary = {"instances": len(rows), "median seconds": seconds.median(), "most seconds": seconds.max()}
    return rows, summary | {"seconds to compile": round(compiling, 1)}


if __name__ == "__main__":
    harness.main("zhai2011", {"jobshop": jobshop, "proposed": proposed})
