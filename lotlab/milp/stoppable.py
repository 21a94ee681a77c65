"""HiGHS with a limit on CPU seconds.

HiGHS's own limit is wall time, and nothing else can interrupt its first LP, which may last for hours. So such
a search runs in a child process. At the limit the child sends its best answer and exits. A child that
finishes in time is kept for the next search. It leaves when its standard input closes.
"""

import atexit
import math
import os
import pickle
import queue
import signal
import subprocess
import sys
import threading
import time
from typing import Any

from lotlab import clock
from lotlab.milp import highs
from lotlab.milp.matrices import Answer, Matrices, Trace

_idle: list[subprocess.Popen[bytes]] = []


def solve(model: Matrices, deadline: float, node_limit: int | None, trace: Trace) -> Answer:
    started = clock.now()
    if not (clock.counts_cpu() and model.integer.any() and started < deadline < math.inf):
        return highs.solve(model, deadline, node_limit, trace)
    child = _idle.pop() if _idle else _start()
    assert child.stdin and child.stdout
    try:
        pickle.dump((model, deadline - started, node_limit), child.stdin)
        child.stdin.flush()
        answer, points, seconds, alive = pickle.load(child.stdout)
    except BaseException as error:
        _stop(child)
        if isinstance(error, EOFError | BrokenPipeError):
            raise RuntimeError("HiGHS was killed, perhaps for lack of memory") from None
        raise
    if alive:
        _idle.append(child)
    else:
        _stop(child)
    clock.advance(seconds)
    if isinstance(answer, Exception):
        raise answer
    for at, incumbent, bound in points:
        trace.note(incumbent, bound, started + at)
    return answer


def _start() -> subprocess.Popen[bytes]:
    code = f"import sys; sys.path[:] = {sys.path!r}; import {__name__} as child; child.serve()"
    return subprocess.Popen([sys.executable, "-c", code], stdin=subprocess.PIPE, stdout=subprocess.PIPE)


def _stop(child: subprocess.Popen[bytes]) -> None:
    child.kill()
    child.communicate()


@atexit.register
def _stop_idle() -> None:
    while _idle:
        _stop(_idle.pop())


def serve() -> None:
    """The child's main loop."""
    signal.signal(signal.SIGINT, signal.SIG_IGN)  # Ctrl-C is the parent's to handle
    requests = queue.SimpleQueue[Any]()

    def listen() -> None:
        try:
            while True:
                requests.put(pickle.load(sys.stdin.buffer))
        finally:
            os._exit(0)

    threading.Thread(target=listen, daemon=True).start()
    while True:
        _search(*requests.get())


def _search(model: Matrices, seconds: float, node_limit: int | None) -> None:
    started, trace, latest = time.process_time(), Trace(), [Answer(-math.inf)]
    finished = threading.Event()

    def send(answer: Answer | Exception, alive: bool) -> None:
        points = [(at - started, incumbent, bound) for at, incumbent, bound in trace.points]
        sys.stdout.buffer.write(pickle.dumps((answer, points, time.process_time() - started, alive)))
        sys.stdout.buffer.flush()

    def watch() -> None:
        while not finished.wait(min(max(started + seconds - time.process_time(), 0.01), 60)):
            if time.process_time() >= started + seconds:
                send(latest[0], alive=False)
                os._exit(0)

    def report(answer: Answer) -> None:
        latest[0] = answer

    watcher = threading.Thread(target=watch)
    watcher.start()
    outcome: Answer | Exception
    try:
        with clock.solving(cpu=True):
            outcome = highs.solve(model, math.inf, node_limit, trace, report)
    except Exception as error:
        outcome = error
    finished.set()
    watcher.join()
    send(outcome, alive=True)
