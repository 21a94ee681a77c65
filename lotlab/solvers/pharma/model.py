"""The solver's formulation: Yao's (2008) PPMSP2, with the capacity disaggregated by state.

A bay's *state* is the family that it runs, or idle. With Z for `running`, W for `batches` and H for the hours
of changeover, each state f of bay k has in period t

    Σ_{i in f} pt[k, i] W[k, i, t] + H[k, f, t] ≤ Q[k, t] Z[k, f, t].

For the state that runs this is the bay's capacity, and for the others both sides are 0. `_rounded_capacity`
adds this row's mixed-integer rounding (Nemhauser and Wolsey, 1990).
"""

import math

import numpy as np
from scipy import sparse

from lotlab.milp.matrices import incidence
from lotlab.solvers.pharma.network import Network
from lotlab.solvers.pharma.program import Program

FIT = 1e-10
"""Relative rounding allowed when counting the batches that fit, so that 3 × 0.1 hours fit in 0.3."""
MAX_ROUNDED = 500_000
"""The most coefficients in the rounded capacity rows. Their number is the square of a family's recipes."""


class Model(Program):
    """Tables of variables have one column per period, or per boundary 0..T for the changeovers.

    A changeover is `early + late`: the shares done before and after the boundary.
    """

    def __init__(self, net: Network) -> None:
        super().__init__()
        self.net = net
        by_state, by_product = net.hours.shape, net.demand.shape
        self.room, self.forced = self._room()
        fit = np.floor(self.room[net.state] * (1 + FIT) / net.batch_hours[:, None])
        self.running = self.variables(by_state, upper=1, integer=True)
        self.batches = self.variables(fit.shape, upper=fit, integer=True)
        setup_cost = net.instance.setup_cost_per_hour * net.setup[:, None]
        self.early, self.late = (
            self.variables(share.shape, setup_cost, share) for share in net.changeover_limits()
        )
        self.changing = self.variables(by_state)  # hours of changeover
        self.stock = self.variables(by_product, net.holding[:, None])
        self.backlog = self.variables(by_product, net.backorder[:, None], net.demand.cumsum(axis=1))
        self._paths()
        self._capacity()
        self._rounded_capacity()
        balance(self, net, self.batches, self.stock, self.backlog)

    def _room(self) -> tuple[np.ndarray, np.ndarray]:
        """By state and period, the hours left by the first setup and the last cleaning, and their hours."""
        net, forced = self.net, np.zeros(self.net.hours.shape)
        first, last = net.idle[net.tail], net.idle[net.head]
        forced[net.head[first], 0] += net.setup[first]
        forced[net.tail[last], -1] += net.setup[last]
        return np.maximum(net.hours * (1 + FIT) - forced, 0), forced

    def _paths(self) -> None:
        net, states = self.net, len(self.net.bay)
        self.constrain(1, [(incidence(net.bay, len(net.instance.bays)), self.running)], 1)
        for end, boundaries in ((net.head, np.s_[:, :-1]), (net.tail, np.s_[:, 1:])):
            arcs = incidence(end, states)
            self.constrain(
                0, [(arcs, self.early[boundaries]), (arcs, self.late[boundaries]), (-1, self.running)], 0
            )
        leaving, entering = (incidence(end, states, net.setup) for end in (net.tail, net.head))
        self.constrain(
            0, [(leaving, self.early[:, 1:]), (entering, self.late[:, :-1]), (-1, self.changing)], 0
        )
        self.flow = sparse.vstack([block.matrix for block in self.blocks], "csr")  # the bays' own rows

    def duals(self, duals: np.ndarray, reduced: np.ndarray) -> np.ndarray:
        """From the LP's duals and reduced costs, the duals of column generation's linking rows."""
        paid = self.cost - reduced - self.flow.T @ duals[: self.flow.shape[0]]
        running, hour = paid[self.running], np.maximum(-paid[self.changing], 0)
        linking = np.array([running, running + paid[self.late[self.net.stay, :-1]], hour, hour])
        return linking * ~self.net.idle[:, None]

    def _capacity(self) -> None:
        """One row per state, not per bay: a share of the bay gives only that share of its hours."""
        net, states = self.net, len(self.net.bay)
        made = incidence(net.state, states)[~net.idle]
        self.constrain(0, [(made, self.batches), (-1, self.running[~net.idle])], math.inf)
        work = incidence(net.state, states, net.batch_hours)
        self.constrain(-math.inf, [(work, self.batches), (1, self.changing), (-net.hours, self.running)], 0)

    def _rounded_capacity(self) -> None:
        """The capacity rows, rounded by each recipe's batch time δ.

        With room for n batches of δ hours and r hours over, the rounded work is at most nδ. Only a bay that
        starts or ends a campaign in the period can put the r hours to use.
        """
        net = self.net
        state, divisor = net.state, net.batch_hours
        row, other = np.nonzero(state[:, None] == state)
        if len(row) * net.periods > MAX_ROUNDED:
            return
        whole, part = np.divmod(divisor[other] / divisor[row], 1)
        for t in range(net.periods):
            over = (self.room[state, t] % divisor / divisor)[:, None]
            full = self.room[state, t, None] - over * divisor[:, None]
            weight = whole + np.maximum(part - over[row, 0], 0) / np.maximum(1 - over[row, 0], 1e-6)
            work = sparse.csr_array((weight * divisor[row], (row, other)), shape=(len(state),) * 2)
            running = self.running[state, t, None]
            rounded = [(work, self.batches[:, t, None]), (-full, running)]
            self.constrain(-math.inf, rounded, 0)
            spare = over * divisor[:, None]
            rounded += [(1, self.changing[state, t, None]), (-self.forced[state, t, None], running)]
            for boundary in {t, t + 1} - {0, net.periods}:
                rounded += [(-spare, running), (spare, self.late[net.stay[state], boundary, None])]
            self.constrain(-math.inf, rounded, 0)


def balance(
    program: Program, net: Network, batches: np.ndarray, stock: np.ndarray, backlog: np.ndarray
) -> None:
    """Each product's stock and backlog follow from what is made, used and due."""
    made = incidence(net.product, len(net.demand), net.size)
    gained = sparse.csr_array(made - sparse.csr_array(net.ratio) @ made)
    later = np.arange(net.periods) > 0
    held, owed = np.roll(stock, 1, axis=1), np.roll(backlog, 1, axis=1)
    needed = net.demand - np.outer(net.opening, ~later)
    flows = [(gained, batches), (-1, stock), (1, backlog)]
    program.constrain(needed, [*flows, (1.0 * later, held), (-1.0 * later, owed)], needed)
    both = net.ratio.any(axis=1) & net.demand.any(axis=1)  # sold and used: a shipment cannot be recalled
    program.constrain(-math.inf, [(1, backlog[both]), (-1.0 * later, owed[both])], net.demand[both])
