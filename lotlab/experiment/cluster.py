"""Calling one function on many items on a dask.distributed cluster. No file system is shared with it."""

import functools
import itertools
import logging
import pickle
import time
from collections.abc import Callable, Generator, Mapping
from typing import Any

from lotlab.experiment.fingerprint import installation
from lotlab.experiment.workers import packed
from lotlab.tables import InputError


class SchedulerLost(ConnectionError):
    """The connection to the scheduler broke while work was running."""


def connect(address: str) -> Any:
    """A client of the scheduler at this address."""
    try:
        import distributed
    except ImportError:
        raise InputError(
            "--scheduler needs dask.distributed: install lotlab with its extra, cluster"
        ) from None
    try:
        return distributed.Client(address, set_as_default=False)
    except (OSError, ValueError) as error:
        raise InputError(f"no dask scheduler answers at {address}: {error}") from None


def threads(address: str) -> int:
    """How many tasks the cluster runs at once."""
    with connect(address) as client:
        return max(1, sum(client.nthreads().values()))


def completed(
    function: Callable[[Any], Any],
    items: Mapping[str, Any],
    address: str,
    at_once: int | None = None,
    on_error: Callable[[Exception], Any] | None = None,
) -> Generator[tuple[str, Any]]:
    """Each item's key and `function(item)`, as they finish. The scheduler reruns what a lost worker held.

    An item's failure is raised, unless `on_error` turns it into a result. Closing cancels what is left.
    """
    with connect(address) as client:
        import distributed

        payload = client.submit(bytes, packed(function), pure=False)  # unlike a scatter, recomputable
        submitted = (
            (client.submit(_work, payload, installation(), pickle.dumps(item), pure=False), key)
            for key, item in items.items()
        )
        keys = dict(itertools.islice(submitted, at_once))
        running = distributed.as_completed(keys, loop=client.loop)
        while keys:
            while not running.has_ready():
                _require_scheduler(client, address)
                time.sleep(0.02)
            future = next(running)
            try:
                result = future.result()
            except Exception as error:
                _require_scheduler(client, address)
                if on_error is None:
                    raise
                result = on_error(error)
            yield keys.pop(future), result
            for following, key in itertools.islice(submitted, 1):
                keys[following] = key
                running.add(following)


def _require_scheduler(client: Any, address: str) -> None:
    if client.status != "running":
        logging.getLogger("distributed.client").setLevel(logging.CRITICAL)  # a traceback as it stops retrying
        raise SchedulerLost(
            f"the scheduler at {address} is gone. What was finished is kept: run the same command to resume"
        )


_function = functools.lru_cache(maxsize=8)(pickle.loads)


def _work(payload: bytes, expected: str, item: bytes) -> Any:
    if installation() != expected:
        raise RuntimeError(
            "a worker has another version of lotlab or of its solvers; install the same ones there"
        )
    return _function(payload)(pickle.loads(item))


def wait_aside() -> tuple[str, Callable[[], bool]]:
    """For a task that will wait for tasks of its own: give up its thread, so that they can run.

    Returns the scheduler's address, and a function that tells whether this task has been cancelled.
    """
    import distributed

    worker = distributed.get_worker()
    task = worker.state.tasks[worker.get_current_task()]
    distributed.secede()
    return (
        worker.scheduler.address,
        lambda: task.state == "cancelled" or worker.status.name.startswith("clos"),
    )
