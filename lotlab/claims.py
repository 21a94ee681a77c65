"""The ledger in which a notebook judges its document's claims."""

import json
from collections.abc import Iterable
from dataclasses import asdict, dataclass
from decimal import Decimal
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
from IPython.display import display
from scipy import stats

from lotlab.display import table

MIME = "application/vnd.lotlab.claims+json"
"""The output type under which a notebook stores its claims, for the reproduction report and sweeps."""

VERDICTS = ("reproduced", "corrected", "differs", "stand-in")

Erratum = tuple[str, bool]
"""Why the print is wrong, and whether the notebook's computation showed it."""


@dataclass(frozen=True)
class Claim:
    item: str
    claim: str
    printed: str
    ours: str
    verdict: str
    note: str


def _half_unit(printed: str | float) -> tuple[float, float, int]:
    """A printed number, half a unit in its last place, and its count of decimals."""
    number = Decimal(str(printed).replace(",", "").rstrip("%"))
    exponent = int(number.as_tuple().exponent)
    return float(number), 0.5 * 10.0**exponent, max(0, -exponent)


class Ledger:
    """Claims in the order of their first judgement. Running a cell again replaces its rows."""

    def __init__(self) -> None:
        self._claims: dict[tuple[str, str], Claim] = {}
        self._results: dict[str, float | None] = {}

    def add(
        self,
        item: str,
        claim: str,
        printed: object,
        ours: object,
        agrees: bool,
        erratum: Erratum | None = None,
        stand_in: bool = False,
        note: str = "",
    ) -> None:
        """Judge a claim. The caller computes `agrees`; with `stand_in` it concerns the pattern alone."""
        if not isinstance(agrees, bool | np.bool_):
            raise TypeError(f"{item}: agrees must be a boolean, not {agrees!r}")
        if not agrees and erratum and erratum[1]:
            verdict, reason = "corrected", erratum[0]
        elif stand_in:
            verdict, reason = "stand-in", "The pattern agrees." if agrees else "The pattern does not agree."
        else:
            verdict, reason = "reproduced" if agrees else "differs", ""
        remark = f"{reason} {note}".strip()
        self._claims[item, claim] = Claim(item, claim, str(printed), str(ours), verdict, remark)

    def number(
        self,
        item: str,
        claim: str,
        printed: str | float,
        ours: float,
        erratum: Erratum | None = None,
        stand_in: bool = False,
        note: str = "",
    ) -> None:
        """Judge a worked example: ours must round to the printed digits."""
        value, half, decimals = _half_unit(printed)
        shown = f"{round(float(ours), decimals + 2) + 0.0:.12g}"
        self.add(item, claim, printed, shown, bool(abs(ours - value) <= half + 1e-9), erratum, stand_in, note)

    def interval(
        self,
        item: str,
        claim: str,
        printed: str | float,
        sample: Iterable[float],
        erratum: Erratum | None = None,
        stand_in: bool = False,
        note: str = "",
    ) -> None:
        """Judge a printed mean of random instances against a sample of the same size."""
        value, half, decimals = _half_unit(printed)
        low, high = sampling_interval(sample)
        if high == np.inf:  # one instance gives no interval, and so no verdict
            return
        shown = f"{(low + high) / 2:z.{decimals}f} ({low:z.{decimals}f} to {high:z.{decimals}f})"
        self.add(item, claim, printed, shown, low - half <= value <= high + half, erratum, stand_in, note)

    def result(self, name: str, value: float | None) -> None:
        """Keep a headline figure for the table of a sweep."""
        self._results[name] = None if value is None or not np.isfinite(value) else float(f"{value:.8g}")

    def frame(self) -> pd.DataFrame:
        return pd.DataFrame(map(asdict, self._claims.values()), columns=list(Claim.__annotations__))

    def show(self) -> None:
        """Show the claims table, and store its rows in the notebook."""
        frame = self.frame()
        table(frame)
        counts = ", ".join(f"{sum(frame.verdict == verdict)} {verdict}" for verdict in VERDICTS)
        content = {"claims": frame.to_dict("records"), "results": self._results}
        display({MIME: content, "text/plain": counts}, raw=True)


def stored(path: Path) -> dict[str, Any]:
    """The claims and results that an executed notebook holds."""
    cells = json.loads(path.read_text(encoding="utf-8"))["cells"]
    outputs = (output.get("data", {}) for cell in cells for output in cell.get("outputs", ()))
    return {"claims": [], "results": {}} | next((data[MIME] for data in outputs if MIME in data), {})


def sampling_interval(sample: Iterable[float], level: float = 0.99) -> tuple[float, float]:
    """Where the mean of a second, independent sample of this size falls with probability `level`.

    The printed mean has sampling error too, hence the factor 2 in the variance.
    """
    values = np.fromiter(sample, float)
    if len(values) < 2:
        return -np.inf, np.inf
    half = stats.t.ppf((1 + level) / 2, len(values) - 1) * values.std(ddof=1) * np.sqrt(2 / len(values))
    return float(values.mean() - half), float(values.mean() + half)
