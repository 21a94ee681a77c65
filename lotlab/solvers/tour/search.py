"""From the LP relaxation to an optimal tour. A *core* is the model on some of the arcs."""

import numpy as np

from lotlab import clock
from lotlab.solvers.branching import branch_and_cut
from lotlab.solvers.tour.network import IntegerCore, Network
from lotlab.solvers.tour.relaxation import Relaxation

FIRST_CORE = 8
"""Arcs per city in the first integer model."""

SETTINGS = {"presolving/maxrestarts": 0}


def branch_on_cores(network: Network, relaxation: Relaxation, deadline: float, seed: int) -> None:
    """Branch and cut on ever more arcs, until reduced costs show that the others cannot improve the tour."""
    needs, count = relaxation.needs.ravel(), FIRST_CORE * network.size
    while not network.settled and clock.now() < deadline:
        promising = np.flatnonzero(needs < network.value - network.resolution + 1e-5)
        priced = np.isin(promising, relaxation.core.arcs)  # these win ties: they hold the relaxed optimum
        ranked = promising[np.lexsort((~priced, needs[promising].round(5)))]
        count = len(ranked) if len(ranked) < 2 * count else count
        core = IntegerCore(network, np.union1d(network.in_use(), ranked[:count]), relaxation.binding)
        answer = branch_and_cut(
            core, core.values(network.solution), deadline, SETTINGS, seed, repair=core.repaired
        )
        if answer.values is not None:
            network.submit(core.counts(answer.values))
        network.tighten(min(answer.bound, needs[ranked[count:]].min(initial=np.inf)))
        if count == len(ranked):
            return
        count *= 3
