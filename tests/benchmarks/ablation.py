"""What each phase of three solvers earns: `python -m tests.benchmarks.ablation [selection] [pharma] [ches]`.

Each instance is solved with every phase, and again without each phase that ran. Limits count CPU seconds.
"""

import contextlib
import math
import pkgutil
from unittest import mock

import lotlab
from lotlab import clock
from tests.benchmarks import broad, harness

SEEDS = (0, 1, 2)
INSTANCES = {"selection": 10, "pharma": 8, "ches": 12}
LIMITS = {"selection": 10, "pharma": 15, "ches": 15}


def nothing(*arguments, **options):
    return None


def anneal_instead(search, deadline, target):
    search._cool(0.02, deadline, target)


PHASES = {  # the function that runs each phase, and what takes its place
    "selection": {
        "annealing": ("local_search.LocalSearch._cool", nothing),
        "ejection search": ("local_search.LocalSearch.eject", anneal_instead),
        "horizon relaxation": ("shop.Shop.suits_cp_sat", lambda *_: False),
        "energetic relaxation": ("component.Component.relax_energetically", nothing),
        "Benders": ("component.Benders", nothing),
        "components": ("solve.split", lambda shop, orders: [orders] * (len(orders) > 0)),
    },
    "pharma": {
        "local search": ("lns.anneal", nothing),
        "cuts": ("cuts.ROUNDS", 0),
        "rounded capacity": ("model.Model._rounded_capacity", nothing),
        "hulls": ("model.Model._hulls", nothing),
        "column generation": ("solve.families", nothing),
        "branching on states": ("solve.TREE", 0),
        "fix-and-optimise": ("mip.fix_and_optimise", nothing),
        "branch and bound": ("mip.branch_and_bound", nothing),
    },
    "ches": {
        "annealing": ("portfolio.Portfolio.anneal", nothing),
        "lot-sizing LP": ("portfolio.Portfolio.bound_by_lp", nothing),
        "Lagrangian bound": ("lagrangian.bound", lambda *_: -math.inf),
        "fix-and-optimise": ("portfolio.Portfolio.fix_and_optimise", nothing),
        "branch and cut": ("portfolio.Portfolio.branch_and_cut", nothing),
        "rounding heuristic": ("mip.Mip.repaired", nothing),
    },
}
SIGNS = {  # where another function shows that a phase ran
    "cuts": "cuts.tighten",
    "branching on states": "state_branching.Tree.grow",
    "Lagrangian bound": "lagrangian._products",
    "components": None,
}


def measured(problem, instance, seed):
    with clock.solving(cpu=True):
        result = lotlab.solve(instance, LIMITS[problem], seed=seed)
    return harness.figures(result) | {"gap": broad.gap(instance, result)}


def ablated(problem, case):
    instance, phases, ran = broad.GENERATORS[problem]("ablation", case["number"]), PHASES[problem], set()
    with contextlib.ExitStack() as stack:
        for phase, (target, _) in phases.items():
            target = SIGNS.get(phase, target) or target
            if (problem, phase) == ("ches", "fix-and-optimise"):
                target = "fix_and_optimise.improve"

            def noted(
                *arguments,
                _phase=phase,
                _function=pkgutil.resolve_name(f"lotlab.solvers.{problem}.{target}"),
                **options,
            ):
                value = _function(*arguments, **options)
                if _phase != "components" or len(value) > 1:
                    ran.add(_phase)
                return value

            stack.enter_context(mock.patch(f"lotlab.solvers.{problem}.{target}", noted))
        rows = [{"without": "nothing"} | measured(problem, instance, case["seed"])]
    for phase in sorted(ran) if rows[0]["seconds"] > 0.3 else ():
        with mock.patch(f"lotlab.solvers.{problem}.{phases[phase][0]}", phases[phase][1]):
            rows.append({"without": phase} | measured(problem, instance, case["seed"]))
    return [case | row for row in rows]


if __name__ == "__main__":
    import json
    import sys

    problem = sys.argv[1]
    for seed in eval(sys.argv[2]):
        for number in range(8, 16) if problem == "pharma" else range(INSTANCES[problem]):
            for row in ablated(problem, dict(number=number, seed=seed)):
                print(json.dumps(row), flush=True)
