"""A progress bar, with the time left, that leaves no trace in a notebook's stored outputs."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager

from tqdm import tqdm

from lotlab.tables.account import in_notebook


class Line:
    """The file that tqdm writes to inside a kernel: one output, updated in place and emptied at the end."""

    def __init__(self) -> None:
        from IPython.display import display

        self._handle = display({"text/plain": ""}, raw=True, display_id=True)

    def write(self, text: str) -> None:
        if text.strip("\r\n") and self._handle:
            self._handle.update({"text/plain": text.strip()}, raw=True, metadata={"lotlab": "progress"})

    def flush(self) -> None:
        pass


def line() -> Line | None:
    """A place for bars. It is made with or without work to do, so that a cell's outputs are the same."""
    return Line() if in_notebook() else None


@contextmanager
def bar(total: int, label: str, place: Line | None = None) -> Iterator[Callable[[], object]]:
    """Yield the function to call after each of `total` steps."""
    hidden = False if place else None
    with tqdm(
        total=total, desc=label, file=place, leave=False, delay=1, disable=hidden, smoothing=0
    ) as shown:
        yield shown.update
