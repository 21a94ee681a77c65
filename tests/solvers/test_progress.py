"""The line that a long solve shows on a terminal."""

import io
import sys
import threading

from lotlab.solvers import progress
from lotlab.solvers.incumbent import Incumbent


class Terminal(io.StringIO):
    def __init__(self, is_one=True):
        super().__init__()
        self.is_one, self.has_gap = is_one, threading.Event()

    def isatty(self):
        return self.is_one

    def write(self, text):
        if "gap" in text:
            self.has_gap.set()
        return super().write(text)


def test_it_adds_up_the_parts_and_takes_a_running_solvers_figures():
    first, second = Incumbent(None, 60.0, 40.0), Incumbent(None, 50.0, 20.0)
    second.running = 40.0, 35.0
    assert progress.figures(first, second) == "incumbent 100  bound 75  gap 25.00%"
    assert progress.figures(Incumbent(None)) == "incumbent none  bound none  gap none"


def test_a_terminal_gets_the_line_and_a_pipe_no_thread(monkeypatch):
    monkeypatch.setattr(progress, "INTERVAL", 0.01)
    monkeypatch.setattr(progress.multiprocessing, "parent_process", lambda: None)
    monkeypatch.setattr(sys, "stderr", terminal := Terminal())
    with progress.shown(Incumbent(None, 100.0, 90.0)):
        assert terminal.has_gap.wait(60)
    assert "incumbent 100  bound 90  gap 10.00%" in terminal.getvalue()

    monkeypatch.setattr(sys, "stderr", Terminal(is_one=False))
    before = set(threading.enumerate())
    with progress.shown(Incumbent(None, 100.0, 90.0)):
        assert set(threading.enumerate()) <= before
