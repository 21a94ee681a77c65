"""How a notebook says which runs an experiment needs, and which cheap ones stand for a method's behaviour."""

import math
from collections.abc import Callable, Iterable, Sequence
from typing import Any

from lotlab.experiment import Case


class Batch:
    """One method, with its options, on the instances of these cases.

    `replication` numbers the balanced parts of the design, by default after a case's key of that name.
    The quick profile computes the `fallback` cases where no replication is finished, and does not keep them.
    """

    def __init__(
        self,
        method: str,
        cases: Iterable[Case],
        *,
        fallback: Iterable[Case] = (),
        replication: Callable[[Case], int] = lambda case: case.get("replication", 0),
        **options: Any,
    ) -> None:
        self.method, self.cases, self.options = method, list(cases), options
        self.fallback, self.replication = list(fallback), replication

    @property
    def limit(self) -> float:
        return math.inf if self.options.get("time_limit") is None else self.options["time_limit"]

    def __str__(self) -> str:
        limits = [f"{self.limit:,g} s"] * (self.limit < math.inf)
        limits += [f"{nodes:,} nodes"] if (nodes := self.options.get("node_limit")) else []
        return f"`{self.method}`" + f" at {' or '.join(limits)}" * bool(limits)


class Probe:
    """A few cheap cases, at seed 0, on which a method must give what it gave when its runs were made.

    Only the `compare` columns count, and for a MILP the model's size and LP value. With `time_limit=0` the
    model alone counts, so a probe can be too large to solve.
    """

    def __init__(
        self,
        method: str,
        cases: Iterable[Case],
        *,
        compare: Sequence[str] = ("status", "objective"),
        **options: Any,
    ) -> None:
        self.method, self.cases, self.options = method, list(cases), options
        self.compare = () if options.get("time_limit") == 0 else compare
