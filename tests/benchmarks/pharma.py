"""Benchmarks of the pharma solver. Run them with `python -m tests.benchmarks.pharma [PART...]`."""

import itertools
import json
import statistics
from dataclasses import replace

import pandas as pd

import lotlab
from lotlab import experiment, paths, pharma
from tests.benchmarks import harness, peers

SEED = 0
PLANT = paths.DATA / "examples" / "yao2008_pharma_plant"
LIMITS = {"plant": 60, "lean": 30, "large": 60}
LOAD = 0.7
"""In a lean plant, the share of all hours that the demand would take, before any changeover."""


def yao():
    return lotlab.load("yao2008")


def warm_up():
    """Load or compile the annealer and the search for columns."""
    pharma.solve(lean_instance(SEED, 2, 1), time_limit=3)


def figures(result):
    gap = 100 * (1 - (result.bound or 0) / result.objective)
    return {"cost": result.objective, "bound": result.bound, "gap": gap, "seconds": result.seconds}


def plant(options):
    """The real plant. The rows are the plan's batches."""
    warm_up()
    result, peak = harness.with_peak_memory(pharma.solve, pharma.read(PLANT), LIMITS["plant"])
    return result.plan["batches"], figures(result) | {"time_limit": LIMITS["plant"], "peak_mb": peak}


def lean_instance(seed, problem_set, number):
    """A generated plant with demand scaled to LOAD, and one period of mean demand in stock."""
    base = yao().pharma_instance(seed, problem_set, number)
    unit_hours = dict.fromkeys(base.family.values(), 0.0)  # of a family's whole chain, in an average bay
    for recipe in base.recipes:
        unit_hours[base.family[recipe.product]] += recipe.batch_hours / recipe.batch_size / len(base.bays)
    needed = sum(sum(product.demand) * unit_hours[product.family] for product in base.products)
    scale = LOAD * sum(sum(bay.hours) for bay in base.bays) / needed
    demands = [[round(scale * quantity) for quantity in product.demand] for product in base.products]
    products = [
        product._replace(demand=demand, initial_stock=round(statistics.mean(demand)))
        for product, demand in zip(base.products, demands, strict=True)
    ]
    return replace(base, products=products)


def lean(options):
    """Little stock and nearly enough capacity, against the tightened model alone."""
    warm_up()
    methods = {"reference": pharma.solve, "peer": peers.pharma_cuts}
    rows = [
        case | {"method": name} | figures(method(lean_instance(SEED, **case), LIMITS["lean"]))
        for case in experiment.grid(problem_set=(1, 2, 3, 4), number=(1,))
        for name, method in methods.items()
    ]
    return rows, {
        "mean_gap": pd.DataFrame(rows).groupby("method").gap.mean().to_dict(),
        "time_limit": LIMITS["lean"],
    }


def large_instance(seed, copies=4, years=3):
    """Copies of the real plant over several years. Each bay also makes the first product of its next copy."""
    base = pharma.read(PLANT)
    products, bays, recipes, bom = [], [], [], []
    for c, following in itertools.pairwise([*range(copies), 0]):
        products += [
            p._replace(name=f"{p.name}.{c}", family=f"{p.family}.{c}", demand=p.demand * years)
            for p in base.products
        ]
        bays += [pharma.Bay(f"{bay.name}.{c}", bay.hours * years) for bay in base.bays]
        bom += [row._replace(input=f"{row.input}.{c}", output=f"{row.output}.{c}") for row in base.bom]
        firsts = {recipe.bay: recipe for recipe in reversed(base.recipes)}.values()
        for rows, owner in ((base.recipes, c), (firsts, following)):
            recipes += [row._replace(bay=f"{row.bay}.{c}", product=f"{row.product}.{owner}") for row in rows]
    return yao().with_drawn_costs(pharma.Instance(products, bays, recipes, bom, [], 8), seed, 0)


def large(options):
    """A plant twelve times the real one."""
    warm_up()
    instance = large_instance(SEED)
    result, peak = harness.with_peak_memory(pharma.solve, instance, LIMITS["large"])
    sizes = {name: len(getattr(instance, name)) for name in ("products", "bays", "recipes")}
    idle = pharma.check(instance, pharma.tabulate(instance, {}))
    row = sizes | {"periods": instance.periods, "idle_cost": idle} | figures(result) | {"peak_mb": peak}
    return [row], row


def net(options):
    """The other parts' stored gaps, net of the cost that no plan can avoid. It repeats no timed solve."""

    def stored(name):
        path = options.out / name
        return path if path.exists() else harness.RESULTS / name

    runs = pd.read_csv(stored("pharma_lean.csv"))
    plants = [lean_instance(SEED, row.problem_set, row.number) for row in runs.itertuples()]
    parts = [yao().with_gaps(runs.assign(part="lean"), plants)]
    for part, instance in (("plant", pharma.read(PLANT)), ("large", large_instance(SEED))):
        run = json.loads(stored(f"pharma_{part}.json").read_text(encoding="utf-8"))["summary"]
        parts.append(yao().with_gaps(pd.DataFrame([run]).assign(part=part, method="reference"), [instance]))
    rows = pd.concat(parts).eval("unavoidable = 100 * floor / cost")
    summary = {
        f"{part}, {method}": {
            "mean_unavoidable": runs.unavoidable.mean(),
            "mean_gap": runs.gap.mean(),
            "mean_net_gap": runs.net_gap.mean(),
            "worst_net_gap": runs.net_gap.max(),
        }
        for (part, method), runs in rows.groupby(["part", "method"], sort=False)
    }
    return rows[
        ["part", "problem_set", "number", "method", "cost", "bound", "floor", "gap", "net_gap"]
    ], summary


if __name__ == "__main__":
    harness.main("pharma", {part.__name__: part for part in (plant, lean, large, net)})
