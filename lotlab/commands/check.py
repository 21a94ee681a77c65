"""`lotlab check`: a saved plan's objective, or the rule that it breaks."""

import argparse
import dataclasses
import sys
import time

from lotlab import problems
from lotlab.commands import store, summary
from lotlab.commands.reading import read
from lotlab.result import PlanError, conclude, no_plan
from lotlab.saved import SavedPlan
from lotlab.tables import InputError, warn


def main(options: argparse.Namespace) -> int:
    problem, started = options.problem, time.perf_counter()
    instance, layout = read(problem, options.path), problems.layout(problem)
    saved = SavedPlan(options.plan, problem, instance)
    if options.out:
        if options.out.resolve() == options.plan.resolve():
            raise InputError(f"{options.out}: this is the plan to check; choose another --out")
        store.check_target(options.out, problem, options.path)
    try:
        plan = layout.complete(instance, saved.decisions)
        result = conclude(problems.package(problem).check, instance, plan, started)
    except PlanError as error:
        print(f"lotlab: {saved.fault(error)}", file=sys.stderr)
        if options.json:
            print(summary.as_json(no_plan("infeasible", started, "")))
        return 1
    result = dataclasses.replace(result, message=layout.explain(instance, plan))
    if options.out:
        store.write(
            options.out,
            problem,
            instance,
            result,
            instance_file=str(options.path),
            method=f"check of {options.plan}",
        )
    if outdated := saved.outdated(plan):
        tables = layout.decided(saved.decisions).items()
        decisions = " and ".join(f"{name} ({', '.join(filter(kinds.get, kinds))})" for name, kinds in tables)
        cause = f"recomputed from {decisions}, and not as written"
        warn(f"{options.plan}: {'; '.join(outdated)}: {cause}")
    print(summary.as_json(result) if options.json else summary.text(problem, result))
    return 0
