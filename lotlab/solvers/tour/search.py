"""From an optimal transportation plan with subtours to an optimal tour."""

import numpy as np

from lotlab import clock
from lotlab.solvers.branching import branch_and_cut
from lotlab.solvers.tour.network import IntegerCore, Network
from lotlab.solvers.tour.relaxation import Relaxation

FIRST_CORE = 8
"""Arcs per city in the first integer model."""

SETTINGS = {"presolving/maxrestarts": 0}


def close_gap(network: Network, deadline: float, seed: int) -> None:
    """Solve the relaxation, then branch on ever more arcs until those left out cannot improve the tour."""
    if network.closed() or clock.now() > deadline:
        return
    relaxation = Relaxation(network)
    relaxation.tighten(deadline)
    needs, count = relaxation.needs.ravel(), FIRST_CORE * network.size
    while not network.closed() and clock.now() < deadline:
        promising = np.flatnonzero(needs < network.value - network.unit + 1e-5)
        priced = np.isin(promising, relaxation.core.arcs)  # these win ties: they hold the relaxed optimum
        ranked = promising[np.lexsort((~priced, needs[promising].round(5)))]
        count = len(ranked) if len(ranked) < 2 * count else count
        core = IntegerCore(network, np.union1d(network.in_use(), ranked[:count]), relaxation.binding)
        values, bound = branch_and_cut(core, core.values(network.best), deadline, SETTINGS, seed)
        if values is not None:
            network.offer(core.counts(values))
        network.prove(min(bound, needs[ranked[count:]].min(initial=np.inf)))
        if count == len(ranked):
            return
        count *= 3
