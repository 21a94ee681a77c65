"""Compilation of the reference solvers' hot loops."""

from collections.abc import Callable
from typing import Any, TypeVar

import numba

from lotlab.paths import CACHE

Function = TypeVar("Function", bound=Callable[..., Any])


def jit(function: Function) -> Function:
    """`numba.njit`, cached in the user's cache folder so that nothing is written into the installation.

    Not for notebooks: numba does not notice that a function in another cell has changed. For the same reason,
    a cached function should call only compiled functions of its own file.
    """
    chosen = numba.config.CACHE_DIR
    numba.config.CACHE_DIR = chosen or str(CACHE / "numba")
    try:
        return numba.njit(cache=True)(function)
    finally:
        numba.config.CACHE_DIR = chosen
