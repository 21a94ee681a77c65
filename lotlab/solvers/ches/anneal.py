"""Simulated annealing of the working solution, while the penalties for its broken rules adapt."""

import math
from collections.abc import Iterator

import numpy as np

from lotlab import clock
from lotlab.solvers.ches import moves
from lotlab.solvers.ches.construction import first_solution
from lotlab.solvers.ches.plant import Plant
from lotlab.solvers.ches.working import BANNED, COST, TINY, Penalties, staging

HOT, COLD = 0.22, 0.015
"""The first and the last temperature, as shares of a typical lot's setup and holding cost."""

ALLOWANCE = 0.8
"""In the same unit: most changes whose setups cost more than this, and the temperature, are not evaluated."""

STRICT = 0.9
HARDEST = 1_000
"""From this share of a run on, the penalties for broken rules rise, in the end by this factor."""

BRIEF = 3_000
"""With fewer moves than this for each slot, a run starts cooler."""


class Annealer:
    def __init__(self, plant: Plant, seed: int = 0) -> None:
        self.plant, self.working, self.staged = plant, first_solution(plant), staging(plant)
        self.best = self.working._replace(
            lot=self.working.lot.copy(), size=self.working.size.copy(), totals=np.full(3, np.inf)
        )
        self.slots, self.rate = len(self.working.lot), 1e6  # moves in a second, until that is measured
        lots = plant.high.max(axis=1)
        setups = plant.setup[np.isfinite(plant.setup)]
        held = lots * plant.holding[plant.product].mean(axis=1)
        self.scale = (
            max(np.median(setups) if setups.size else 0, np.median(held) if held.size else 0) or 100.0
        )
        self.lot_time = max(np.median(lots * plant.time) if lots.size else 1, 1e-6)
        moves.seed(seed)

    @property
    def value(self) -> float:
        """The best plan's net cost, in the plant's money. Infinite while there is none."""
        return float(self.best.totals[COST] - self.plant.price @ self.plant.demand.sum(axis=1))

    def repair(self, deadline: float) -> None:
        """Repair the first solution. A small plant gets a few rounds whatever the time."""
        penalties, count = self._penalties(), max(2_000, 2 * self.slots)
        self._harden(penalties, 100)
        for step in range(200):
            self._anneal(penalties, COLD, count if step else 0)
            self._harden(penalties, 1.1)
            if self.value < math.inf or (clock.now() > deadline and step * count > 200_000):
                break

    def run(self, count: float, deadline: float) -> Iterator[None]:
        """Anneal for so many moves, or for as many as the time allows. Yields after each few."""
        started, chunk = clock.now(), max(2_000, 2 * self.slots)
        if started >= deadline or not self.slots:
            return
        hot = max(COLD, HOT * min(1, min(count, self.rate * (deadline - started)) / self.slots / BRIEF))
        penalties, done, progress = self._penalties(), 0, 0.0
        while progress < 1:
            self._anneal(penalties, hot * (COLD / hot) ** progress, chunk)
            done, before, late = done + chunk, progress, (clock.now() - started) / (deadline - started)
            progress = max(done / count, late if late > 0.02 else 0)  # a short run ignores the clock
            self._adapt(penalties)
            yield
            if progress > STRICT:
                self._harden(penalties, HARDEST ** ((min(progress, 1) - max(before, STRICT)) / (1 - STRICT)))
        self.rate = done / max(clock.now() - started, 1e-3)

    def _anneal(self, penalties: Penalties, temperature: float, count: int) -> None:
        state = self.plant, self.working, self.staged, penalties, self.best
        moves.anneal(*state, temperature * self.scale, ALLOWANCE * self.scale, count)

    def _penalties(self) -> Penalties:
        blocks, lots = len(self.working.load), np.ones(len(self.plant.price))
        np.maximum.at(lots, self.plant.product, self.plant.high.max(axis=1))
        return Penalties(
            banned=np.array([3 * self.scale]),
            short=self.scale / lots + self.plant.production.max(axis=1),
            time=np.zeros(blocks),
            stiffness=np.full(blocks, self.scale / (2 * self.lot_time) ** 2),
            overtime=np.full(blocks, 0.03 * self.scale / self.lot_time),
        )

    def _adapt(self, penalties: Penalties) -> None:
        """Raise the penalty for each rule that is broken now, and let that of spare time fall."""
        working = self.working
        for penalty, broken in (
            (penalties.banned, working.totals[BANNED] > 0),
            (penalties.short, working.short > TINY),
        ):
            np.minimum(penalty * np.where(broken, 1.005, 1), 1e15, out=penalty)
        np.maximum(penalties.time + 0.02 * penalties.stiffness * (working.load - 1), 0, out=penalties.time)

    def _harden(self, penalties: Penalties, factor: float) -> None:
        for penalty in (penalties.banned, penalties.short, penalties.overtime):
            penalty *= factor
