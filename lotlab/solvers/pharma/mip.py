"""HiGHS on the integer model, from the incumbent: on all of it, or on a part with the rest fixed."""

import itertools
import math

import highspy
import numpy as np

from lotlab import clock
from lotlab.result import proved
from lotlab.solvers.pharma.best import Best
from lotlab.solvers.pharma.model import Model
from lotlab.solvers.pharma.network import Network
from lotlab.solvers.pharma.program import Answer

NEIGHBOURHOODS = ("families", "periods", "bays", "families and periods")
FIRST_SIZE = 40
"""About how many pairs of a state and a period the first steps of fix-and-optimise set free."""
PATIENCE = 16
"""Fruitless steps in a row that end it."""


def branch_and_bound(model: Model, best: Best, deadline: float, random: np.random.Generator) -> None:
    if not best.settled and clock.now() < deadline:
        answer = _solve(model, best, np.ones(model.running.shape, bool), deadline, random)
        best.tighten(answer.bound)
        best.exhausted |= answer.finished


def fix_and_optimise(
    model: Model, best: Best, deadline: float, random: np.random.Generator, step: float
) -> None:
    """Each kind of neighbourhood grows while HiGHS solves it well within `step` seconds, and else shrinks."""
    sizes, failures = dict.fromkeys(NEIGHBOURHOODS, float(FIRST_SIZE)), 0
    for kind in itertools.cycle(NEIGHBOURHOODS):
        started, before = clock.now(), best.value
        if best.settled or started >= deadline or failures >= PATIENCE:
            return
        free = _neighbourhood(model.net, kind, sizes[kind] / model.running.size, random)
        answer = _solve(model, best, free, min(deadline, started + step), random)
        factor = 1.25 if clock.now() - started < step / 2 else 1.0 if answer.finished else 0.7
        sizes[kind] = float(np.clip(sizes[kind] * factor, 4, free.size))
        failures = failures + 1 if proved(best.value, before) else 0


def _neighbourhood(net: Network, kind: str, share: float, random: np.random.Generator) -> np.ndarray:
    """About this share of the pairs of a state and a period."""
    states, periods = np.ones(len(net.bay), bool), np.ones(net.periods, bool)
    if kind == "families and periods":
        share = math.sqrt(share)
    if "periods" in kind:
        length = min(net.periods, max(2, round(share * net.periods)))
        first = np.clip(random.integers(1 - length, net.periods), 0, net.periods - length)
        periods[:first] = periods[first + length :] = False
        share = share * net.periods / length if kind == "periods" else share
    if "families" in kind:
        states = _related(~net.idle, net.family, net.bay, share, random)
    elif share < 1:
        states = _related(~net.idle, net.bay, net.family, share, random)
    return np.outer(states | net.idle, periods)


def _related(
    left: np.ndarray, group: np.ndarray, link: np.ndarray, share: float, random: np.random.Generator
) -> np.ndarray:
    """The states of some families that share bays, or of some bays that share families."""
    chosen, wanted = np.zeros(len(group), bool), share * left.sum()
    while left.any() and chosen.sum() < wanted:
        near = left & np.isin(link, link[chosen])
        new = left & (group == random.choice(group[near if near.any() else left]))
        chosen, left = chosen | new, left & ~new
    return chosen


def _solve(
    model: Model, best: Best, free: np.ndarray, deadline: float, random: np.random.Generator
) -> Answer:
    def report(event: highspy.HighsCallbackEvent) -> None:
        value, bound = (
            x / model.scale for x in (event.data_out.mip_primal_bound, event.data_out.mip_dual_bound)
        )
        best.running = value, bound if free.all() else 0

    columns = np.append(model.running, model.batches)
    values = np.append(model.net.running(best.solution), best.solution)
    fixed = ~np.append(free, free[model.net.state])
    solver = model.load(integer=True)
    solver.limit(columns[fixed], values[fixed], values[fixed])
    solver.set(random_seed=int(random.integers(2**31)))
    solver.highs.setSolution(len(columns), columns.astype(np.int32), values)
    solver.highs.cbMipInterrupt.subscribe(report)
    if fixed.any():
        solver.set(mip_allow_restart=False, mip_pscost_minreliable=0, mip_detect_symmetry=False)
    answer = solver.run(deadline)
    if answer.values is not None:
        best.submit(answer.values[model.batches].round())
    return answer
