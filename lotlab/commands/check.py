"""`lotlab check`: a saved plan's objective, or the rule that it breaks."""

import argparse
import dataclasses
import sys
import time

from lotlab import problems
from lotlab.commands import store, summary
from lotlab.commands.reading import read
from lotlab.commands.saved import SavedPlan
from lotlab.result import PlanError, conclude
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
        tables = {name: ", ".join(filter(columns.get, columns)) for name, columns in layout.tables.items()}
        decisions = " and ".join(f"{name} ({columns})" for name, columns in tables.items() if columns)
        cause = f"recomputed from {decisions}, and not as written"
        warn(f"{options.plan}: {'; '.join(outdated)}: {cause}")
    print(summary.text(problem, result))
    return 0
