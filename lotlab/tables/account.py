"""Telling the user what was refused, what is in doubt, and what was read."""

import contextlib
import html
import inspect
import sys
import warnings
from collections.abc import Iterable, Iterator
from contextvars import ContextVar
from pathlib import Path

from lotlab import paths

IN_MEMORY = Path("<DataFrames>")

_collected: ContextVar[list[str] | None] = ContextVar("accounts", default=None)


class InputError(ValueError):
    """Input that cannot be used. The message says where and why."""


class InputWarning(UserWarning):
    """Input that was read, but perhaps not as it was meant. The message says where and why."""


def listed(items: Iterable[object], most: int = 12) -> str:
    """Names in quotes, or numbers. A long list is cut short."""
    found = [repr(item[:60] if isinstance(item, str) else item) for item in items]
    return ", ".join(found[:most]) + f" and {len(found) - most:,} more" * (len(found) > most)


def counted(count: int, noun: str) -> str:
    return f"{count:,} {noun}{'s' * (count != 1)}"


def lacking(noun: str, missing: list[str]) -> str:
    many = len(missing) > 1
    return f"the {noun}{'s' * many} {listed(missing)} {'are' if many else 'is'} missing"


def warn(message: str) -> None:
    """Warn at the line that called lotlab, each time that it is run. A notebook shows it in the cell."""
    frame = inspect.currentframe()
    while frame and frame.f_back and frame.f_globals.get("__name__", "").startswith("lotlab."):
        frame = frame.f_back
    place = (frame.f_code.co_filename, frame.f_lineno) if frame else ("lotlab", 0)
    if not in_notebook():
        warnings.warn_explicit(message, InputWarning, *place)
        return
    with warnings.catch_warnings(record=True) as unfiltered:
        warnings.warn_explicit(message, InputWarning, *place)
    if unfiltered:
        _display(message, "warning", "<b>Warning:</b> ")


@contextlib.contextmanager
def accounts() -> Iterator[list[str]]:
    """A list that receives the account of each instance that is read within the block."""
    found: list[str] = []
    token = _collected.set(found)
    try:
        yield found
    finally:
        _collected.reset(token)


def publish(path: Path, lines: list[str]) -> None:
    """Hand an account to whoever collects them. Failing that, a notebook shows it for the user's files."""
    text = "\n  ".join([f"Read {path}", *lines])
    if (collected := _collected.get()) is not None:
        collected.append(text)
    elif in_notebook() and path != IN_MEMORY and not path.resolve().is_relative_to(paths.DATA.resolve()):
        _display(text, "account")


def in_notebook() -> bool:
    ipython = sys.modules.get("IPython")
    return ipython is not None and hasattr(ipython.get_ipython(), "kernel")


def _display(text: str, kind: str, lead: str = "") -> None:
    from IPython.display import display

    opening = '<pre class="tex2jax_ignore mathjax_ignore" style="white-space: pre-wrap">'
    page = f"{opening}{lead}{html.escape(text)}</pre>"
    display({"text/html": page, "text/plain": text}, metadata={"lotlab": kind}, raw=True)
