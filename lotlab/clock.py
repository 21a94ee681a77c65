"""The clock that solvers read. It stands still while they are compiled, and Ctrl-C can make it run out.

It shows wall time, except in an experiment's run, where it counts the CPU seconds of this process.
"""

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
    solving = stopped = cpu = False
    shift = 0.0  # against the system's clock
    compiling = 0  # how many compilations are under way, one inside the other
    say: Callable[[str], None] | None = None  # set while a person attends the solve


_state = _State()


def _system() -> float:
    return time.process_time() if _state.cpu else time.perf_counter()


def now() -> float:
    """Seconds since some moment. After Ctrl-C, each reading is past any deadline set before it."""
    if _state.stopped:
        _state.shift += 2 * LONGEST
    return _system() + _state.shift


def counts_cpu() -> bool:
    return _state.cpu


def advance(seconds: float) -> None:
    """Count the CPU seconds that another process spent on this solve."""
    _state.shift += seconds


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
def solving(cpu: bool = False) -> Iterator[None]:
    """Within this, compilation takes no time. The outermost solve decides whether CPU seconds count."""
    if _state.solving:
        yield
        return
    _state.solving, _state.cpu = True, cpu
    try:
        yield
    finally:
        _state.solving, _state.cpu, _state.shift, _state.compiling = False, False, 0.0, 0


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
                    _state.shift += _system()
                    if _state.say:
                        _state.say(COMPILING)

        def on_end(self, _: object) -> None:
            if _state.compiling:
                _state.compiling -= 1
                if not _state.compiling:
                    _state.shift -= _system()

    event.register("numba:compile", Pause())
