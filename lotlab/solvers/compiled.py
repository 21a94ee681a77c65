"""Compilation of the reference solvers' hot loops."""

import functools
import hashlib
from collections.abc import Callable
from pathlib import Path
from typing import Any, TypeVar

import numba

from lotlab import clock
from lotlab.paths import CACHE

clock.watch_numba()

Function = TypeVar("Function", bound=Callable[..., Any])


@functools.cache
def _digest(folder: Path) -> str:
    sources = (file.read_bytes() for file in sorted(folder.glob("*.py")))
    return hashlib.sha256(b"".join(source for source in sources if b"@jit" in source)).hexdigest()[:16]


def jit(function: Function) -> Function:
    """`numba.njit`, cached in the user's cache folder so that nothing is written into the installation.

    numba does not notice that a function in another file or cell has changed. So the cache is named after all
    the compiled files of the function's folder, and notebooks must not cache at all.
    """
    chosen = numba.config.CACHE_DIR
    numba.config.CACHE_DIR = str(
        Path(chosen or CACHE / "numba") / _digest(Path(function.__code__.co_filename).parent)
    )
    try:
        return numba.njit(cache=True)(function)
    finally:
        numba.config.CACHE_DIR = chosen
