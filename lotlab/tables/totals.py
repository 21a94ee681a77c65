"""Rows of totals, which would otherwise be planned as one more order.

A row is left out only where its label and its sums agree. Either alone gives a warning.
"""

import bisect
import math
import re
from collections import Counter, defaultdict
from collections.abc import Container, Mapping, Sequence
from itertools import accumulate
from typing import Any, NamedTuple

from lotlab.tables.account import listed
from lotlab.tables.cells import Unreadable
from lotlab.tables.table import Table

_TOTAL = re.compile(
    r"(?<![^\W_])(?:(?:grand|sub)[ _-]?)?(?:total[set]?|totaal|totaux|sum|summ?[ae]|somm?[ae]|razem|celkem"
    r"|(?:ins)?gesamt(?:summe|ergebnis)?|zwischensumme|yhteensä|összesen|toplam|jumlah|итого|всего|σύνολο"
    r"|المجموع|총?합계|총계|소계|[合総总總小][計计]|∑)(?![^\W_])",
    re.IGNORECASE,
)
_FILLER = re.compile(r"\b(all|of|overall|g[eé]n[eé]ral|wip|orders|lots|qty|quantity|demand)\b|[\W_]", re.I)
_WORD = re.compile(r"[^\W\d_]{4}|[^\x00-\x7f]")
"""Part of a label that could mean total in some language, as A and L7 could not."""


class Doubt(NamedTuple):
    """A row that may be a total. One without a warning of its own is left out."""

    label: Any
    is_sum: bool
    warning: str


def is_total(label: str) -> bool:
    """Whether a label says nothing but total."""
    return bool(_TOTAL.search(label)) and not _FILLER.sub("", _TOTAL.sub("", label))


def remove(
    table: Table,
    keys: Mapping[str, list[Any]],
    numbers: Sequence[str],
    additive: Sequence[str],
    names: Container[Any],
    referring: Container[str],
) -> list[Doubt]:
    """Leave out the rows that are certain to be totals.

    `keys` has the key's cells as written. Of the `numbers`, only sums of the `additive` ones count alone.
    Other tables use the `names`. In a `referring` column, any other label could only be refused.
    """
    first, labels = next(iter(keys.items()))
    worded = {x for cells in keys.values() for x in set(cells) if _TOTAL.search(str(x)) and x not in names}
    named = {i: (column, x) for column, cells in keys.items() for i, x in enumerate(cells) if x in worded}
    suspects = named.keys() | ([labels.index(None)] if labels.count(None) == 1 else [])
    suspects |= _unlike_the_rest(labels) if len(keys) == 1 else set()
    groups = [column for column in table.columns if column not in numbers]
    inner = {index for index in named if labels[index] is not None and labels[index] not in worded}
    sums = {column: _sums(table, column, suspects, inner, groups) for column in numbers}
    halves = _halves(table, additive, labels) if len(keys) == 1 else set()
    doubts = {}
    for index in sorted(suspects | halves):
        column, label = named.get(index, (first, labels[index]))
        terms = max((sums[each].get(index, 0) for each in additive), default=0)
        empty = [isinstance(table[each][index], Unreadable) for each in numbers]
        plain, place = index in named and is_total(label), table.place(index, column)
        only_sums = all(gap or sums[each].get(index) for each, gap in zip(numbers, empty, strict=True))
        labelled = plain or (only_sums and (label is None or (index in named and len(numbers) > 1)))
        if labelled and terms > (not any(empty) and column not in referring):  # one equal row is no sum
            doubts[index] = Doubt(label, True, "")
        elif plain or (label and label not in names and (terms > 1 or index in halves)):
            sign = "is named like a row of totals" if plain else "holds the sum of other rows"
            warning = f"{place}: {label!r} {sign}; it is planned, so delete it if it is a total"
            doubts[index] = Doubt(label, terms > 0, warning)
    if certain := sorted({table.row_numbers[index] for index, doubt in doubts.items() if not doubt.warning}):
        doubts[-1] = Doubt(None, True, f"{table.origin}, row {listed(certain)}: a row of totals is left out")
        table.remarks.append(f"totals left out: row {listed(certain)}")
        table.drop(set(certain))
    return list(doubts.values())


def _unlike_the_rest(labels: list[Any]) -> set[int]:
    """The rows whose label has a word, and a pattern of letters and digits that few others have."""
    patterns = [
        re.sub(r"\d+", "0", re.sub("[A-Za-z]", "a", re.sub("[A-Za-z]{2,}", "_", str(label))))
        for label in labels
    ]
    counts = Counter(patterns)
    rare = (index for index, pattern in enumerate(patterns) if 2 * counts[pattern] <= len(labels))
    return {index for index in rare if _WORD.search(str(labels[index] or ""))}


def _amounts(table: Table, column: str) -> list[float]:
    return [value if type(value) in (int, float) and math.isfinite(value) else 0 for value in table[column]]


def _halves(table: Table, columns: Sequence[str], labels: list[Any]) -> set[int]:
    """The rows that hold the sum of all the others, where those are too many for chance."""
    found = set()
    for values in (_amounts(table, column) for column in columns):
        total, terms = sum(values), sum(map(bool, values)) - 1
        for index in (at for at, value in enumerate(values) if total and math.isclose(2 * value, total)):
            if terms > 4 or (terms > 2 and _WORD.search(str(labels[index]))):
                found.add(index)
    return found


def _sums(
    table: Table, column: str, suspects: set[int], inner: set[int], groups: Sequence[str]
) -> dict[int, int]:
    """For each suspect, how many other rows add up to it: all, the run above or below it, or its group.

    An `inner` one, such as B, Total, can only be the sum of its group.
    """
    own = _amounts(table, column) if suspects else []
    values = [0 if index in suspects else value for index, value in enumerate(own)]
    running, counts = [0, *accumulate(values)], [0, *accumulate(map(bool, values))]
    grouped: dict[tuple[str, Any], tuple[float, int]] = defaultdict(lambda: (0, 0))
    for group in groups if suspects else ():
        wanted = {table[group][index] for index in suspects}
        for name, value in zip(table[group], values, strict=True):
            if value and name in wanted:
                total, count = grouped[group, name]
                grouped[group, name] = total + value, count + 1
    edges, found = [-1, *sorted(suspects), len(own)], {}
    for index in suspects:
        at = bisect.bisect_left(edges, index)
        runs = [(0, len(own)), (edges[at - 1] + 1, index), (index, edges[at + 1])] * (index not in inner)
        candidates = [(running[end] - running[start], counts[end] - counts[start]) for start, end in runs]
        candidates += [grouped[group, table[group][index]] for group in groups]
        found[index] = max(
            (n for total, n in candidates if total and math.isclose(total, own[index])), default=0
        )
    return found
