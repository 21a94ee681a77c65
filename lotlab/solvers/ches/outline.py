"""A small linear programme without sequences. It gives first plans, and a first bound."""

import math
from collections import defaultdict

import highspy
import numpy as np

from lotlab import clock
from lotlab.milp.highs import Highs
from lotlab.solvers.ches.model import Model

TRIALS = [(0.9, 0.4, True), (0.9, 1, False), (0.7, 1, False), (1, 1, False)]
"""The share of a machine to use, the share that one product may take, and whether to sell beyond the demand.
Spare time leaves room for least lots, and for the lots that must come between two of one product."""


class Outline:
    """Every lot pays the cheapest setup into its product, spread over a lot of full size."""

    def __init__(self, model: Model) -> None:
        self.model, self.highs = model, Highs()
        self.made: list[tuple[int, float, float]] = []  # the model's column of lots, largest lot, most made
        self.sold: list[tuple[int, float, float]] = []  # the column here, and its bounds
        self.refund = 0.0  # for the lots that may need no setup
        self._stock(self._machines())

    def _machines(self) -> dict[tuple[str, int], list[int]]:
        """Add the quantities and capacities, and return the columns by product and period."""
        model, sources = self.model, defaultdict(list)
        for block in model.blocks:
            machine, t, into = block.machine, block.period, defaultdict(list)
            for _, after, cost in machine.setups:
                into[after].append(model.price(cost))
            if t == 0 or model.instance.repeat_across_periods:
                self.refund += max(map(min, into.values()), default=0)
            columns, shares = [], []
            for name, unit_time, _, high, _ in machine.recipes if machine.capacity else ():
                cost, _, most, *_ = model.columns[block.made[name]]
                largest = min(high[t] / model.unit[name], most)
                self.highs.addCol(cost + min(into[name], default=0) / largest, 0, most, 0, [], [])
                sources[name, t].append(len(self.made))
                columns.append(len(self.made))
                shares.append(unit_time * model.unit[name] / machine.capacity)
                self.made.append((block.lots[name], largest, most))
            self.highs.addRow(0, 1, len(columns), columns, shares)
        return sources

    def _stock(self, sources: dict[tuple[str, int], list[int]]) -> None:
        model = self.model
        for (name, t), column in model.sold.items():
            product, unit, sold = model.products[name], model.unit[name], self.highs.getNumCol()
            revenue, low, high, *_ = model.columns[column]
            self.highs.addCol(revenue, low, high, 0, [], [])
            self.highs.addCol(model.price(product.holding_cost[t] * unit), 0, math.inf, 0, [], [])
            self.sold.append((sold, low, high))
            supply = sources[name, t] + [sold - 1] * (t > 0)
            opening = 0 if t else product.initial_stock / unit
            signs = [1, 1] + [-1] * len(supply)
            self.highs.addRow(opening, opening, len(signs), [sold, sold + 1, *supply], signs)

    def _solve(self, share: float, each: float, beyond: bool, deadline: float) -> bool:
        for row in range(len(self.model.blocks)):
            self.highs.changeRowBounds(row, 0, share)
        for column, (_, _, most) in enumerate(self.made):
            self.highs.changeColBounds(column, 0, each * most)
        for column, low, high in self.sold:
            self.highs.changeColBounds(column, low, high if beyond else low)
        left = max(deadline - clock.now(), 0.5)  # so that even a limit of 0 gets a small plant a plan
        self.highs.setOptionValue("time_limit", self.highs.getRunTime() + left)
        self.highs.run()
        return self.highs.getModelStatus() == highspy.HighsModelStatus.kOptimal

    def bound(self, deadline: float) -> float:
        return (
            self.highs.getObjectiveValue() - self.refund if self._solve(1, 1, True, deadline) else -math.inf
        )

    def lots(self, trial: tuple[float, float, bool], deadline: float) -> np.ndarray | None:
        """Values for the model's columns, in which only the numbers of lots are set."""
        if not self._solve(*trial, deadline):
            return None
        values = np.zeros(len(self.model.columns))
        for (lots, largest, _), quantity in zip(self.made, self.highs.getSolution().col_value, strict=False):
            values[lots] = quantity / largest
        return values
