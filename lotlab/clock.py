"""The clock that solvers read. It stands still while they are compiled, and Ctrl-C can make it run out."""

import contextlib
import functools
import signal
import threading
import time
from collections.abc import Callable, Iterator

LONGEST = 1e9
"""The longest time limit that Ctrl-C can end, in seconds."""

COMPILING = "compiling the solver; the time limit does not run meanwhile"
STOPPING = "stopping with the best plan so far; Ctrl-C again quits without it"


class _State(threading.local):
    solving = stopped = False
    shift = 0.0  # against time.perf_counter()
    compiling = 0  # how many compilations are under way, one inside the other
    say: Callable[[str], None] | None = None  # set while a person attends the solve


_state = _State()


def now() -> float:
    """Seconds, as `time.perf_counter()`. After Ctrl-C, each reading is past any deadline set before it."""
    if _state.stopped:
        _state.shift += 2 * LONGEST
    return time.perf_counter() + _state.shift


def stoppable() -> bool:
    return _state.say is not None


def stopped() -> bool:
    return _state.stopped


def interrupt() -> None:
    """Act on Ctrl-C: the first one ends an attended solve's time, and any other raises KeyboardInterrupt."""
    if _state.say is None or _state.stopped:
        raise KeyboardInterrupt
    _state.stopped = True
    _state.say(STOPPING)


@contextlib.contextmanager
def solving() -> Iterator[None]:
    """Within this, compilation takes no time."""
    outer, _state.solving = _state.solving, True
    try:
        yield
    finally:
        if not outer:
            _state.solving, _state.shift, _state.compiling = False, 0.0, 0


@contextlib.contextmanager
def attended(say: Callable[[str], None]) -> Iterator[None]:
    """A solve that a person waits for: `say` announces compilation, and Ctrl-C ends the time."""
    ours = threading.current_thread() is threading.main_thread()
    ours = ours and signal.getsignal(signal.SIGINT) is signal.default_int_handler
    _state.say = functools.cache(say)  # each thing once
    if ours:
        signal.signal(signal.SIGINT, lambda *_: interrupt())
    try:
        with solving():
            yield
    finally:
        if ours:
            signal.signal(signal.SIGINT, signal.default_int_handler)
        _state.say, _state.stopped = None, False


@functools.cache
def watch_numba() -> None:
    """Have numba report its compilations. Loading code from its cache is none."""
    from numba.core import event

    class Pause(event.Listener):
        def on_start(self, _: object) -> None:
            if _state.solving:
                _state.compiling += 1
                if _state.compiling == 1:
                    _state.shift += time.perf_counter()
                    if _state.say:
                        _state.say(COMPILING)

        def on_end(self, _: object) -> None:
            if _state.compiling:
                _state.compiling -= 1
                if not _state.compiling:
                    _state.shift -= time.perf_counter()

    event.register("numba:compile", Pause())
