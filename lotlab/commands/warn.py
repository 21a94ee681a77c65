"""Warnings about input, as the command line shows them."""

import contextlib
import sys
import warnings
from collections.abc import Iterator
from typing import Any

from lotlab.tables import InputWarning


@contextlib.contextmanager
def on_standard_error() -> Iterator[None]:
    """Print each warning about input once, without Python's file and line."""
    seen: set[str] = set()
    usual = warnings.showwarning

    def show(message: Warning | str, category: type[Warning], *place: Any, **more: Any) -> None:
        if not issubclass(category, InputWarning):
            usual(message, category, *place, **more)
        elif str(message) not in seen:
            seen.add(str(message))
            with contextlib.suppress(BrokenPipeError):
                print(f"lotlab: warning: {message}", file=sys.stderr)

    with warnings.catch_warnings():
        warnings.simplefilter("always", InputWarning)
        warnings.showwarning = show
        yield
