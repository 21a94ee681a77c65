"""Calling one function on many items in worker processes of this machine."""

import contextlib
import functools
import io
import os
import pickle
import sys
import threading
import time
from collections.abc import Callable, Generator, Mapping
from concurrent.futures import as_completed
from typing import Any

import cloudpickle
import loky
import psutil

_KEEP_WORKERS = {"LOKY_MAX_MEMORY_LEAK_SIZE": "1e15"}  # loky would restart one that grows by 300 MB
_CACHED: Any = type(functools.cache(len))
_worker: dict[str, Callable[[Any], Any]] = {}


class _Pickler(cloudpickle.Pickler):
    """Also sends a `functools.cache` function by value, since a worker cannot import a notebook's by name."""

    def reducer_override(self, thing: Any) -> Any:
        if isinstance(thing, _CACHED):
            module = sys.modules.get(thing.__module__)
            if thing.__module__ == "__main__" or not getattr(module, "__spec__", None):
                return _cached, (thing.__wrapped__, thing.cache_parameters())
        return super().reducer_override(thing)


def _cached(function: Callable[..., Any], options: dict[str, Any]) -> Callable[..., Any]:
    return functools.lru_cache(**options)(function)


def packed(function: Callable[[Any], Any]) -> bytes:
    """A function with all that it uses from its notebook or script."""
    content = io.BytesIO()
    _Pickler(content).dump(function)
    return content.getvalue()


def cores() -> int:
    """The cores that this process may use."""
    return loky.cpu_count()


def completed(
    function: Callable[[Any], Any], items: Mapping[str, Any], jobs: int
) -> Generator[tuple[str, Any]]:
    """Each item's key and `function(item)`, as they finish. Closing the generator kills the workers."""
    payload = packed(function)  # sent once, so that a worker compiles its numba functions once
    pool = loky.ProcessPoolExecutor(
        min(jobs, len(items)), initializer=_start, initargs=(payload, os.getpid()), env=_KEEP_WORKERS
    )
    try:
        futures = {pool.submit(_work, item): key for key, item in items.items()}
        for future in as_completed(futures):
            yield futures[future], future.result()
    finally:
        pool.shutdown(kill_workers=True)


def _start(payload: bytes, parent: int) -> None:
    threading.Thread(target=_leave_with, args=(parent,), daemon=True).start()
    _worker["function"] = pickle.loads(payload)


def _leave_with(parent: int) -> None:
    """End this worker when the process that started it is killed."""
    with contextlib.suppress(psutil.NoSuchProcess):  # on Windows, getppid() goes on naming a dead parent
        process = psutil.Process(parent)
        while process.is_running() and process.status() != psutil.STATUS_ZOMBIE:
            time.sleep(0.5)
    os._exit(1)


def _work(item: Any) -> Any:
    return _worker["function"](item)
