"""The reference solver: a compiled search for plans, and Lagrangian and CP-SAT relaxations for bounds."""

from lotlab import clock
from lotlab.result import Result
from lotlab.selection.instance import Instance

MARGIN = 0.015  # share of the time limit kept for the last steps of CP-SAT and the search


def solve(instance: Instance, time_limit: float = 60.0, seed: int = 0) -> Result:
    """Select, size and schedule for the most profit, on one thread. Stops as soon as it has a proof."""
    started = clock.now()
    from lotlab.solvers.selection import portfolio

    portfolio.load_compiled_code()
    now = clock.now()
    # Loading the compiled code can outlast a short limit: leave a moment to find a plan even then.
    deadline = max(started + (1 - MARGIN) * time_limit, now + min(time_limit, (now - started) / 10))
    return portfolio.run(instance, started, deadline, seed % 2**31)
