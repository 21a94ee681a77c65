"""A fingerprint changes with all the code that a task reaches, and with nothing else."""

import importlib
import itertools
import sys

import pytest

import lotlab
from lotlab import packing, paths, pegging
from lotlab.experiment.fingerprint import _Walk, fingerprint

OWN = """
SCALE = 101
def scaled(x): return x * SCALE + 102
def unused(): return 901
"""
LATE = "def late(): return 103"
MAIN = """
import dataclasses, enum, functools, math, typing, numba, numpy
import own
LIMIT, ARRAY, WORDS = {"a": 104}, numpy.array([105.0]), {"x106", "y"}
@numba.njit
def hot(x): return x + 107
class Base:
    def inherited(self): return 108
    @staticmethod
    def static(): return 109
@dataclasses.dataclass
class Box(Base):
    size: int = 110
    _PRIVATE = 111
    def __len__(self): return 112
    @property
    def big(self): return self.size > 113
class Pair(typing.NamedTuple):
    left: int = 114
class Kind(enum.Enum):
    ONE = 115
class Meter:
    def __init__(self, start): self.start = start
    def read(self): return self.start + 116
bound = Meter(117).read
RULES = {"first": lambda x: x + 118, "second": lambda x: x + 902}
first = RULES["first"]
@functools.cache
def helper(x, y=119): return [hot(x) + LIMIT["a"] for _ in range(120)]
def task():
    from late import late
    return (helper(Box().big), own.scaled(math.pi), late(), bound(), first, Pair, Kind, ARRAY, WORDS,
        f"{1:>121}")
def unrelated(): return 903
"""
COPIES = itertools.count()


@pytest.fixture
def digest(tmp_path, monkeypatch):
    def of(*change):
        folder = tmp_path / str(next(COPIES))
        for name, source in {"own": OWN, "late": LATE, "main_module": MAIN}.items():
            paths.write(folder / f"{name}.py", source.replace(*change) if change else source)
            monkeypatch.delitem(sys.modules, name, raising=False)
        monkeypatch.syspath_prepend(folder)
        return fingerprint(importlib.import_module("main_module").task)

    return of


@pytest.mark.parametrize("number", [*range(101, 122), 901, 902, 903])
def test_a_fingerprint_follows_just_the_code_that_is_reached(digest, number):
    assert (digest(str(number), "999") == digest()) == (number > 900)


@pytest.mark.parametrize(
    "change",
    [
        ("def task():\n", 'def task() -> tuple:  # a comment\n    """A docstring."""\n\n'),
        ("x * SCALE + 102", "(\n    (x*SCALE)\n    + 102\n)"),
        ('LIMIT["a"]', "LIMIT['a']"),
        (', "second"', ',\n "second"'),
        ("class Base:\n", 'class Base:\n    """Another."""\n'),
    ],
)
def test_comments_docstrings_and_formatting_do_not_count(digest, change):
    assert change[0] in MAIN + OWN and digest(*change) == digest()


def test_the_digest_is_the_same_everywhere(digest):
    """Another value here makes every stored record stale."""
    assert digest() == "383c5bd11b7944bb76b9"


def test_a_task_reaches_the_solver_of_its_own_problem_only():
    def solvers(task):
        walk = _Walk()
        list(walk.parts(task))
        return {file.parent.name for file in walk.solver_files()}

    assert solvers(lambda: lotlab.solve(pegging.Instance((), ()))) == {"solvers", "pegging"}
    assert solvers(lambda: packing.solve(packing.Instance)) == {"solvers", "packing"}
    assert solvers(lambda: packing.check) == set()
