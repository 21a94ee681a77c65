"""The solvers' clock: compilation takes none of the time, and Ctrl-C takes all of it."""

import itertools
import os
import signal
import time

import highspy
import numba
import pytest

from lotlab import clock, milp
from tests.test_milp import market_split


def test_compilation_is_announced_once_and_takes_no_time(monkeypatch):
    clock.watch_numba()
    real, said, hours = time.perf_counter, [], itertools.count()

    def twice(x):
        return 2 * x

    with clock.attended(said.append):
        started = clock.now()
        with monkeypatch.context() as slow:  # an hour passes at every look at the time
            slow.setattr(time, "perf_counter", lambda: real() + 3600 * next(hours))
            assert numba.njit(twice)(1) + numba.njit(twice)(1.0) == 4
        passed = 3600 * next(hours)
        monkeypatch.setattr(time, "perf_counter", lambda: real() + passed)
        assert time.perf_counter() - clock.now() >= 2 * 3600 and clock.now() >= started
    assert said == [clock.COMPILING]
    assert abs(time.perf_counter() - clock.now()) < 3600


def test_after_ctrl_c_every_deadline_has_passed():
    with clock.attended(print):
        os.kill(os.getpid(), signal.SIGINT)
        deadline = clock.now() + clock.LONGEST
        assert clock.now() > deadline
        with pytest.raises(KeyboardInterrupt):
            os.kill(os.getpid(), signal.SIGINT)


def test_ctrl_c_ends_a_run_of_highs_with_its_incumbent(monkeypatch):
    from lotlab.milp.highs import Highs

    original, pressed, statuses = Highs.run, [], []

    def run(highs):
        highs.cbMipImprovingSolution.subscribe(lambda _: pressed or (pressed.append(1), clock.interrupt()))
        original(highs)
        statuses.append(highs.getModelStatus())

    monkeypatch.setattr(Highs, "run", run)
    with clock.attended(print):
        outcome = milp.solve(market_split(slack=True)[0], "HIGHS", node_limit=5000)
    assert (outcome.status, statuses) == ("feasible", [highspy.HighsModelStatus.kInterrupt])
