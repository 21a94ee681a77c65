"""Rows of totals, which would otherwise be planned as one more order.

A row is left out only where its label and its sums agree. Either alone gives a warning.
"""

import bisect
import math
import re
from collections import defaultdict
from collections.abc import Mapping, Sequence
from itertools import accumulate
from typing import Any

from lotlab.tables.account import listed, warn
from lotlab.tables.cells import Unreadable
from lotlab.tables.table import Table

_TOTAL = re.compile(
    r"(?<![^\W_])(?:(?:grand|sub)[ _-]?)?(?:total[set]?|totaal|totaux|sum|summ?[ae]|somm?[ae]|razem|celkem"
    r"|(?:ins)?gesamt(?:summe|ergebnis)?|zwischensumme|yhteensä|összesen|toplam|jumlah|итого|всего|σύνολο"
    r"|المجموع|총?합계|총계|소계|[合総总總小][計计]|∑)(?![^\W_])",
    re.IGNORECASE,
)
_FILLER = re.compile(r"\b(all|of|overall|g[eé]n[eé]ral|wip|orders|lots|qty|quantity|demand)\b|[\W_]", re.I)


def is_total(label: str) -> bool:
    """Whether a label says nothing but total."""
    return bool(_TOTAL.search(label)) and not _FILLER.sub("", _TOTAL.sub("", label))


def remove(
    table: Table, keys: Mapping[str, list[Any]], numbers: Sequence[str], additive: Sequence[str]
) -> list[tuple[str, str]]:
    """Leave out the rows that are certain to be totals. Give the label and the warning of each doubtful one.

    `keys` has the key's cells as written. Of the `numbers`, only sums of the `additive` ones count alone.
    """
    first, labels = next(iter(keys.items()))
    named = _named(keys)
    blank = {labels.index(None)} if labels.count(None) == 1 else set()
    words = {index for index, label in enumerate(labels) if _is_word(label)} if len(keys) == 1 else set()
    suspects = named.keys() | blank | (words if 2 * len(words) <= len(table) else set())
    halves = _halves(table, additive) - suspects if len(keys) == 1 else set()
    groups = [column for column in table.columns if column not in numbers]
    certain, doubts = set(), []
    for rows in filter(None, (suspects, *({index} for index in sorted(halves)))):
        sums = {column: _sums(table, column, rows, groups) for column in numbers}
        for index in sorted(rows):
            label = named.get(index, labels[index])
            terms = max((sums[column][index] for column in additive), default=0)
            matched = sum(sums[column][index] > 0 for column in numbers)
            empty = sum(isinstance(table[column][index], Unreadable) for column in numbers)
            only_sums = matched + empty == len(numbers) and (terms > 1 or (terms > 0 and empty > 0))
            plain = index in named and is_total(label)
            if (plain and terms) or (only_sums and (label is None or (index in named and len(numbers) > 1))):
                certain.add(table.row_numbers[index])
            elif plain or (
                terms > 1 and label and (index in suspects or _odd(labels, index, terms, matched))
            ):
                sign = "holds the sum of other rows" if terms else "is named like a row of totals"
                advice = "it is planned, so delete it if it is a total"
                doubts.append((str(label), f"{table.place(index, first)}: {label!r} {sign}; {advice}"))
    if certain:
        warn(f"{table.origin}, row {listed(sorted(certain))}: a row of totals is left out")
        table.remarks.append(f"totals left out: row {listed(sorted(certain))}")
        table.drop(certain)
    return doubts


def _named(keys: Mapping[str, list[Any]]) -> dict[int, str]:
    """The rows with a word for total in their key, and that cell."""
    found: dict[int, str] = {}
    for cells in keys.values():
        if worded := {cell for cell in set(cells) if isinstance(cell, str) and _TOTAL.search(cell)}:
            found |= {index: cell for index, cell in enumerate(cells) if cell in worded}
    return found


def _is_word(label: Any) -> bool:
    """Whether a label could mean total in some language: A and L7 could not."""
    return isinstance(label, str) and (len(label) > 1 or not label.isascii()) and not re.search(r"\d", label)


def _odd(labels: list[Any], index: int, terms: int, columns: int) -> bool:
    """Whether a sum of so many terms, in so many columns, is unlikely to be chance under this label."""
    if terms > 4 or (terms > 2 and columns > 1):
        return True

    def pattern(label: Any) -> str:
        letters = re.sub(r"[^\W\d_]+", lambda run: "a" if run[0].isascii() else "b", str(label))
        return re.sub(r"\d+", "0", letters)

    own = pattern(labels[index])
    alone = not any(pattern(label) == own for at, label in enumerate(labels) if at != index)
    if _is_word(labels[index]):
        return alone or terms + columns > 3
    return alone and bool(re.search(r"[^\W\d_]{4}|[^\x00-\x7f]", str(labels[index])))


def _amounts(table: Table, column: str) -> list[float]:
    return [value if type(value) in (int, float) and math.isfinite(value) else 0 for value in table[column]]


def _halves(table: Table, columns: Sequence[str]) -> set[int]:
    """The rows that hold the sum of all the others."""
    found = set()
    for column in columns:
        values = _amounts(table, column)
        if total := sum(values):
            found.update([index for index, value in enumerate(values) if math.isclose(2 * value, total)][:2])
    return found


def _sums(table: Table, column: str, suspects: set[int], groups: Sequence[str]) -> dict[int, int]:
    """For each suspect, how many other rows add up to it: all, the run above or below it, or its group."""
    own = _amounts(table, column)
    values = [0 if index in suspects else value for index, value in enumerate(own)]
    running, counts = [0, *accumulate(values)], [0, *accumulate(map(bool, values))]
    grouped: dict[tuple[str, Any], tuple[float, int]] = defaultdict(lambda: (0, 0))
    for group in groups:
        wanted = {table[group][index] for index in suspects}
        for name, value in zip(table[group], values, strict=True):
            if value and name in wanted:
                total, count = grouped[group, name]
                grouped[group, name] = total + value, count + 1
    edges, found = [-1, *sorted(suspects), len(own)], {}
    for index in suspects:
        at = bisect.bisect_left(edges, index)
        runs = ((0, len(own)), (edges[at - 1] + 1, index), (index, edges[at + 1]))
        candidates = [(running[end] - running[start], counts[end] - counts[start]) for start, end in runs]
        candidates += [grouped[group, table[group][index]] for group in groups]
        found[index] = max(
            (n for total, n in candidates if total and math.isclose(total, own[index])), default=0
        )
    return found
