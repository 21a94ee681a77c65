"""The `lotlab` command. It exits with 1 without a plan or after a failed run, and 2 for bad input."""

import argparse
import contextlib
import inspect
import io
import json
import math
import shlex
import sys
import time
from collections.abc import Callable, Sequence
from pathlib import Path

from lotlab import notebook, paths, problems
from lotlab.commands import warn
from lotlab.result import Result
from lotlab.tables import InputError


def _seconds(text: str) -> float:
    with contextlib.suppress(ValueError):
        if 0 <= float(text) < math.inf:
            return float(text)
    raise argparse.ArgumentTypeError(f"{text!r} is not a number of seconds")


def _count(text: str) -> int:
    if text.isdecimal() and int(text) > 0:
        return int(text)
    raise argparse.ArgumentTypeError(f"{text!r} is not a positive whole number")


def _parser() -> argparse.ArgumentParser:
    parser = argparse.ArgumentParser(prog="lotlab", description="Make-to-order lot planning, reproduced.")
    commands = parser.add_subparsers(required=True, metavar="COMMAND")
    names, kinds = ", ".join(notebook.names()), ", ".join(problems.PROBLEMS)

    run = commands.add_parser("run", help="execute notebooks; write them, their figures and an HTML report")
    add = run.add_argument
    add("names", nargs="*", metavar="NAME", help=f"{names} (default: all)")
    add("--profile", choices=["quick", "full"], help="full recomputes the recorded experiments")
    add("-p", nargs=2, action="append", default=[], metavar=("KEY", "VALUE"), help="set a notebook parameter")
    add("--out", type=Path, default=Path("lotlab-output"), metavar="DIR", help="default: lotlab-output")
    add("--scheduler", metavar="ADDRESS", help="run the experiments on this dask.distributed cluster")
    run.set_defaults(command=_run)

    sweep = commands.add_parser("sweep", help="execute a notebook at every point of a parameter grid")
    add = sweep.add_argument
    add("name", metavar="NAME", help=names)
    add("grid", metavar="GRID.yaml", type=Path, help="one line for each parameter, such as seed: [0, 1, 2]")
    add("--out", type=Path, metavar="DIR", help="default: lotlab-output/sweeps/NAME")
    add("--jobs", type=_count, metavar="N", help="points at a time (default: one for each core)")
    add("--scheduler", metavar="ADDRESS", help="run on this dask.distributed cluster")
    sweep.set_defaults(command=_sweep)

    solve = commands.add_parser("solve", help="solve an instance from your own files")
    add = solve.add_argument
    add("problem", metavar="PROBLEM", type=str.lower, help=kinds)
    add("path", metavar="PATH", type=Path, help="a folder of CSV files, or a workbook")
    add("--method", metavar="NAME:METHOD", help="a document's method, such as kim2015:mdd")
    add("--time-limit", type=_seconds, default=60.0, metavar="S", help="default: 60 seconds")
    add("--out", type=Path, metavar="PATH", help="write the plan and its chart: a folder, .csv or .xlsx")
    add("--json", action="store_true", help="print the result as one JSON object")
    solve.set_defaults(command=_solve)

    example = commands.add_parser("example", help="write a filled-in instance to start from")
    example.add_argument("problem", metavar="PROBLEM", type=str.lower, help=kinds)
    example.add_argument("path", metavar="PATH", type=Path, help="a new folder, or a new .xlsx workbook")
    example.set_defaults(command=_example)
    return parser


def main(argv: Sequence[str] | None = None) -> int:
    options = _parser().parse_args(argv)
    if isinstance(sys.stdout, io.TextIOWrapper):
        sys.stdout.reconfigure(errors="backslashreplace")  # a name that the terminal cannot show
    try:
        with warn.on_standard_error():
            return options.command(options)
    except BrokenPipeError:  # as in `lotlab solve ... | head`
        return 0
    except (InputError, OSError) as error:
        print(f"lotlab: {error}", file=sys.stderr)
        return 2
    except KeyboardInterrupt:
        print("lotlab: interrupted", file=sys.stderr)
        return 130


def _run(options: argparse.Namespace) -> int:
    from lotlab.commands import report, runner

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
            runner.execute(path, values, options.out, command, options.scheduler, sys.stderr.isatty())
            print(options.out / "notebooks" / path.name, flush=True)
        except runner.NotebookError as error:
            print(f"lotlab: {error}", file=sys.stderr)
            status = max(status, 2 if error.bad_input else 1)
    if status == 0 or len(runs) > 1:
        print(report.write(options.out))
    return status


def _sweep(options: argparse.Namespace) -> int:
    from lotlab.commands import sweep

    path = notebook.find(options.name)
    out = options.out or Path("lotlab-output", "sweeps", path.stem.split("_")[0])
    failures = sweep.run(path, options.grid, out, options.jobs, options.scheduler)
    for failure in failures:
        print(f"lotlab: failed at {failure}", file=sys.stderr)
    print(out / "results.csv", out / "results.png", sep="\n")
    return 1 if failures else 0


def _example(options: argparse.Namespace) -> int:
    from lotlab.commands import example

    example.write(options.problem, options.path)
    print("Solve it with:", shlex.join(["lotlab", "solve", options.problem, str(options.path)]))
    return 0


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
    from lotlab.commands import export

    started = time.perf_counter()
    instance = problems.read(options.problem, options.path)
    if options.out:
        export.check_target(options.out, options.problem, options.path)
    method = _method(options.method, options.problem) if options.method else problems.solve
    reading = max(0.0, time.perf_counter() - started - 1)  # a big file's reading counts against the limit
    with contextlib.redirect_stdout(sys.stderr):
        result = method(instance, time_limit=max(options.time_limit - reading, options.time_limit / 4))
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
