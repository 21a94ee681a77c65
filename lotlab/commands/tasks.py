"""What a run and a sweep share: notebooks side by side, and an output folder that is theirs alone."""

import signal
import threading
from collections.abc import Callable, Generator, Iterable, Iterator
from concurrent.futures import FIRST_COMPLETED, Future, ThreadPoolExecutor, wait
from contextlib import contextmanager
from pathlib import Path
from typing import Any, TypeVar

import filelock

from lotlab.tables import InputError, warn

Item = TypeVar("Item")
Outcome = TypeVar("Outcome")


@contextmanager
def only_writer(folder: Path) -> Iterator[None]:
    """Refuse a folder that another run is writing into. The system frees the lock of a killed process."""
    folder.mkdir(parents=True, exist_ok=True)
    lock = filelock.FileLock(folder / ".lotlab.lock", blocking=False)
    try:
        lock.acquire()
    except filelock.Timeout:
        raise InputError(
            f"{folder}: another run is writing here; wait for it, or choose another --out"
        ) from None
    except (OSError, NotImplementedError):
        warn(f"{folder}: this drive has no file locks, so start no second run that writes here")
    try:
        yield
    finally:
        lock.release()


def completed(
    function: Callable[[Item, Callable[[], bool]], Outcome], items: Iterable[Item], at_once: int
) -> Generator[tuple[Item, Outcome]]:
    """Each item and `function(item, cancelled)`, as they finish. Threads suffice: each waits for its kernel.

    After Ctrl-C, or once the generator is closed, `cancelled()` is true and nothing more is started.
    """
    stop = threading.Event()
    with _interrupt_sets(stop), ThreadPoolExecutor(at_once) as pool:
        try:
            waiting = list(items)[::-1]
            running: dict[Future[Outcome], Item] = {}
            while (waiting or running) and not stop.is_set():
                while waiting and len(running) < at_once:
                    item = waiting.pop()
                    running[pool.submit(function, item, stop.is_set)] = item
                for future in wait(running, 0.2, FIRST_COMPLETED).done:
                    if not stop.is_set():
                        yield running.pop(future), future.result()
            if stop.is_set():
                raise KeyboardInterrupt
        finally:
            stop.set()


@contextmanager
def _interrupt_sets(stop: threading.Event) -> Iterator[None]:
    """Python drops a KeyboardInterrupt that falls into a callback or a finaliser. It cannot drop an event."""

    def handler(*_: Any) -> None:
        stop.set()

    before = signal.getsignal(signal.SIGINT)
    ours = before is signal.default_int_handler and threading.current_thread() is threading.main_thread()
    if ours:
        signal.signal(signal.SIGINT, handler)
    try:
        yield
    finally:
        if ours:
            signal.signal(signal.SIGINT, before)
