"""Simulated annealing of a draft, while the prices of its broken rules adapt."""

import math

import numpy as np

from lotlab import clock
from lotlab.solvers.ches import moves
from lotlab.solvers.ches.draft import BANNED, COST, TINY, Prices, staging
from lotlab.solvers.ches.opening import first_draft
from lotlab.solvers.ches.plant import Plant

HOT, COLD = 0.22, 0.015
"""The first and the last temperature, as shares of a typical lot's setup and holding cost."""

HOPE = 0.8
"""In the same unit: most changes whose setups cost more than this, and the temperature, are not priced."""

STRICT = 0.9
HARDEST = 1_000
"""From this share of a run on, the prices of broken rules rise, in the end by this factor."""

BRIEF = 3_000
"""With fewer moves than this for each slot, a run starts cooler."""


class Annealer:
    def __init__(self, plant: Plant, seed: int = 0) -> None:
        self.plant, self.draft, self.staged = plant, first_draft(plant), staging(plant)
        self.best = self.draft._replace(
            lot=self.draft.lot.copy(), size=self.draft.size.copy(), totals=np.full(3, np.inf)
        )
        self.slots, self.rate = len(self.draft.lot), 1e6  # moves in a second, until that is measured
        lots = plant.high.max(axis=1)
        setups = plant.setup[np.isfinite(plant.setup)]
        held = lots * plant.holding[plant.product].mean(axis=1)
        self.scale = (
            max(np.median(setups) if setups.size else 0, np.median(held) if held.size else 0) or 100.0
        )
        self.lot_time = max(np.median(lots * plant.time) if lots.size else 1, 1e-6)
        moves.seed(seed)

    @property
    def cost(self) -> float:
        """That of the best plan, without the revenue of the demand itself. Infinite while there is none."""
        return float(self.best.totals[COST])

    def repair(self, deadline: float) -> None:
        """Mend the first draft. A small plant gets a few rounds whatever the time."""
        prices, count = self._prices(), max(2_000, 2 * self.slots)
        self._harden(prices, 100)
        for step in range(200):
            self._wander(prices, COLD, count if step else 0)
            self._harden(prices, 1.1)
            if self.cost < math.inf or (clock.now() > deadline and step * count > 200_000):
                break

    def run(self, count: float, deadline: float) -> None:
        """Anneal for so many moves, or for as many as the time allows."""
        started, chunk = clock.now(), max(2_000, 2 * self.slots)
        if started >= deadline or not self.slots:
            return
        hot = max(COLD, HOT * min(1, min(count, self.rate * (deadline - started)) / self.slots / BRIEF))
        prices, done, progress = self._prices(), 0, 0.0
        while progress < 1:
            self._wander(prices, hot * (COLD / hot) ** progress, chunk)
            done, before, late = done + chunk, progress, (clock.now() - started) / (deadline - started)
            progress = max(done / count, late if late > 0.02 else 0)  # a short run ignores the clock
            self._adapt(prices)
            if progress > STRICT:
                self._harden(prices, HARDEST ** ((min(progress, 1) - max(before, STRICT)) / (1 - STRICT)))
        self.rate = done / max(clock.now() - started, 1e-3)

    def _wander(self, prices: Prices, temperature: float, count: int) -> None:
        state = self.plant, self.draft, self.staged, prices, self.best
        moves.wander(*state, temperature * self.scale, HOPE * self.scale, count)

    def _prices(self) -> Prices:
        blocks, lots = len(self.draft.load), np.ones(len(self.plant.price))
        np.maximum.at(lots, self.plant.product, self.plant.high.max(axis=1))
        return Prices(
            banned=np.array([3 * self.scale]),
            short=self.scale / lots + self.plant.production.max(axis=1),
            time=np.zeros(blocks),
            stiffness=np.full(blocks, self.scale / (2 * self.lot_time) ** 2),
            overtime=np.full(blocks, 0.03 * self.scale / self.lot_time),
        )

    def _adapt(self, prices: Prices) -> None:
        """Raise the price of each rule that is broken now, and let that of spare time fall."""
        draft = self.draft
        for price, broken in ((prices.banned, draft.totals[BANNED] > 0), (prices.short, draft.short > TINY)):
            np.minimum(price * np.where(broken, 1.005, 1), 1e15, out=price)
        np.maximum(prices.time + 0.02 * prices.stiffness * (draft.load - 1), 0, out=prices.time)

    def _harden(self, prices: Prices, factor: float) -> None:
        for price in (prices.banned, prices.short, prices.overtime):
            price *= factor
