"""The ledger in which a notebook judges its document's claims."""

import json
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import asdict, dataclass, replace
from decimal import Decimal
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
from IPython.display import display

from lotlab import records
from lotlab.display import say, table, verbatim
from lotlab.evidence import Answer, sampling_interval, within

__all__ = ["Erratum", "Ledger", "Reading", "sampling_interval"]

MIME = "application/vnd.lotlab.claims+json"
"""The output type under which a notebook stores its claims, for the reproduction report and sweeps."""

MEANINGS = {
    "reproduced": "Ours agrees, in a test that could have failed.",
    "corrected": "The print is wrong on every fair reading, and the notebook proves it.",
    "explained": "Ours disagrees on the plain reading of the text, and agrees on the one reading that we "
    "adopt for the whole experiment, on draws that played no part in choosing it. It is an inference, not an "
    "accusation.",
    "differs": "Ours disagrees on the adopted reading, or on the plain one if we adopt none.",
    "stand-in": "The data are not available. On stated assumptions, the pattern agrees.",
    "undecided": "We cannot tell: the data are lost, our copy may be damaged, or our runs do not decide it. "
    "The row says what would decide it.",
}
VERDICTS = tuple(MEANINGS)


class Erratum(NamedTuple):
    """Why the print is wrong, and whether the notebook's computation proved it.

    `where` is its place in the document and `right` what should stand there. `changes` names the result that
    it changes, and is empty if there is none.
    """

    why: str
    proved: bool
    where: str = ""
    right: str = ""
    changes: str = ""


class Reading(NamedTuple):
    """What another reading of the text, or another assumption, gives for a claim."""

    name: str
    ours: object
    agrees: Answer


@dataclass(frozen=True)
class Claim:
    item: str
    claim: str
    printed: str
    ours: str
    verdict: str
    note: str
    section: str = ""
    where: str = ""
    right: str = ""
    changes: str = ""


def _half_unit(printed: str | float) -> tuple[float, float, int]:
    """A printed number, half a unit in its last place, and its count of decimals."""
    number = Decimal(str(printed).replace(",", "").rstrip("%"))
    exponent = int(number.as_tuple().exponent)
    return float(number), 0.5 * 10.0**exponent, max(0, -exponent)


def _verdict(plain: Answer, adopted: Answer, proved_wrong: bool, stand_in: bool) -> str:
    """Where no reading is adopted, `adopted` is the plain one's answer."""
    if adopted is None:
        return "undecided"
    if adopted:
        return "explained" if not plain else "stand-in" if stand_in else "reproduced"
    return "corrected" if proved_wrong and plain is False else "differs"


def _best_of(agrees: Answer, others: list[Answer]) -> tuple[Answer, Answer]:
    """How released notebooks' `readings` count: any that falls on the other side explains the claim."""
    if agrees is not None and (not agrees) in others:
        return False, True
    return agrees, None if agrees is False and None in others else agrees


def _answer(item: str, agrees: object) -> Answer:
    if agrees is not None and not isinstance(agrees, bool | np.bool_):
        raise TypeError(f"{item}: agrees must be a boolean or None, not {agrees!r}")
    return None if agrees is None else bool(agrees)


