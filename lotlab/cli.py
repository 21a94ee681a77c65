"""The `lotlab` command. It exits with 1 without a plan or after a failed run, and 2 for bad input."""

import argparse
import contextlib
import inspect
import json
import math
import shlex
import sys
from collections.abc import Callable, Sequence
from pathlib import Path

from lotlab import notebook, paths, problems
from lotlab.result import Result
from lotlab.tables import InputError


def _seconds(text: str) -> float:
    with contextlib.suppress(ValueError):
        if 0 <= float(text) < math.inf:
            return float(text)
    raise argparse.ArgumentTypeError(f"{text!r} is not a number of seconds")


def _parser() -> argparse.ArgumentParser:
    parser = argparse.ArgumentParser(prog="lotlab", description="Make-to-order lot planning, reproduced.")
    commands = parser.add_subparsers(required=True, metavar="COMMAND")

    run = commands.add_parser("run", help="execute notebooks; write them, their figures and an HTML report")
    run.add_argument("names", nargs="*", metavar="NAME", help=f"{', '.join(notebook.names())} (default: all)")
    run.add_argument("--profile", choices=["quick", "full"], help="full recomputes the recorded experiments")
    run.add_argument(
        "-p", nargs=2, action="append", default=[], metavar=("KEY", "VALUE"), help="set a notebook parameter"
    )
    run.add_argument(
        "--out", type=Path, default=Path("lotlab-output"), metavar="DIR", help="default: %(default)s"
    )
    run.set_defaults(command=_run)

    solve = commands.add_parser("solve", help="solve an instance from your own files")
    solve.add_argument("problem", metavar="PROBLEM", type=str.lower, help=", ".join(problems.PROBLEMS))
    solve.add_argument("path", metavar="PATH", type=Path, help="a folder of CSV files, or a workbook")
    solve.add_argument("--method", metavar="NAME:METHOD", help="a document's method, such as kim2015:mdd")
    solve.add_argument("--time-limit", type=_seconds, default=60.0, metavar="S", help="default: 60 seconds")
    solve.add_argument(
        "--out", type=Path, metavar="PATH", help="write the plan to a folder or an .xlsx workbook"
    )
    solve.add_argument("--json", action="store_true", help="print the result as one JSON object")
    solve.set_defaults(command=_solve)
    return parser


def main(argv: Sequence[str] | None = None) -> int:
    options = _parser().parse_args(argv)
    try:
        return options.command(options)
    except (InputError, OSError) as error:
        print(f"lotlab: {error}", file=sys.stderr)
        return 2
    except KeyboardInterrupt:
        print("lotlab: interrupted", file=sys.stderr)
        return 130


def _run(options: argparse.Namespace) -> int:
    from lotlab import report, runner

    given = dict(options.p) | ({"profile": options.profile} if options.profile else {})
    chosen = [notebook.find(name) for name in options.names or notebook.names()]
    runs = {path: runner.checked(path, given) for path in chosen}
    if given and (options.out / "notebooks").resolve() == paths.NOTEBOOKS:
        raise InputError("the stored notebooks keep their default parameters: choose another --out")
    flags = ["--profile", options.profile] * bool(options.profile) + [
        x for p in options.p for x in ("-p", *p)
    ]
    status = 0
    for path, values in runs.items():
        command = shlex.join(["lotlab", "run", path.stem.split("_")[0], *flags])
        try:
            runner.execute(path, values, options.out, command)
            print(options.out / "notebooks" / path.name, flush=True)
        except runner.NotebookError as error:
            print(f"lotlab: {error}", file=sys.stderr)
            status = max(status, 2 if error.bad_input else 1)
    if status == 0 or len(runs) > 1:
        print(report.write(options.out))
    return status


def _method(choice: str, problem: str) -> Callable[..., Result]:
    """A document's method, provided that it solves this problem."""
    name, _, method = choice.lower().partition(":")
    usable = {
        key: function
        for key, function in notebook.load(name).METHODS.items()
        if problems.problem_of(inspect.signature(function).parameters["instance"].annotation) == problem
    }
    if not usable:
        raise InputError(f"{name} has no method for {problem}")
    if method not in usable:
        raise InputError(
            f"unknown method {choice!r}: choose from {', '.join(f'{name}:{key}' for key in usable)}"
        )
    return usable[method]


def _solve(options: argparse.Namespace) -> int:
    from lotlab import export

    instance = problems.read(options.problem, options.path)
    if options.out:
        export.check_target(options.out, options.path)
    method = _method(options.method, options.problem) if options.method else problems.solve
    with contextlib.redirect_stdout(sys.stderr):
        result = method(instance, time_limit=options.time_limit)
    if options.json:
        keys = ("status", "objective", "bound", "seconds", "plan")
        print(json.dumps({key: getattr(result, key) for key in keys}, allow_nan=False))
        if result.message:
            print(result.message, file=sys.stderr)
    else:
        print(export.summary(result))
    if result.objective is None:
        return 1
    if options.out:
        export.write(options.out, instance, result.plan)
    return 0
