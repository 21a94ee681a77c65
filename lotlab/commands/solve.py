"""`lotlab solve`: an instance from a user's files, by the reference solver or a document's method."""

import argparse
import contextlib
import ctypes
import inspect
import json
import os
import sys
import time
from collections.abc import Callable, Iterator
from dataclasses import replace
from types import ModuleType
from typing import Any

from lotlab import clock, notebook, problems
from lotlab.commands import store, summary
from lotlab.commands.reading import read
from lotlab.result import Result, no_plan
from lotlab.tables import InputError, warn

INTERRUPTED = "Stopped by Ctrl-C."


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


@contextlib.contextmanager
def _on_the_solvers_clock(name: str) -> Iterator[None]:
    """Give a notebook's methods the clock that leaves out compilation, and that Ctrl-C ends."""
    clock.watch_numba()
    scope, stand_in = vars(notebook.load(name)), ModuleType("time")
    vars(stand_in).update(vars(time), perf_counter=clock.now)
    scope["time"] = stand_in
    try:
        yield
    finally:
        scope["time"] = time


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
        keys = ("status", "objective", "bound", "seconds", "plan")
        print(json.dumps({key: getattr(result, key) for key in keys}, allow_nan=False))
        if result.message:
            print(result.message, file=sys.stderr)
    else:
        print(summary.text(options.problem, result))


def _solve(options: argparse.Namespace, started: float) -> tuple[Result, int]:
    """The result and the exit status, once the plan is written."""
    instance = read(options.problem, options.path)
    if options.out:
        store.check_target(options.out, options.problem, options.path)
    reading = max(0.0, time.perf_counter() - started - 1)  # a big file's reading counts against the limit
    time_limit = min(max(options.time_limit - reading, options.time_limit / 4), clock.LONGEST)
    method = _method(options.method, options.problem) if options.method else problems.solve
    with contextlib.ExitStack() as stack:
        if options.method:
            stack.enter_context(_on_the_solvers_clock(options.method.partition(":")[0]))
        stack.enter_context(_output_on_standard_error())
        stack.enter_context(clock.attended(_say))
        begun = time.perf_counter()
        result = _remarked(options.problem, instance, method(instance, time_limit=time_limit), begun)
        status = 0 if result.objective is not None else 1
        if options.out:
            status = _write(options, instance, result) or status
        return result, 130 if clock.stopped() else status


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
