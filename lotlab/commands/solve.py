"""`lotlab solve`: an instance from a user's files, by the reference solver or a document's method."""

import argparse
import contextlib
import ctypes
import os
import sys
import time
from collections.abc import Iterator
from dataclasses import replace
from typing import Any

from lotlab import clock, methods, milp, problems
from lotlab.commands import store, summary
from lotlab.commands.reading import read
from lotlab.result import Result, no_plan
from lotlab.tables import InputError, warn

INTERRUPTED = "Stopped by Ctrl-C."


@contextlib.contextmanager
def _output_on_standard_error() -> Iterator[None]:
    """Also that of C libraries: SCIP prints a line at Ctrl-C."""
    sys.stdout.flush()
    kept = os.dup(1)
    os.dup2(2, 1)
    try:
        with contextlib.redirect_stdout(sys.stderr):
            yield
    finally:
        ctypes.CDLL("ucrtbase" if sys.platform == "win32" else None).fflush(None)
        os.dup2(kept, 1)
        os.close(kept)


def _say(notice: str) -> None:
    with contextlib.suppress(BrokenPipeError):
        os.write(2, f"lotlab: {notice}\n".encode())  # safe in a signal handler, as print is not


def _print(options: argparse.Namespace, result: Result) -> None:
    if options.json:
        print(summary.as_json(result))
        if result.message:
            print(result.message, file=sys.stderr)
    else:
        print(summary.text(options.problem, result))


def _solve(options: argparse.Namespace, started: float) -> tuple[Result, int]:
    """The result and the exit status, once the plan is written."""
    instance = read(options.problem, options.path)
    _check_model_options(options)
    if options.out:
        store.check_target(options.out, options.problem, options.path)
    reading = max(0.0, time.perf_counter() - started - 1)  # a big file's reading counts against the limit
    time_limit = min(max(options.time_limit - reading, options.time_limit / 4), clock.LONGEST)
    method = methods.find(options.method or "reference", options.problem)
    keep = None if options.problem == "pegging" else 1
    with _output_on_standard_error(), clock.attended(_say), milp.chosen(options.solver, keep) as models:
        begun = time.perf_counter()
        try:
            found = methods.run(method, instance, time_limit, options.seed)
        except (Exception, SystemExit) as error:
            if isinstance(error, InputError) or not options.method:
                raise
            found = no_plan("unknown", clock.now(), f"{options.method} failed: {methods.cause(error)}")
        finally:
            _write_model(options, list(models))
        result = _remarked(options.problem, instance, found, begun)
        status = 0 if result.objective is not None else 1
        if options.out:
            status = _write(options, instance, result) or status
        return result, 130 if clock.stopped() else status


def _check_model_options(options: argparse.Namespace) -> None:
    if (options.solver or options.model) and options.method in (None, "reference"):
        raise InputError(
            "--solver and --model are for a document's model: give --method, such as kim2015:milp"
        )
    if options.model and options.model.suffix.lower() not in (".mps", ".lp"):
        raise InputError(f"{options.model}: --model needs a name that ends in .mps or .lp")


def _write_model(options: argparse.Namespace, models: list[Any]) -> None:
    """Of several models, as in column generation, the last. In pegging, the sum of each product's."""
    if not models and (options.solver or options.model):
        warn(f"{options.method} gave no model to a solver, so --solver and --model have no effect")
    elif options.model:
        from lotlab.milp import files

        files.write(sum(models[1:], models[0]), options.model)


def _remarked(problem: str, instance: Any, result: Result, begun: float) -> Result:
    if result.objective is not None and not result.message:
        result = replace(result, message=problems.layout(problem).explain(instance, result.plan))
    if clock.stopped():
        remarks = [INTERRUPTED, *[result.message] * (result.status != "unknown")]
        result = replace(result, seconds=time.perf_counter() - begun, message="\n".join(remarks).strip())
    return result


def _write(options: argparse.Namespace, instance: Any, result: Result) -> int:
    """The exit status 2 if that fails. The plan is still printed then."""
    if result.objective is None:
        if options.out.exists():
            warn(f"{options.out}: left as it was, since there is no plan")
        return 0
    try:
        origin = {"instance_file": str(options.path), "method": options.method or "reference solver"}
        store.write(options.out, options.problem, instance, result, **origin)
    except (InputError, OSError) as error:
        print(f"lotlab: the plan is not saved: {error}", file=sys.stderr)
        return 2
    return 0


def main(options: argparse.Namespace) -> int:
    started = time.perf_counter()
    try:
        result, status = _solve(options, started)
    except KeyboardInterrupt:  # before the solve, or a second time
        result, status = no_plan("unknown", started, INTERRUPTED), 130
    _print(options, result)
    return status
