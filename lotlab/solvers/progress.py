"""A line on the terminal with a long solve's incumbent, bound and gap."""

import contextlib
import math
import multiprocessing
import sys
import threading
from collections.abc import Iterator
from typing import Any

from lotlab.solvers.incumbent import Incumbent

INTERVAL = 1.0  # seconds


def figures(*parts: Incumbent[Any]) -> str:
    """Of the sum of these parts. The gap is a share of the larger of the two."""
    value = bound = 0.0
    for part in parts:
        now = Incumbent(None, part.value, part.bound, part.maximise)
        if running := part.running:
            now.offer(None, running[0])
            now.tighten(running[1])
        value, bound = (x + part.offset + part.unit * y for x, y in ((value, now.value), (bound, now.bound)))
    gap = 100 * abs(value - bound) / (max(abs(value), abs(bound)) or 1)
    texts = {"incumbent": f"{value:,.8g}", "bound": f"{bound:,.8g}", "gap": f"{gap:.2f}%"}
    pairs = zip(texts.items(), (value, bound, gap), strict=True)
    return "  ".join(f"{name} {text if math.isfinite(x) else 'none'}" for (name, text), x in pairs)


@contextlib.contextmanager
def shown(*parts: Incumbent[Any]) -> Iterator[None]:
    """A thread renews the line, and clears it at the end. Files, pipes and worker processes get nothing."""
    if multiprocessing.parent_process() or not (sys.stderr and sys.stderr.isatty()):
        yield
        return
    from tqdm import tqdm

    def renew() -> None:
        with tqdm(bar_format="{elapsed}  {desc}", leave=False, delay=INTERVAL, miniters=0) as line:
            while not ended.wait(INTERVAL):
                line.set_description_str(figures(*parts), refresh=False)
                line.update(0)

    ended, thread = threading.Event(), threading.Thread(target=renew, daemon=True)
    thread.start()
    try:
        yield
    finally:
        ended.set()
        thread.join()
