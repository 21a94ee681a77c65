"""The best plan and bound so far, and the steps that improve them."""

import itertools
import math
from typing import TYPE_CHECKING

import numpy as np

from lotlab import clock
from lotlab.pharma.check import check
from lotlab.pharma.plan import tabulate
from lotlab.result import proved
from lotlab.solvers.incumbent import Incumbent
from lotlab.solvers.pharma.cuts import tighten
from lotlab.solvers.pharma.family import families
from lotlab.solvers.pharma.floor import floor
from lotlab.solvers.pharma.model import Model
from lotlab.solvers.pharma.program import Answer

if TYPE_CHECKING:
    from lotlab.solvers.pharma.anneal import Annealer
    from lotlab.solvers.pharma.tree import Tree

KINDS = ("families", "periods", "bays", "families and periods")
"""What a step sets free."""
FIRST_SIZE = 40
"""About how many pairs of a state and a period the first steps set free."""
PATIENCE = 16
"""Fruitless steps in a row that end fix-and-optimise."""
RUN = 0.01
"""The least seconds of an annealing run that is one of several, per state and period."""
RESOLUTION = 1e-3
"""A bound that HiGHS sees as smaller than this lies too near its tolerances to be trusted."""


class Search(Incumbent):
    """Starts from the idle plan, which is always feasible."""

    def __init__(self, model: Model, seed: int = 0) -> None:
        super().__init__(check, model.net.instance, RESOLUTION / model.scale)
        self.model, self.net = model, model.net
        self.random = np.random.default_rng(seed)
        self.batches = np.zeros(model.batches.shape)
        self.offer(tabulate(self.instance, {}))
        self.bound, self.exhausted = 0.0, False
        self.annealer: Annealer | None = None
        self.tree: Tree | None = None
        self.families = families(self.net)
        self.all_cuts: tuple[float, np.ndarray] | None = None  # the relaxation, if its cuts came to an end
        self.sizes = dict.fromkeys(KINDS, float(FIRST_SIZE))

    def raise_bound(self, bound: float) -> None:
        if bound > self.rounding:
            super().raise_bound(bound)

    @property
    def done(self) -> bool:
        """Proved, or as nearly so as HiGHS's tolerances allow."""
        return self.settled or (self.exhausted and self.bound >= 0.9999 * self.cost)

    def underpin(self, seconds: float) -> None:
        """Bound the cost without setups."""
        self.raise_bound(floor(self.net, clock.now() + seconds))

    def relax(self, seconds: float) -> bool:
        """Bound the cost by the linear relaxation with cuts. False if the time did not suffice for it."""
        now = clock.now()
        last_cut = now + (seconds / 5 if self.families else seconds)  # columns can make up for cuts
        if (found := tighten(self.model, now + seconds, last_cut)) is None:
            return False
        self.raise_bound(found[0])
        self.all_cuts = found if clock.now() < last_cut else None
        return True

    def decompose(self, seconds: float) -> bool:
        """Bound the cost by column generation. True if branching is unlikely to catch up with it."""
        if self.done or seconds <= 0 or not self.families:
            return False
        from lotlab.solvers.pharma.columns import generate

        before = self.bound
        self.raise_bound(generate(self.net, self.families, self.all_cuts, self.cost, clock.now() + seconds))
        return self.bound - before > (self.cost - before) / 3

    def branch(self, seconds: float) -> None:
        """HiGHS's branch and bound on the whole model."""
        if not self.done and seconds > 0:
            self._solve(np.ones(self.model.running.shape, bool), clock.now() + seconds)

    def explore(self, seconds: float) -> bool:
        """Branch on the bays' states, from where that last stopped. True if it closed a third of the gap."""
        if self.done or seconds <= 0:
            return False
        deadline, gap = clock.now() + seconds, self.cost - self.bound
        from lotlab.solvers.pharma.tree import Tree

        before, self.tree = self.bound, self.tree or Tree(self)
        self.raise_bound(self.tree.grow(deadline))
        return self.bound - before > gap / 3

    def anneal(self, seconds: float, warm: bool = False) -> None:
        """Anneal from the best plan: in several runs if there is time, and `warm` to stay near that plan."""
        if self.done or seconds <= 0:
            return
        deadline = clock.now() + seconds
        from lotlab.solvers.pharma.anneal import HOT, WARM, Annealer

        self.annealer = self.annealer or Annealer(self.net, int(self.random.integers(2**31)))
        deadline = max(deadline, clock.now() + min(seconds, 0.1))  # loading it may have taken it all
        runs = int(np.clip(seconds / (RUN * self.model.running.size), 1, 4))
        for remaining in range(runs, 0, -1):
            now = clock.now()
            end = now + (deadline - now) / remaining
            self.offer_batches(self.annealer.run(self.batches, end, WARM if warm else HOT))

    def improve(self, seconds: float, step: float) -> None:
        """Fix-and-optimise, in steps of at most `step` seconds."""
        deadline, failures = clock.now() + seconds, 0
        for kind in itertools.cycle(KINDS):
            started, before = clock.now(), self.cost
            if self.done or started >= deadline or failures >= PATIENCE:
                return
            free = self._part(kind)
            answer = self._solve(free, min(deadline, started + step))
            easy = clock.now() - started < step / 2
            factor = 1.25 if easy else 1.0 if answer.finished else 0.7
            self.sizes[kind] = float(np.clip(self.sizes[kind] * factor, 4, free.size))
            failures = failures + 1 if proved(self.cost, before) else 0

    def _part(self, kind: str) -> np.ndarray:
        """A random part of about the size that suits this kind of step, by state and period."""
        net = self.net
        share = self.sizes[kind] / net.hours.size
        states, periods = np.ones(len(net.bay), bool), np.ones(net.periods, bool)
        if kind == "families and periods":
            share = math.sqrt(share)
        if "periods" in kind:
            length = min(net.periods, max(2, round(share * net.periods)))
            first = np.clip(self.random.integers(1 - length, net.periods), 0, net.periods - length)
            periods[:first] = periods[first + length :] = False
            share = share * net.periods / length if kind == "periods" else share
        if kind == "families" or kind == "families and periods":
            states = self._related(net.family, net.bay, share)
        elif share < 1:
            states = self._related(net.bay, net.family, share)
        return np.outer(states | net.idle, periods)

    def _related(self, group: np.ndarray, link: np.ndarray, share: float) -> np.ndarray:
        """The states of some families that share bays, or of some bays that share families."""
        left, chosen = ~self.net.idle, np.zeros(len(group), bool)
        wanted = share * left.sum()
        while left.any() and chosen.sum() < wanted:
            near = left & np.isin(link, link[chosen])
            new = left & (group == self.random.choice(group[near if near.any() else left]))
            chosen, left = chosen | new, left & ~new
        return chosen

    def _solve(self, free: np.ndarray, deadline: float) -> Answer:
        model = self.model
        columns = np.append(model.running, model.batches)
        values = np.append(self.net.running(self.batches), self.batches)
        fixed = ~np.append(free, free[self.net.state])
        solver = model.load(integer=True)
        solver.limit(columns[fixed], values[fixed], values[fixed])
        solver.set(random_seed=int(self.random.integers(2**31)))
        solver.suggest(columns, values)
        if fixed.any():
            solver.set(mip_allow_restart=False, mip_pscost_minreliable=0, mip_detect_symmetry=False)
        answer = solver.run(deadline)
        if not fixed.any():
            self.raise_bound(answer.bound)
            self.exhausted |= answer.finished
        if answer.values is not None:
            self.offer_batches(answer.values[model.batches].round())
        return answer

    def offer_batches(self, batches: np.ndarray) -> None:
        if np.array_equal(batches, self.batches):
            return
        instance = self.net.instance
        counts = {
            (instance.recipes[recipe].bay, t + 1, instance.recipes[recipe].product): batches[recipe, t]
            for recipe, t in np.argwhere(batches).tolist()
        }
        if self.offer(tabulate(instance, counts)):
            self.batches = batches
