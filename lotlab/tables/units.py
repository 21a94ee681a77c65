"""Units in headers and cells. Times are converted; any other mixture is refused."""

import re
from collections.abc import Iterable
from dataclasses import dataclass, field

from lotlab.tables.account import InputError, listed, warn

SECONDS = {"seconds": 1, "minutes": 60, "hours": 3600, "days": 86_400, "weeks": 604_800}

_SPELLINGS = {  # the first word of each group is the unit's name
    "time": "seconds second secs sec s, minutes minute mins min, hours hour hrs hr h, days day d, "
    "weeks week wks wk",
    "money": "$ usd us$ dollars, € eur euro euros, £ gbp, ¥ jpy cny rmb 円 元, ₩ krw 원, ₹ inr, r$ brl, "
    "zł pln, chf, cad, aud, nzd, sgd, hkd, twd, mxn, sek, nok, dkk, kr, czk, zar",
    "amount": "items item pieces piece pcs pc units unit each ea, wafers wafer, kg kgs, g, t tonnes tonne, "
    "tons ton, lb lbs, l litres liters, ml, m³ m3, m² m2, pallets, boxes, cases",
    "distance": "km, miles mi",
}
_UNITS = {
    word: (group.split()[0], kind)
    for kind, groups in _SPELLINGS.items()
    for group in groups.split(",")
    for word in group.split()
}
PERIODS = {"day", "week", "month", "quarter", "year", "shift"}
_EACH = dict.fromkeys(["lot", "batch", "setup", "changeover"], "lot") | dict.fromkeys(PERIODS, "period")
MULTIPLE = re.compile(
    r"%|percent|00|thousand|million|dozen|hundred|\b(k|mio|mn|[km] ?(eur|usd|pcs))\b|\b[km] ?[$€£]|[$€£] ?m\b"
)
"""A unit such as k$ or %, which changes what a number is worth."""


def _parts(text: str) -> list[str]:
    """A unit such as $/kg/period, as what is measured and then what it is divided by."""
    parts = re.split(r"/|\bper\b", text.casefold())
    return [part.strip(" .").removeprefix("in ").removesuffix(" from now") for part in parts]


def kind(text: str) -> str | None:
    """What a unit measures: time, money, amount or distance. None if it is unknown."""
    return _UNITS.get(_parts(text)[0], ("", None))[1]


def name(text: str) -> str:
    """One spelling for each unit."""
    first = _parts(text)[0]
    return _UNITS.get(first, (first,))[0]


def divisors(text: str) -> dict[str, str]:
    """What a unit is divided by, and whether each is an item, a lot, a period or something else."""
    return {
        part: "item" if kind(part) == "amount" else _EACH.get(part, part) for part in _parts(text)[1:] if part
    }


@dataclass
class Units:
    """The units that an instance names. The columns of one measure share the first that is named.

    A measure is a unit of time that is fixed, such as hours, or else time, money, amount or any.
    """

    named: dict[str, tuple[str, str]] = field(default_factory=dict)
    bare: dict[str, str] = field(default_factory=dict)
    converted: set[str] = field(default_factory=set)

    def scale(self, measure: str, unit: str, place: str) -> tuple[int, int]:
        """What to multiply and divide a number in this unit by."""
        wanted = "time" if measure in SECONDS else measure
        if kind(unit) != wanted and (measure in SECONDS or (kind(unit) and measure != "any")):
            raise ValueError(
                f"the unit {unit!r} cannot be converted to {'an amount' if wanted == 'amount' else measure}"
            )
        base, first = (measure, "") if measure in SECONDS else self.named.setdefault(measure, (unit, place))
        if unit == base:
            return 1, 1
        if unit not in SECONDS or base not in SECONDS:
            raise ValueError(f"the unit {unit!r} differs from {base!r} in {first}; give both in one unit")
        self.converted.add(measure)
        return SECONDS[unit], SECONDS[base]

    def beside(self, cells: Iterable[str], place: str) -> None:
        """A column such as UoM does not say which numbers it belongs to, so it is only compared."""
        found = sorted({name(cell) for cell in cells if kind(cell)})
        if len(found) > 1 or set(found) & (SECONDS.keys() - {"hours"}):
            warn(f"{place} ({listed(found)}) are not applied; write each unit in its number's cell or header")
        elif found and kind(found[0]) != "time":
            unit, first = self.named.setdefault(str(kind(found[0])), (found[0], place.partition(": the")[0]))
            if unit != found[0]:
                raise InputError(f"{place} are {found[0]!r}, and {unit!r} in {first}; give both in one unit")

    def settle(self) -> list[str]:
        """Judge the times without a unit, now that all units are known. Give the lines for the account."""
        for measure, (unit, place) in self.named.items():
            if measure in self.bare and measure in self.converted:
                raise InputError(
                    f"{self.bare[measure]}: other times come in several units, so name this one's too"
                )
            if measure in self.bare and unit in SECONDS and unit != "hours":
                warn(f"{self.bare[measure]}: no unit is named, so this is read in {unit}, like {place}")
        return [
            f"{'cost' if measure == 'any' else measure}: in {unit}"
            for measure, (unit, _) in self.named.items()
        ]
