"""The bound without setups, for a plant too large for the model's own LP relaxation.

    min  Σ h·I + b·B   subject to the stock balances,  Σ_i pt[k, i] W[k, i, t] ≤ Q[k, t],  W ≥ 0

A plan's batches W satisfy these rows, and its setups cost no less than 0. It is the capacitated lot-sizing LP
that remains of Yao's (2008) model (3.1) without the families.
"""

import math

from lotlab.milp.matrices import incidence
from lotlab.solvers.pharma.model import balance
from lotlab.solvers.pharma.network import Network
from lotlab.solvers.pharma.program import Program


def solve(net: Network, deadline: float) -> float:
    """The least cost of stock and backlog, or 0 if the time does not suffice."""
    program, by_product = Program(), net.demand.shape
    batches = program.variables((len(net.state), net.periods))
    stock = program.variables(by_product, net.holding[:, None])
    backlog = program.variables(by_product, net.backorder[:, None], net.demand.cumsum(axis=1))
    work = incidence(net.bay[net.state], len(net.instance.bays), net.batch_hours)
    program.constrain(-math.inf, [(work, batches)], net.hours[net.idle])
    balance(program, net, batches, stock, backlog)
    return program.load(integer=False).run(deadline).bound
