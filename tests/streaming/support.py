"""Instances for the tests, and slow answers that share no code with a solver."""

from functools import cache
from itertools import combinations_with_replacement, pairwise, permutations

import numpy as np
from hypothesis import strategies as st
from scipy.optimize import linprog

from lotlab import paths, streaming


def example(name):
    return streaming.read(paths.DATA / "examples" / f"yao2008_{name}")


def instance_of(rows, integer=False):
    """Rows of (units, sublots, setup times, unit times), with the assembly machine last."""
    lots = [
        streaming.Lot(str(j), units, sublots, setups[:-1], times[:-1], setups[-1], times[-1])
        for j, (units, sublots, setups, times) in enumerate(rows, 1)
    ]
    return streaming.Instance([f"M{k}" for k in range(1, len(rows[0][2]))], lots, integer)


@st.composite
def instances(draw, lots=(1, 4), machines=(1, 3), sublots=4, integer=False, zeros=True):
    """Small values, so that ties, equal lots and equal unit times are common."""
    width = draw(st.integers(*machines)) + 1
    setup = st.sampled_from(draw(st.sampled_from([[0], [0, 1, 2.5, 7, 12, 30]])))
    unit = st.sampled_from([1, 2, 3, 0.3, 4.5] + [0] * zeros)
    units = st.integers(1, 7) if integer else st.sampled_from([1, 2.5, 6, 10, 17])
    row = st.tuples(units, st.integers(1, sublots), st.tuples(*[setup] * width), st.tuples(*[unit] * width))
    return instance_of(draw(st.lists(row, min_size=lots[0], max_size=lots[1])), integer)


def tight_instance(seed, lots, machines, sublots=2, integer=False):
    """Equally loaded machines and few sublots, which Johnson's sequences seldom settle."""
    rng = np.random.default_rng(seed)
    units = rng.integers(2, 9, lots)
    setups, times = rng.integers(0, 30, (lots, machines + 1)), rng.uniform(1, 30, (lots, machines + 1))
    times *= (units @ times).mean() / (units @ times)
    return instance_of(
        list(zip(units, rng.integers(1, sublots + 1, lots), setups, times, strict=True)), integer
    )


def streamed(lot, ready, integer):
    """The earliest end of a lot on a free assembly machine, by an LP or by listing the integer splits."""
    n, units, assembly = lot.sublots, lot.units, lot.assembly_unit_time
    lines = [(r + t, p) for r, t, p in zip(ready, lot.setup_times, lot.unit_times, strict=True)]
    if integer or n == 1:
        cuts = combinations_with_replacement(range(int(units) + 1), n - 1)
        return min(
            max(t + p * b + assembly * (units - a) for a, b in pairwise((0, *cut, units)) for t, p in lines)
            for cut in cuts
        )
    rows = [[p * (i <= e) + assembly * (i >= e) for i in range(n)] + [-1] for _, p in lines for e in range(n)]
    limits = [-t for t, _ in lines for _ in range(n)]
    return linprog([0] * n + [1], rows, limits, [[1] * n + [0]], [units]).fun


def _step(instance):
    lots = instance.lots
    work = np.array([np.add(lot.setup_times, np.multiply(lot.unit_times, lot.units)) for lot in lots])

    @cache
    def alone(before, j):
        return streamed(lots[j], work[list(before)].sum(axis=0), instance.integer_sublots)

    def step(before, done, j):
        lot = lots[j]
        return max(done + lot.assembly_setup_time + lot.assembly_unit_time * lot.units, alone(before, j))

    return step


def enumerated(instance):
    """The least makespan over all sequences."""
    step, best = _step(instance), np.inf
    for sequence in permutations(range(len(instance.lots))):
        done = 0.0
        for position, j in enumerate(sequence):
            done = step(frozenset(sequence[:position]), done, j)
        best = min(best, done)
    return best


def by_subsets(instance):
    """The same by dynamic programming, for a few more lots."""
    step = _step(instance)

    @cache
    def best(lots):
        return min((step(lots - {j}, best(lots - {j}), j) for j in lots), default=0.0)

    return best(frozenset(range(len(instance.lots))))
