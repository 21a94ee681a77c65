"""`lotlab solve`: an instance from a user's files, by the reference solver or a document's method."""

import argparse
import contextlib
import inspect
import json
import sys
import time
from collections.abc import Callable

from lotlab import notebook, problems
from lotlab.commands import export
from lotlab.result import Result
from lotlab.tables import InputError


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


def main(options: argparse.Namespace) -> int:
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
