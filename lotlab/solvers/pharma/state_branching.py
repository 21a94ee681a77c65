"""Best-first branch and bound (Land and Doig, 1960) on the bays' states Z alone.

A node fixes some Z[k, f, t], and its bound is the model's LP with those fixed. Where that LP leaves every Z
whole, the node splits into a leaf, which is this *pattern* with its batches still open, and nodes that each
first depart from it at one place. The open nodes and leaves thus hold every plan that beats the incumbent, so

    optimum ≥ min(incumbent, the least bound of an open node or leaf).

Where few changeovers pay, this raises the bound far sooner than HiGHS, which also branches on batches.
"""

import heapq
import itertools
from typing import Any, NamedTuple

import numpy as np

from lotlab import clock
from lotlab.result import proved
from lotlab.solvers.pharma.best import Best
from lotlab.solvers.pharma.completion_bound import ENTRY
from lotlab.solvers.pharma.family import Family
from lotlab.solvers.pharma.model import Model
from lotlab.solvers.pharma.pattern import Patterns

WIDTHS = (40, 200, 800, 2_400)
"""A leaf is searched at the next of these whenever its bound is the lowest, and in the end by HiGHS."""
FREE = -1


class Node(NamedTuple):
    fixed: np.ndarray  # by state and period: 0, 1 or FREE
    basis: Any = None  # of its parent's relaxation


class Leaf(NamedTuple):
    running: np.ndarray
    hour: np.ndarray  # the LP's duals of the hours
    visits: int = 0
    seconds: float = 0.0  # of the last visit


class Tree:
    def __init__(self, model: Model, best: Best, families: list[Family] | None) -> None:
        self.best, self.model, shape = best, model, model.running.shape
        self.solver, self.numbers = self.model.load(integer=False), itertools.count()
        self.solver.set(simplex_dual_edge_weight_strategy=1)  # Devex, whose weights cost nothing to reset
        self.queue: list[tuple[float, int, Node | Leaf]] = []
        self._add(0.0, Node(np.full(shape, FREE, np.int8)))
        self.patterns = Patterns(model.net, families or [], best.value, best.bound)
        periods = np.arange(model.net.periods)
        self.weight = 1 + 0.05 * np.minimum(periods, periods[::-1])  # a middle period decides most

    def grow(self, deadline: float) -> None:
        going = True
        while going and self.queue and clock.now() < deadline and not self.best.settled:
            bound, _, node = heapq.heappop(self.queue)
            if isinstance(node, Leaf):
                going = self._fill(bound, node, deadline)
            else:
                going = self._split(bound, node, deadline)
            self.best.tighten(min([self.best.value, *(bound for bound, _, _ in self.queue[:1])]))

    def _add(self, bound: float, node: Node | Leaf) -> None:
        if bound < self.best.value:
            heapq.heappush(self.queue, (bound, next(self.numbers), node))

    def _split(self, bound: float, node: Node, deadline: float) -> bool:
        """False if the relaxation was not solved."""
        model, solver, fixed = self.model, self.solver, node.fixed.copy()
        solver.limit(model.running, fixed == 1, fixed != 0)
        if node.basis is not None:
            solver.highs.setBasis(node.basis)
        answer = solver.run(deadline, cutoff=self.best.value)
        if not answer.finished:
            self._add(bound, node)
            return False
        if answer.values is None:
            return True
        bound, basis = max(bound, answer.bound), solver.highs.getBasis()
        running = answer.values[model.running]
        if (doubt := np.minimum(running, 1 - running)).max() > 1e-6:
            for value in (0, 1):
                fixed.flat[(doubt * self.weight).argmax()] = value
                self._add(bound, Node(fixed.copy(), basis))
            return True
        self._add(bound, Leaf(running > 0.5, model.duals(*solver.duals())[ENTRY]))
        middle_first = np.argsort(-self.weight)
        for t, state in np.argwhere(((running > 0.5) & (fixed != 1)).T[middle_first]):
            place = state, middle_first[t]  # every other pattern leaves this one at some first place
            fixed[place] = 0
            self._add(bound, Node(fixed.copy(), basis))
            fixed[place] = 1
        return True

    def _fill(self, bound: float, leaf: Leaf, deadline: float) -> bool:
        """Look for the pattern's best batches, with more effort than last time. False if that cannot help."""
        started, visits, stuck = clock.now(), leaf.visits + 1, False
        if self.patterns.families and visits <= len(WIDTHS) and started + 16 * leaf.seconds < deadline:
            found, batches, complete = self.patterns.search(leaf.running, leaf.hour, WIDTHS[leaf.visits])
            self.best.submit(batches)
            visits = len(WIDTHS) if complete else visits
        else:
            found, stuck = self._solve(leaf.running, min(deadline, started + 1 + 3 * leaf.seconds))
        self._add(max(bound, found), leaf._replace(visits=visits, seconds=clock.now() - started))
        return not stuck or proved(self.best.value, min(found, self.best.value))

    def _solve(self, running: np.ndarray, deadline: float) -> tuple[float, bool]:
        """HiGHS branches on the batches made so far. A period's own could just move to the next period."""
        model = self.model
        solver = model.cumulated(model.batches).load(integer=True)
        solver.limit(model.running, running, running)
        solver.set(mip_pscost_minreliable=1, mip_heuristic_run_rins=False, mip_heuristic_run_rens=False)
        answer = solver.run(deadline, cutoff=self.best.value)
        if answer.values is not None:
            self.best.submit(np.diff(answer.values[model.batches].round(), prepend=0))
        return min(answer.bound, self.best.value), answer.finished or clock.now() < deadline