class Ledger:
    """Claims in the order of their first judgement. Running a cell again replaces its rows."""

    def __init__(self) -> None:
        self._claims: dict[tuple[str, str], Claim] = {}
        self._results: dict[str, float | None] = {}
        self._open: dict[tuple[str, str], str] = {}  # with the name of each one's adopted reading

    def add(
        self,
        item: str,
        claim: str,
        printed: object,
        ours: object,
        agrees: Answer,
        erratum: Erratum | tuple[str, bool] | None = None,
        stand_in: bool = False,
        note: str = "",
        *,
        readings: Sequence[Reading] = (),
        decide: str = "",
        adopted: Reading | None = None,
    ) -> None:
        """Judge a claim. The caller computes `agrees` on the plain reading; with `stand_in`, for the pattern.

        None means that we cannot tell, and `decide` then says what would decide it. `adopted` is what the
        experiment's one adopted reading gives, if it has one. `readings` serves released notebooks only.
        """
        slip = Erratum(*erratum) if erratum else Erratum("", False)
        readings = [adopted._replace(name=f"Adopted reading, {adopted.name}")] if adopted else readings
        plain, others = _answer(item, agrees), [_answer(item, reading.agrees) for reading in readings]
        answers = (plain, others[0]) if adopted else _best_of(plain, others)
        verdict = _verdict(*answers, bool(slip.proved), stand_in)
        if verdict == "undecided" and not decide:
            raise ValueError(f"{item}: an undecided claim must say what would decide it")
        outcomes = {True: "agrees", False: "disagrees", None: "cannot tell"}
        remarks = [
            slip.why if verdict == "corrected" else "",
            "On stand-in data." if stand_in and verdict != "stand-in" else "",
            note,
            f"Plain reading: {outcomes[plain]}." if adopted else "",
            *(f"{r.name}: {r.ours} ({outcomes[a]})." for r, a in zip(readings, others, strict=True)),
            f"To decide it: {decide.rstrip('.')}." if verdict == "undecided" else "",
        ]
        row = Claim(item, claim, str(printed), str(ours), verdict, " ".join(filter(None, remarks)))
        if verdict == "corrected":
            row = replace(row, where=slip.where, right=slip.right or row.ours, changes=slip.changes)
        self._claims[item, claim] = row
        self._open[item, claim] = adopted.name if adopted else ""

    def number(
        self,
        item: str,
        claim: str,
        printed: str | float,
        ours: float,
        erratum: Erratum | tuple[str, bool] | None = None,
        stand_in: bool = False,
        note: str = "",
        *,
        readings: Mapping[str, float] = {},
        adopted: tuple[str, float] | None = None,
    ) -> None:
        """Judge a worked example: ours, or another reading's value, must round to the printed digits."""
        value, half, decimals = _half_unit(printed)

        def judged(found: float) -> tuple[str, bool]:
            return f"{round(float(found), decimals + 2) + 0.0:.12g}", bool(abs(found - value) <= half + 1e-9)

        others = [Reading(name, *judged(found)) for name, found in readings.items()]
        chosen = adopted and Reading(adopted[0], *judged(adopted[1]))
        self.add(
            item, claim, printed, *judged(ours), erratum, stand_in, note, readings=others, adopted=chosen
        )

    def interval(
        self,
        item: str,
        claim: str,
        printed: str | float,
        sample: Iterable[float],
        erratum: Erratum | tuple[str, bool] | None = None,
        stand_in: bool = False,
        note: str = "",
        *,
        printed_size: int | None = None,
        readings: Mapping[str, Iterable[float]] = {},
        adopted: tuple[str, Iterable[float]] | None = None,
        decide: str = "a larger sample, at least as large as the document's",
    ) -> None:
        """Judge a printed mean of `printed_size` random instances, by default as many as the sample has."""
        value, half, decimals = _half_unit(printed)

        def judged(found: Iterable[float]) -> tuple[str, Answer]:
            values = np.fromiter(found, float)
            if len(values) < 2:
                return "too few instances", None
            low, high = sampling_interval(values, printed_size=printed_size)
            shown = f"{values.mean():z.{decimals}f} ({low:z.{decimals}f} to {high:z.{decimals}f})"
            return shown, within(value, values, half, printed_size)

        others = [Reading(name, *judged(found)) for name, found in readings.items()]
        more: dict[str, Any] = {"readings": others, "decide": decide}
        more["adopted"] = adopted and Reading(adopted[0], *judged(adopted[1]))
        self.add(item, claim, printed, *judged(sample), erratum, stand_in, note, **more)

    def close(self, section: str) -> None:
        """File the claims judged since the last call under this heading, and sum them up in one sentence."""
        if len(names := set(self._open.values()) - {""}) > 1:
            self._open.clear()
            raise ValueError(
                f"{section}: an experiment adopts one reading, not {' and '.join(sorted(names))}"
            )
        for key in self._open:
            self._claims[key] = replace(self._claims[key], section=section)
        self._open.clear()
        rows = [row for row in self._claims.values() if row.section == section]
        parts = []
        for verdict in VERDICTS:
            items = [row.item for row in rows if row.verdict == verdict]
            if items:
                named = verdict not in ("reproduced", "stand-in") or len(rows) <= 2
                which = f" ({verbatim('; '.join(dict.fromkeys(items)))})" if named else ""
                parts.append(f"{len(items)} {verdict}{which}")
        if parts:
            say(f"**Verdict{'s' * (len(rows) > 1)}:** {', '.join(parts)}.")

    def result(self, name: str, value: float | None) -> None:
        """Keep a headline figure for the table of a sweep."""
        self._results[name] = None if value is None or not np.isfinite(value) else float(f"{value:.8g}")

    def frame(self) -> pd.DataFrame:
        """The claims as a reader sees them."""
        rows = [asdict(row) | {"note": _remark(row)} for row in self._claims.values()]
        return pd.DataFrame(rows, columns=["item", "claim", "printed", "ours", "verdict", "note"])

    def show(self) -> None:
        """Show the claims table, each item linked to its section, and store its rows in the notebook."""
        rows = [asdict(row) for row in self._claims.values()]
        stale = sorted(records.STALE)
        content = {"claims": rows, "results": self._results, "stale": stale}
        display({MIME: content, "text/plain": tally(rows)}, raw=True)
        if stale:
            say(f"**Judged without the stale runs** of {verbatim(', '.join(stale))}.")
        table(self.frame(), sections=[row["section"] for row in rows])


def _remark(row: Claim) -> str:
    if not row.where:
        return row.note
    effect = f"It changes {row.changes.rstrip('.')}." if row.changes else "It changes no result."
    return f"{row.where.rstrip('.')}. {row.note} Right: {row.right.rstrip('.')}. {effect}"


def count(rows: Sequence[Mapping[str, str]]) -> dict[str, int]:
    """How many stored claims have each verdict."""
    return {verdict: sum(row["verdict"] == verdict for row in rows) for verdict in VERDICTS}


def tally(rows: Sequence[Mapping[str, str]]) -> str:
    """The counts in words, as a notebook's opening and the README give them."""
    counts = ", ".join(f"{number} {verdict}" for verdict, number in count(rows).items() if number)
    return f"{len(rows)} claims: {counts}" if rows else "no claims"


def stored(path: Path) -> dict[str, Any]:
    """The claims, results and stale records of an executed notebook, of this release or an earlier one."""
    cells = json.loads(path.read_text(encoding="utf-8"))["cells"]
    outputs = (output.get("data", {}) for cell in cells for output in cell.get("outputs", ()))
    found: dict[str, Any] = next((data[MIME] for data in outputs if MIME in data), {})
    claims = [asdict(Claim(**row)) for row in found.get("claims", ())]
    return {"results": {}, "stale": []} | found | {"claims": claims}
