"""What each phase of three solvers earns: `python -m tests.benchmarks.ablation [PART...]`.

Each instance is solved with every phase, and again without each phase that ran. Limits count CPU seconds.
"""

import contextlib
import functools
import itertools
import pkgutil
from unittest import mock

import numpy as np
import pandas as pd

from lotlab import clock
from lotlab.solvers.pharma.model import Model
from lotlab.solvers.pharma.network import Network
from tests.benchmarks import broad, harness
from tests.benchmarks.selection import large_shop

SEEDS = (0, 1, 2)
INSTANCES = {"selection": range(18, 26), "pharma": range(16, 24), "ches": range(12, 20)}
LIMITS = {"selection": 10, "pharma": 15, "ches": 15}
INSTANT = 0.3  # seconds; an instance that is solved sooner says nothing


def nothing(*arguments, **options):
    return None


def recreate_instead(search, deadline, target):
    while clock.now() < deadline and search.best.value < target:
        search._move(0.01 * search._typical, 25)


PHASES = {  # the function that runs each phase, and what takes its place
    "selection": {
        "ruin and recreate": ("local_search.LocalSearch._move", nothing),
        "ejection search": ("local_search.LocalSearch.eject", recreate_instead),
        "horizon relaxation": ("shop.Shop.suits_cp_sat", lambda *_: False),
        "energetic relaxation": ("component.Component.relax_energetically", nothing),
        "components": ("solve.split", lambda shop, orders: [orders] * (len(orders) > 0)),
    },
    "pharma": {
        "local search": ("lns.anneal", nothing),
        "cuts": ("cuts._Separator._candidates", lambda *_: ()),
        "rounded capacity": ("model.Model._rounded_capacity", nothing),
        "branching on states": ("state_branching.Tree.grow", nothing),
        "column generation": ("solve.families", nothing),
        "branch and bound": ("mip.branch_and_bound", nothing),
    },
    "ches": {
        "annealing": ("portfolio.Portfolio.anneal", nothing),
        "lot-sizing LP": ("portfolio.Portfolio.bound_by_lp", nothing),
        "Lagrangian bound": ("portfolio.Portfolio.bound_by_paths", nothing),
        "branch and cut": ("portfolio.Portfolio.branch_and_cut", nothing),
    },
}


@contextlib.contextmanager
def watched(problem):
    """Yield the set of the phases that have run."""
    ran = set()

    def noting(phase, function):
        def noted(*arguments, **options):
            value = function(*arguments, **options)
            if phase != "components" or len(value) > 1:
                ran.add(phase)
            return value

        return noted

    with contextlib.ExitStack() as stack:
        for phase, (name, _) in PHASES[problem].items():
            target = f"lotlab.solvers.{problem}.{name}"
            stack.enter_context(mock.patch(target, noting(phase, pkgutil.resolve_name(target))))
        yield ran


def runs(problem, instances, phases):
    for number, instance in instances:
        for seed in SEEDS:
            case = {"number": number, "seed": seed}
            with watched(problem) as ran:
                yield (
                    whole := case | {"without": "nothing"} | broad.measured(instance, LIMITS[problem], seed)
                )
            for phase in sorted(ran & set(phases)) if whole["seconds"] > INSTANT else ():
                name, replacement = PHASES[problem][phase]
                with mock.patch(f"lotlab.solvers.{problem}.{name}", replacement):
                    yield case | {"without": phase} | broad.measured(instance, LIMITS[problem], seed)


def summary(rows):
    """For each phase, what its absence adds to the gap, in percentage points, and does to the proofs."""
    whole = rows[rows.without == "nothing"].set_index(["number", "seed"])
    found = {}
    for phase, own in rows[rows.without != "nothing"].set_index(["number", "seed"]).groupby("without"):
        same, proved = whole.loc[own.index], own.status == "optimal"
        loss = own.gap - same.gap
        both = proved & (same.status == "optimal")
        found[phase] = {
            "instances": loss.groupby("number").ngroups,
            "mean": loss.mean(),
            "noise": 2 * np.sqrt(loss.groupby("number").var().mean() / len(loss)),  # from seed to seed
            "most": loss.groupby("number").mean().max(),
            "proofs": [int((same.status == "optimal").sum()), int(proved.sum())],
            "time_to_proof": own.seconds[both].sum() / same.seconds[both].sum() if both.any() else None,
        }
    return found


def ablated(problem, instances, phases):
    rows = pd.DataFrame(runs(problem, instances, phases))
    return rows, summary(rows)


def all_phases(problem, options):
    instances = ((number, broad.GENERATORS[problem]("ablation", number)) for number in INSTANCES[problem])
    return ablated(problem, instances, PHASES[problem])


def long_routes(options):
    """The energetic relaxation is meant for longer routes than the broad generator draws."""
    shops = ((number, large_shop(2026, 100, number)) for number in itertools.count())
    long = itertools.islice(((n, shop) for n, shop in shops if len(shop.orders[0].route) > 10), 4)
    return ablated("selection", long, ["energetic relaxation"])


def small_plants(options):
    """Two phases of `pharma` are meant for proofs, which only small plants reach."""
    plants = ((number, broad.pharma_plant("ablation", number)) for number in itertools.count(24))
    small = itertools.islice(((n, x) for n, x in plants if Model(Network(x)).running.size <= 150), 6)
    return ablated("pharma", small, ["branching on states", "rounded capacity"])


if __name__ == "__main__":
    parts = {problem: functools.partial(all_phases, problem) for problem in PHASES}
    harness.main("ablation", parts | {"long_routes": long_routes, "small_plants": small_plants})
