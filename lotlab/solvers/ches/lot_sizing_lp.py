"""The lot-sizing LP, over the quantities alone: the best sizes for given lots, and a first bound."""

from typing import NamedTuple

import numpy as np
from scipy import sparse

from lotlab.milp import highs
from lotlab.milp.matrices import Matrices, incidence
from lotlab.solvers.ches.plant import Plant


class Quantities(NamedTuple):
    made: np.ndarray  # by recipe and period
    sold: np.ndarray  # by product and period


def _quantities(plant: Plant, least: np.ndarray, most: np.ndarray) -> Matrices:
    """The columns are what is made, sold and held. The rows are the stocks' balances and the capacities."""
    (products, periods), blocks = plant.demand.shape, len(plant.first) * plant.demand.shape[1]
    each, cells = sparse.eye_array(periods), products * periods
    carried = sparse.kron(sparse.eye_array(products), sparse.eye_array(periods, k=-1) - each)
    output = sparse.kron(incidence(plant.product, products), each)
    time = sparse.kron(incidence(plant.machine, len(plant.first), plant.time), each)
    opening = np.outer(-plant.stock, np.arange(periods) == 0).ravel()
    cost = np.r_[plant.production[plant.product].ravel(), -plant.price.repeat(periods), plant.holding.ravel()]
    return Matrices(
        cost=cost,
        rows=sparse.block_array(
            [[output, -sparse.eye_array(cells), carried], [time, None, None]], format="csr"
        ),
        left=np.r_[opening, np.full(blocks, -np.inf)],
        right=np.r_[opening, np.ones(blocks)],
        lower=np.r_[least.ravel(), plant.demand.ravel(), np.zeros(cells)],
        upper=np.r_[most.ravel(), (plant.demand + plant.extra).ravel(), np.full(cells, np.inf)],
        integer=np.zeros(len(cost), bool),
    )


def sized(plant: Plant, lots: np.ndarray, deadline: float) -> Quantities | None:
    """The best quantities for these numbers of lots, by recipe and period."""
    answer = highs.solve(_quantities(plant, lots * plant.low, lots * plant.high), deadline, None)
    if not answer.finished or answer.values is None:
        return None
    made, sold, _ = np.split(answer.values, [lots.size, lots.size + plant.demand.size])
    return Quantities(made.reshape(lots.shape), sold.reshape(plant.demand.shape))


def as_made(plant: Plant, made: np.ndarray) -> Quantities:
    """These quantities, with all that no later demand needs sold as early as it may be."""
    level = plant.stock[:, None] + (incidence(plant.product, len(plant.price)) @ made - plant.demand).cumsum(
        axis=1
    )
    room = np.minimum.accumulate(level[:, ::-1], axis=1)[:, ::-1]
    sold = np.zeros_like(level)
    for t in range(level.shape[1]):
        sold[:, t] = np.clip(room[:, t] - sold[:, :t].sum(axis=1), 0, plant.extra[:, t])
    return Quantities(made, plant.demand + sold)


def bound(plant: Plant, deadline: float) -> float:
    """Over the whole horizon, each machine's setups form one flow, which enters recipe r once for each lot:

        setups into r + first[r] + repeats[r] ≥ Σ_t made[r, t] / (its largest lot in t).

    A plan has at least that many lots. The LP drops their order in time, and lets them be fractions.
    """
    (recipes, periods), machines = plant.high.shape, len(plant.first)
    base = _quantities(plant, 0 * plant.high, (plant.high > 0) / plant.time[:, None])
    before, place = np.nonzero(np.isfinite(plant.setup))
    into, out = incidence(plant.offset[plant.machine[before]] + place, recipes), incidence(before, recipes)
    needed = incidence(
        np.arange(recipes).repeat(periods), recipes, 1 / np.where(plant.high, plant.high, 1).ravel()
    )
    needed.resize(recipes, len(base.cost))
    each, own = sparse.eye_array(recipes), incidence(plant.machine, machines)
    rows = [  # the further columns: setups, a machine's first and last lot, and repeats across periods
        [None, into - out, each, -each, None],
        [base.rows, None, None, None, None],
        [needed, -into, -each, None, -each],
        [None, None, own, None, None],
        [None, None, None, None, own],
    ]
    cost = np.r_[base.cost, plant.setup[before, place], np.zeros(recipes), plant.end, np.zeros(recipes)]
    limits = np.r_[np.ones(machines), np.full(machines, plant.repeat * (periods - 1))]
    model = Matrices(
        cost=cost,
        rows=sparse.block_array(rows, format="csr"),
        left=np.r_[np.zeros(recipes), base.left, np.full(recipes + len(limits), -np.inf)],
        right=np.r_[np.zeros(recipes), base.right, np.zeros(recipes), limits],
        lower=np.r_[base.lower, np.zeros(len(cost) - len(base.cost))],
        upper=np.r_[base.upper, np.full(len(cost) - len(base.cost), np.inf)],
        integer=np.zeros(len(cost), bool),
    )
    return highs.solve(model, deadline, None).bound
