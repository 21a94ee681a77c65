"""The plant as arrays: each bay is a network whose nodes are its states and whose arcs are changeovers."""

import numpy as np

from lotlab.milp.matrices import incidence
from lotlab.pharma.instance import IDLE, Instance


class Network:
    """Products, recipes, states and arcs are numbered. Each product is counted in a unit near its batch.

    Planners type a huge number of hours for "never", which would defeat HiGHS's tolerances. So a changeover
    that fits into no two periods is left out, and a batch that fits into none is merely too long.
    """

    def __init__(self, instance: Instance) -> None:
        self.instance, self.periods = instance, instance.periods
        self._number_states()
        self._number_products()

    def _number_states(self) -> None:
        plant = self.instance
        pairs = [(bay, family) for bay, families in plant.states.items() for family in families]
        state = {pair: number for number, pair in enumerate(pairs)}
        bay_number = {bay.name: number for number, bay in enumerate(plant.bays)}
        self.bay = np.array([bay_number[bay] for bay, _ in pairs])
        self.family = np.unique([family for _, family in pairs], return_inverse=True)[1]
        self.idle = np.array([family == IDLE for _, family in pairs])
        self.hours = np.array([bay.hours for bay in plant.bays], float)[self.bay]  # by state and period
        longest = {bay.name: max(bay.hours) for bay in plant.bays}
        arcs = [
            (state[bay, source], state[bay, target], hours)
            for bay, source in pairs
            for target in plant.states[bay]
            if (hours := plant.setup_hours(bay, source, target)) <= 2.001 * longest[bay]
        ]
        self.tail, self.head, self.setup = map(np.array, zip(*arcs, strict=True))
        self.stay = np.flatnonzero(self.tail == self.head)  # by state, its arc to itself
        self.state = np.array([state[row.bay, plant.family[row.product]] for row in plant.recipes], int)
        self.batch_hours = np.array(
            [min(row.batch_hours, 2 * longest[row.bay] or 1.0) for row in plant.recipes]
        )

    def _number_products(self) -> None:
        plant = self.instance
        number = {product.name: index for index, product in enumerate(plant.products)}
        self.product = np.array([number[row.product] for row in plant.recipes], int)
        size = np.array([row.batch_size for row in plant.recipes], float)
        unit = np.zeros(len(number))
        np.maximum.at(unit, self.product, size)
        self.ratio = np.zeros((len(number), len(number)))
        for part in plant.bom:
            self.ratio[number[part.input], number[part.output]] = part.ratio
        unit = np.where(unit > 0, unit, (self.ratio * unit).max(axis=1))  # bought in: what a batch uses
        unit[unit == 0] = 1
        self.ratio *= unit / unit[:, None]
        self.size = size / unit[self.product]
        self.demand = np.array([row.demand for row in plant.products]) / unit[:, None]
        self.opening = np.array([row.initial_stock for row in plant.products]) / unit
        self.holding = np.array([row.holding_cost for row in plant.products]) * unit
        self.backorder = np.array([row.backorder_cost for row in plant.products]) * unit

    def changeover_limits(self) -> np.ndarray:
        """By arc and boundary 0..T, 1 if it can be done before the boundary, and likewise after it."""
        early, late = limits = np.ones((2, len(self.tail), self.periods + 1))
        early[:, 0] = late[:, -1] = 0  # no hour is spent outside the horizon,
        late[:, 0], early[:, -1] = self.idle[self.tail], self.idle[self.head]  # where every bay is idle
        early[self.setup == 0, :-1] = 0  # there is nothing to split
        return limits

    def running(self, batches: np.ndarray) -> np.ndarray:
        """By state and period, whether the bay is in that state when it makes these batches."""
        active = incidence(self.state, len(self.bay)) @ batches > 0
        active[self.idle] = incidence(self.bay, len(self.instance.bays)) @ active == 0
        return active
