"""The course of one solve: which method gets how much of the time, and the best that they have found."""

import math
from collections import defaultdict
from typing import TYPE_CHECKING

import numpy as np

from lotlab import clock
from lotlab.ches.check import check
from lotlab.ches.instance import Instance
from lotlab.ches.plan import tabulate
from lotlab.result import TOLERANCE, Plan
from lotlab.solvers.branching import branch_and_cut
from lotlab.solvers.ches import outline, paths, windows
from lotlab.solvers.ches.plant import Plant
from lotlab.solvers.ches.search import Search
from lotlab.solvers.incumbent import Incumbent

if TYPE_CHECKING:
    from lotlab.solvers.ches.draft import Draft

SMALL, SMALL_WITH_PATHS = 4_000, 10_000
"""A model of up to so many columns goes to branch and cut first, and usually needs nothing else."""

ONE_SECOND = 2_300
"""SCIP is tried on so many columns at a limit of one second, and on twice as many at four times the limit."""

SECONDS_PER_ROW = 6e-5
"""To size, write and check one row of a plan."""

SETTINGS = {  # strong branching, and general cuts beyond a few rounds, cost more time than they save
    "branching/pscost/priority": 100_000,
    "limits/gap": TOLERANCE / 10,
    "presolving/maxrestarts": 0,
    "propagating/probing/maxprerounds": 0,
    "separating/maxroundsroot": 10,
    "separating/maxrounds": 1,
    "separating/aggregation/freq": 0,
    "separating/gomory/freq": -1,
}


class Course(Incumbent):
    """`cost` and `bound` are in the instance's money."""

    def __init__(
        self, instance: Instance, plant: Plant, deadline: float, any_plan: bool, seed: int = 0
    ) -> None:
        super().__init__(check, instance)
        self.plant, self.deadline, self.any_plan = plant, deadline, any_plan
        self.seed = seed % 2**31
        self.settings = SETTINGS | ({"limits/solutions": 1} if any_plan else {})
        states = sum(due[-1] - count + 1 for due in paths.lots_due(plant).values() for count in due)
        setups = np.isfinite(plant.setup).sum() * (1 if states else 2)
        self.columns = int((setups + 14 * len(plant.machine)) * instance.periods + 5 * states)
        self.has_paths = states > 0
        self.small = self.columns <= (SMALL_WITH_PATHS if self.has_paths else SMALL)

    def run(self) -> None:
        affordable = self.small or (self.columns / ONE_SECOND) ** 2 <= self.deadline - clock.now()
        search = Search(self.instance, self.plant) if affordable else None
        if search and self.small:
            self._branch(search, self._share(0.5))
        if not self._settled():
            self._anneal(0.15 if search else 1.0)
        if search and not self._settled() and clock.now() < self.deadline:
            start = self._start(search)
            if start is not None and not self.has_paths and len(search.whole) > windows.LARGE:
                self.offer(
                    search.plan(windows.improve(search, start, self._share(0.62), self.settings, self.seed))
                )
            self._branch(search, self.deadline)

    def _share(self, share: float) -> float:
        """The moment when this share of the remaining time has passed."""
        now = clock.now()
        return now + share * (self.deadline - now)

    def _settled(self) -> bool:
        return self.settled or (self.any_plan and self.plan is not None)

    def _start(self, search: Search) -> np.ndarray | None:
        runs = defaultdict(list)
        for row in self.plan["lots"] if self.plan else ():
            runs[row["machine"], row["period"] - 1].append(row["product"])
        return search.sized(runs) if self.plan else None

    def _branch(self, search: Search, deadline: float) -> None:
        values, bound = branch_and_cut(search, self._start(search), deadline, self.settings, self.seed)
        self.raise_bound(bound * search.money)
        if values is not None:
            self.offer(search.plan(values))
            if abs(self.cost - self.bound) <= 1e-9 * search.money * max(1, abs(search.cost) @ abs(values)):
                self.bound = self.cost  # costs and revenue can cancel, and leave only their rounding errors

    def _anneal(self, share: float) -> None:
        """A first plan, the bounds that need no branching, and then better plans."""
        from lotlab.solvers.ches import anneal, pricing

        plant, annealer = self.plant, anneal.Annealer(self.plant, self.seed)
        self.deadline -= SECONDS_PER_ROW * (plant.demand.size + annealer.slots / 2)
        annealer.repair(self._share(share))
        if not self.any_plan:
            bound = outline.bound(plant, math.inf if self.small else self._share(share / 3))
            if self.has_paths:
                known = annealer.cost - plant.price @ plant.demand.sum(axis=1)
                bound = max(bound, pricing.bound(plant, known, self._share(share / 3)))
            self.raise_bound(bound * plant.money)
        until, moves = self._share(share), annealer.slots * min(30 * annealer.slots**2, 150_000)
        while self.bound < math.inf and not (self.any_plan and annealer.cost < math.inf):
            annealer.run(moves, until)
            if share < 1 or clock.now() >= until or not moves:
                break
        if annealer.cost < math.inf:
            self.offer(self._tables(annealer.best))

    def _tables(self, draft: "Draft") -> Plan:
        plant, names = self.plant, [product.name for product in self.instance.products]
        machines, used = [machine.name for machine in self.instance.machines], draft.lot >= 0
        recipes, periods = draft.lot[used], draft.period[used]
        lots, made = np.zeros((2, *plant.low.shape))
        np.add.at(lots, (recipes, periods), 1)
        np.add.at(made, (recipes, periods), draft.size[used])
        spare = SECONDS_PER_ROW * (plant.demand.size + len(recipes)) / 3
        made, sold = outline.sized(plant, lots, clock.now() + 0.5 + spare) or outline.as_made(plant, made)
        runs, output = defaultdict(list), {}
        for r, t in zip(recipes.tolist(), periods.tolist(), strict=True):
            machine, name = machines[plant.machine[r]], names[plant.product[r]]
            runs[machine, t].append(name)
            output[machine, t, name] = made[r, t] * plant.unit[plant.product[r]]
        sales = (sold * plant.unit[:, None]).tolist()
        return tabulate(
            self.instance,
            runs,
            output,
            {(name, t): x for name, row in zip(names, sales, strict=True) for t, x in enumerate(row)},
        )
