"""The solver's phases. Each takes a deadline, and improves the plan or the bound that they share."""

import functools
import math
from collections import defaultdict

import numpy as np

from lotlab import clock
from lotlab.ches.check import check
from lotlab.ches.instance import Instance
from lotlab.ches.plan import tabulate
from lotlab.result import TOLERANCE, Plan
from lotlab.solvers.branching import branch_and_cut
from lotlab.solvers.ches import lagrangian, lot_sizing_lp, paths
from lotlab.solvers.ches.anneal import Annealer
from lotlab.solvers.ches.mip import Mip
from lotlab.solvers.ches.plant import plant_of
from lotlab.solvers.ches.working import WorkingSolution
from lotlab.solvers.incumbent import Incumbent, checked_value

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


class Portfolio(Incumbent[Plan]):
    """With `any_plan`, the first plan settles it. `refused` is set once the checker has refused one."""

    def __init__(self, instance: Instance, any_plan: bool = False, seed: int = 0) -> None:
        super().__init__({})
        self.instance, self.plant, self.any_plan, self.seed = instance, plant_of(instance), any_plan, seed
        self.settings, self.refused = SETTINGS | ({"limits/solutions": 1} if any_plan else {}), False
        states = sum(due[-1] - count + 1 for due in paths.lots_due(self.plant).values() for count in due)
        setups = np.isfinite(self.plant.setup).sum() * (1 if states else 2)
        self.columns = int((setups + 14 * len(self.plant.machine)) * instance.periods + 5 * states)  # about
        self.has_paths = states > 0

    @functools.cached_property
    def mip(self) -> Mip:
        return Mip(self.instance, self.plant)

    @functools.cached_property
    def annealer(self) -> Annealer:
        return Annealer(self.plant, self.seed)

    @property
    def settled(self) -> bool:
        return super().settled or (self.any_plan and bool(self.solution))

    def submit(self, plan: Plan) -> None:
        self.offer(plan, value := checked_value(check, self.instance, plan))
        self.refused |= value == math.inf

    def branch_and_cut(self, deadline: float) -> None:
        mip, money = self.mip, self.plant.money

        def report(value: float, bound: float) -> None:
            self.running = value * money, bound * money

        answer = branch_and_cut(mip, self._start(), deadline, self.settings, self.seed, report)
        self.tighten(answer.bound * money)
        if answer.values is not None:
            self.submit(mip.plan(answer.values))
            if abs(self.value - self.bound) <= 1e-9 * money * max(
                1.0, float(abs(mip.cost) @ abs(answer.values))
            ):
                self.bound = self.value  # costs and revenue can cancel, and leave only their rounding errors

    def bound_by_lp(self, deadline: float) -> None:
        self.tighten(self.plant.money * lot_sizing_lp.bound(self.plant, deadline))

    def bound_by_paths(self, deadline: float) -> None:
        self.tighten(self.plant.money * lagrangian.bound(self.plant, self.annealer.value, deadline))

    def anneal(self, deadline: float, again: bool) -> None:
        """One run of a length that suits the plant or, with `again`, as many as there is time for."""
        annealer = self.annealer
        moves = annealer.slots * min(30 * annealer.slots**2, 150_000)
        while self.bound < math.inf and not (self.any_plan and annealer.value < math.inf):
            for _ in annealer.run(moves, deadline):
                self.running = self.plant.money * annealer.value, -math.inf
            if not again or clock.now() >= deadline or not moves:
                break
        if annealer.value < math.inf:
            self.submit(self._tables(annealer.best))

    def _start(self) -> np.ndarray | None:
        runs = defaultdict(list)
        for row in self.solution.get("lots", ()):
            runs[row["machine"], row["period"] - 1].append(row["product"])
        return self.mip.sized(runs) if self.solution else None

    def _tables(self, working: WorkingSolution) -> Plan:
        plant, names = self.plant, [product.name for product in self.instance.products]
        machines, used = [machine.name for machine in self.instance.machines], working.lot >= 0
        recipes, periods = working.lot[used], working.period[used]
        lots, made = np.zeros((2, *plant.low.shape))
        np.add.at(lots, (recipes, periods), 1)
        np.add.at(made, (recipes, periods), working.size[used])
        spare = SECONDS_PER_ROW * (plant.demand.size + len(recipes)) / 3
        made, sold = lot_sizing_lp.sized(plant, lots, clock.now() + 0.5 + spare) or lot_sizing_lp.as_made(
            plant, made
        )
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
