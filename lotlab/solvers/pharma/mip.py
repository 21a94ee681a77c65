"""HiGHS's branch and bound on the whole integer model, from the incumbent."""

import highspy
import numpy as np

from lotlab import clock
from lotlab.solvers.pharma.best import Best
from lotlab.solvers.pharma.model import Model


def branch_and_bound(model: Model, best: Best, deadline: float, random: np.random.Generator) -> None:
    if best.settled or clock.now() >= deadline:
        return

    def report(event: highspy.HighsCallbackEvent) -> None:
        state = event.data_out
        best.running = state.mip_primal_bound / model.scale, state.mip_dual_bound / model.scale

    columns = np.append(model.running, model.batches)
    values = np.append(model.net.running(best.solution), best.solution)
    solver = model.load(integer=True)
    solver.set(random_seed=int(random.integers(2**31)))
    solver.highs.setSolution(len(columns), columns.astype(np.int32), values)
    solver.highs.cbMipInterrupt.subscribe(report)
    answer = solver.run(deadline)
    if answer.values is not None:
        best.submit(answer.values[model.batches].round())
    best.tighten(answer.bound)
    best.exhausted |= answer.finished
