"""Compilation of the reference solvers' hot loops, with a cache whose faults cost only a compilation."""

import contextlib
import functools
import hashlib
import pickle
import re
import zlib
from collections.abc import Callable
from pathlib import Path
from typing import Any, ClassVar, TypeVar

import numba
from numba.core import caching

from lotlab import clock
from lotlab.paths import CACHE, PACKAGE

clock.watch_numba()

Function = TypeVar("Function", bound=Callable[..., Any])


@functools.cache
def _digest(folder: Path) -> str:
    """Of a folder's modules, and of all in lotlab that they import: a constant is compiled in, too."""
    waiting, sources = list(folder.glob("*.py")), dict[Path, bytes]()
    while waiting:
        if (file := waiting.pop()) not in sources and file.is_file():
            sources[file] = file.read_bytes()
            for module, names in re.findall(r"from lotlab([\w.]*) import ([\w, ]*)", sources[file].decode()):
                package = PACKAGE.joinpath(*module.split("."))
                waiting += [package.with_suffix(".py"), *(package / f"{x}.py" for x in names.split(", "))]
    return hashlib.sha256(b"".join(sorted(sources.values()))).hexdigest()[:16]


class _Locator(caching.UserProvidedCacheLocator):
    """The user's cache folder and no other. numba's next choice would be the installation.

    numba does not notice that a function in another file or cell has changed. So the cache is named after all
    the files that the function's folder uses, and notebooks must not cache at all.
    """

    @classmethod
    def from_function(cls, py_func: Any, py_file: str) -> "_Locator":
        return cls(py_func, py_file)

    def get_cache_path(self) -> str:
        folder = Path(numba.config.CACHE_DIR or CACHE / "numba") / _digest(Path(self._py_file).parent)
        return str(folder / self.get_suitable_cache_subpath(self._py_file))


class _Storage(caching.CompileResultCacheImpl):
    """Compressed for the sake of the checksum: damaged machine code would crash the process."""

    _locator_classes: ClassVar = [_Locator]

    def reduce(self, cres: Any) -> bytes:
        return zlib.compress(caching.dumps(super().reduce(cres)), 1)

    def rebuild(self, target_context: Any, payload: bytes) -> Any:
        return super().rebuild(target_context, pickle.loads(zlib.decompress(payload)))


class _Cache(caching.FunctionCache):
    _impl_class = _Storage

    def load_overload(self, sig: Any, target_context: Any) -> Any:
        try:
            return super().load_overload(sig, target_context)
        except Exception:  # a damaged pickle can raise anything
            with contextlib.suppress(OSError):
                self.flush()
            return None

    def save_overload(self, sig: Any, data: Any) -> None:
        with contextlib.suppress(Exception):  # full, unwritable or damaged
            super().save_overload(sig, data)


def jit(function: Function) -> Function:
    """`numba.njit`, cached in the user's cache folder."""
    compiled = numba.njit(function)
    compiled._cache = _Cache(function)
    return compiled


def jit_bare(function: Function) -> Function:
    """`jit` for a function that allocates nothing. It counts no references, which would cost it most of its
    time where small functions pass tuples of arrays to each other."""
    compiled = numba.njit(function, _nrt=False)
    compiled._cache = _Cache(function)
    return compiled
