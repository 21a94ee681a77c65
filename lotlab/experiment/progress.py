"""A progress bar that leaves no trace in a notebook's stored outputs."""

import sys
from collections.abc import Callable, Iterator
from contextlib import contextmanager

from tqdm import tqdm


class _Line:
    """The file that tqdm writes to inside a kernel: one output, updated in place and emptied at the end."""

    def __init__(self) -> None:
        from IPython.display import display

        self._handle = display({"text/plain": ""}, raw=True, display_id=True)

    def write(self, text: str) -> None:
        if text.strip("\r\n") and self._handle:
            self._handle.update({"text/plain": text.strip()}, raw=True, metadata={"lotlab": "progress"})

    def flush(self) -> None:
        pass


@contextmanager
def progress(total: int, label: str) -> Iterator[Callable[[], object]]:
    """Yield the function to call after each of `total` steps."""
    in_kernel = "ipykernel" in sys.modules
    line = _Line() if in_kernel else None
    with tqdm(
        total=total, desc=label, file=line, leave=False, delay=1, disable=False if line else None
    ) as bar:
        yield bar.update
