"""Reading an instance for a command, which says what it read."""

import contextlib
import sys
from pathlib import Path
from typing import Any

from lotlab import problems
from lotlab.tables import accounts


def read(problem: str, path: Path) -> Any:
    """The account goes to standard error, so that standard output holds only the result."""
    with accounts() as told:
        instance = problems.read(problem, path)
    with contextlib.suppress(BrokenPipeError):  # a closed pipe must not cost the plan
        print(*told, sep="\n", file=sys.stderr)
    return instance
