"""A bound for a plant too large for the model's relaxation: setups take no time, and batches may be split."""

import math

from lotlab.solvers.pharma.model import balance
from lotlab.solvers.pharma.network import Network, incidence
from lotlab.solvers.pharma.program import Program


def floor(net: Network, deadline: float) -> float:
    """The least cost of stock and backlog, or 0 if the time does not suffice."""
    program, by_product = Program(), net.demand.shape
    batches = program.variables((len(net.state), net.periods))
    stock = program.variables(by_product, net.holding[:, None])
    backlog = program.variables(by_product, net.backorder[:, None], net.demand.cumsum(axis=1))
    work = incidence(net.bay[net.state], len(net.instance.bays), net.batch_hours)
    program.constrain(-math.inf, [(work, batches)], net.hours[net.idle])
    balance(program, net, batches, stock, backlog)
    return program.load(integer=False).run(deadline).bound
