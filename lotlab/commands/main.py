"""The `lotlab` command. It exits with 1 without a plan or after a failed run, and 2 for bad input."""

import argparse
import contextlib
import importlib
import io
import math
import sys
from collections.abc import Sequence
from importlib.metadata import version
from pathlib import Path

from lotlab import notebook, problems
from lotlab.commands import warn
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


def _whole(text: str) -> int:
    return 0 if text == "0" else _count(text)


def _parser() -> argparse.ArgumentParser:
    parser = argparse.ArgumentParser(prog="lotlab", description="Make-to-order lot planning, reproduced.")
    parser.add_argument("--version", action="version", version=f"lotlab {version('lotlab')}")
    commands = parser.add_subparsers(dest="command", required=True, metavar="COMMAND")
    names, kinds = ", ".join(notebook.names()), ", ".join(problems.PROBLEMS)
    method, solvers = (
        "NOTEBOOK:NAME, such as kim2015:mdd, or FILE.py:FUNCTION",
        ["SCIP", "HIGHS", "CPLEX", "GUROBI"],
    )

    run = commands.add_parser("run", help="execute notebooks; write them, their figures and the book")
    add = run.add_argument
    add("names", nargs="*", metavar="NOTEBOOK", help=f"{names}, or the path of a copy (default: all)")
    add(
        "--profile",
        choices=["quick", "full", "paper"],
        help="full recomputes records; paper as the documents did",
    )
    add("--refresh", action="store_true", help="compute only the recorded runs that are missing or stale")
    add("-p", nargs=2, action="append", default=[], metavar=("KEY", "VALUE"), help="set a notebook parameter")
    add("--out", type=Path, default=Path("lotlab-output"), metavar="DIR", help="default: lotlab-output")
    add("--scheduler", metavar="ADDRESS", help="run the experiments on this dask.distributed cluster")

    sweep = commands.add_parser("sweep", help="execute a notebook at every point of a parameter grid")
    add = sweep.add_argument
    add("name", metavar="NOTEBOOK", help=f"{names}, or the path of a copy")
    add("grid", metavar="GRID.yaml", type=Path, help="one line for each parameter, such as seed: [0, 1, 2]")
    add("--out", type=Path, metavar="DIR", help="default: lotlab-output/sweeps/NAME")
    add("--jobs", type=_count, metavar="N", help="points at a time (default: one for each core)")
    add("--scheduler", metavar="ADDRESS", help="run on this dask.distributed cluster")

    solve = commands.add_parser("solve", help="solve an instance from your own files")
    add = solve.add_argument
    add("problem", metavar="PROBLEM", type=str.lower, help=kinds)
    add("path", metavar="PATH", type=Path, help="a folder of CSV files, or a workbook")
    add("--method", metavar="METHOD", help=method)
    add("--solver", type=str.upper, choices=solvers, help="for the method's models (default: its own choice)")
    add("--model", type=Path, metavar="FILE", help="write the method's model, as .mps or .lp")
    add("--seed", type=_whole, default=0, metavar="N", help="for a solver's random choices (default: 0)")
    add("--time-limit", type=_seconds, default=60.0, metavar="S", help="default: 60 seconds")
    add("--out", type=Path, metavar="PATH", help="write the plan and its chart: a folder, .csv or .xlsx")
    add("--json", action="store_true", help="print the result as one JSON object")

    check = commands.add_parser("check", help="check a saved plan, which may have been edited by hand")
    add = check.add_argument
    add("problem", metavar="PROBLEM", type=str.lower, help=kinds)
    add("path", metavar="PATH", type=Path, help="the instance: a folder of CSV files, or a workbook")
    add("plan", metavar="PLAN", type=Path, help="what solve wrote with --out")
    add("--out", type=Path, metavar="PATH", help="write the recomputed plan and its chart to another place")
    add("--json", action="store_true", help="print the result as one JSON object")

    bench = commands.add_parser("bench", help="compare methods on a document's instances")
    add = bench.add_argument
    add(
        "set",
        metavar="SET",
        help="kim2015, yang2017, zhai2011, or yao2008:tour, :ches, :pharma or :streaming",
    )
    add(
        "--method",
        action="append",
        default=[],
        metavar="METHOD",
        help=f"reference, {method}; may be repeated",
    )
    add("--plans", type=Path, metavar="DIR", help="score another program's plans, in DIR/INSTANCE/")
    add("--export", type=Path, metavar="DIR", help="write the instances and their best known values")
    add("--sample", type=_count, metavar="N", help="only N instances, spread over the design")
    add(
        "--time-limit",
        type=_seconds,
        default=60.0,
        metavar="S",
        help="for each run (default: 60 CPU seconds)",
    )
    add("--out", type=Path, metavar="FILE.csv", help="write a row for each run; beside it a table and a plot")

    example = commands.add_parser("example", help="write a filled-in instance to start from")
    example.add_argument("problem", metavar="PROBLEM", type=str.lower, help=kinds)
    example.add_argument("path", metavar="PATH", type=Path, help="a new folder, or a new .xlsx workbook")
    return parser


def main(argv: Sequence[str] | None = None) -> int:
    """Run a subcommand: the `main` of the module with its name, which is imported only now."""
    options = _parser().parse_args(argv)
    if isinstance(sys.stdout, io.TextIOWrapper):
        sys.stdout.reconfigure(errors="backslashreplace")  # a name that the terminal cannot show
    try:
        with warn.on_standard_error():
            return importlib.import_module(f"lotlab.commands.{options.command}").main(options)
    except BrokenPipeError:  # as in `lotlab solve ... | head`
        return 0
    except (InputError, OSError) as error:
        print(f"lotlab: {error}", file=sys.stderr)
        return 2
    except KeyboardInterrupt:
        print("lotlab: interrupted", file=sys.stderr)
        return 130
