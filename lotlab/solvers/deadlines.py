"""How a solver shares out its time. A deadline is a reading of `lotlab.clock`."""

import math

from lotlab import clock


def last(started: float, time_limit: float, reserve: float = 0.0) -> float:
    """When the search must end, to leave a margin and `reserve` seconds for writing and checking the plan."""
    return started + time_limit - min(0.02 * time_limit, 1.0) - reserve


def left(deadline: float) -> float:
    return deadline - clock.now()


def share(deadline: float, fraction: float, most: float = math.inf) -> float:
    """When this fraction of the time until the deadline will have passed, or else `most` seconds."""
    now = clock.now()
    return now + min(fraction * min(deadline - now, clock.LONGEST), most)
