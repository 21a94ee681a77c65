"""The names of tables, columns and settings as people write them, and the nearest to one that is unknown."""

import difflib
import functools
import re
import unicodedata
from collections.abc import Callable, Iterable, Iterator, Mapping
from typing import TYPE_CHECKING, Any, NamedTuple

from lotlab.tables import units

if TYPE_CHECKING:
    from lotlab.tables.columns import Column

# Other names for each of ours. Those before the bar are certain. Those after it are read only where the table
# or column is required, since nothing else could be meant; where it is optional, they give a warning.
TABLES = {
    "orders": "order, sales orders, customer orders, open orders, order list, order book | jobs",
    "lots": "lot, wip, wip lots, lot list | batches",
    "releases": "release, lot releases, new releases | starts, release plan, release capacity",
    "settings": "setting | parameters, params, options, config, configuration",
    "demand": "demands | deliveries, forecast",
    "routes": "route, routing, routings",
    "times": "time, processing times",
    "cities": "city | locations, nodes",
    "costs": "cost, cost matrix | distances, distance matrix, arcs",
    "products": "product | items, materials",
    "machines": "machine | lines, resources",
    "recipes": "recipe",
    "lot_sizes": "lot size | batch sizes",
    "setups": "setup, changeovers, setup matrix, setup costs, setup times",
    "bom": "bill of materials, bills of materials, bill of material, boms | ingredients, components",
    "bays": "bay",
}
COLUMNS = {
    "order": "sales order, customer order, so | work order, job, po",
    "lot": "wip lot | batch, job",
    "product": "sku, item, part, material, article | device, type, model, family, grade",
    "quantity": "qty, order quantity, order qty, quantity ordered, lot quantity, lot qty, open quantity, "
    "open qty | demand, units, lot size",
    "due": "due date, due time, due in, deadline | delivery date, need date, required date, promised date",
    "remaining": "remaining time, time remaining, time left, remaining lead time | ready, ready date, left",
    "day": "release day, release date | date",
    "capacity": "lot capacity, daily capacity | quantity, qty, available time, available",
    "size": "order size | quantity, qty, order quantity, order qty, weight, volume",
    "profit": "gross profit | margin, gross margin, contribution",
    "holding_cost": "unit holding cost, carrying cost, inventory cost, storage cost | holding",
    "setup_cost": "changeover cost",
    "production_cost": "unit production cost, manufacturing cost | unit cost, variable cost, cost",
    "backorder_cost": "backlog cost, shortage cost",
    "end_cost": "ending cost | final cost, cleaning cost, shutdown cost",
    "price": "unit price, selling price, sales price, sale price | revenue",
    "initial_stock": "initial inventory, opening stock, opening inventory, starting stock "
    "| stock, on hand, inventory",
    "max_sales": "maximum sales, sales cap, sales limit | max demand, maximum, max",
    "committed": "is committed | firm, mandatory, required, confirmed, must",
    "first_product": "initial product, starting product, start product | current product, initial setup",
    "period": "| week, month, bucket",
    "step": "| operation, op, sequence, seq",
    "machine": "work center, work centre, workstation | resource, line, station",
    "unit_time": "time per unit, unit processing time | run time, processing time",
    "setup_time": "changeover time | setup",
    "units": "lot size | quantity, qty, size",
    "sublots": "max sublots, number of sublots",
    "city": "| location, node, name",
    "visits": "number of visits",
    "from": "origin, from city, from product, from family | source",
    "to": "destination, to city, to product, to family | target",
    "cost": "travel cost, setup cost, changeover cost | distance",
    "min_lot": "min lot size, minimum lot, minimum lot size",
    "max_lot": "max lot size, maximum lot, maximum lot size",
    "family": "product family | group",
    "input": "component, ingredient | child",
    "output": "parent | product",
    "ratio": "quantity per, qty per | usage, quantity, qty",
    "hours": "available hours, setup hours, setup time, changeover time | time, duration, capacity",
    "batch_hours": "batch time, hours per batch, batch duration",
    "name": "setting, parameter, key",
    "unit": "uom",
    "periods": "number of periods | horizon",
    "lot_time": "time per lot, lot processing time | processing time",
    "now": "today, current date, current time, as of",
}

_BRACKETS = re.compile(r"(.+?)[(\[]([^()\[\]]*)[)\]]\W*")
_STATISTIC = re.compile(r"(.+?)(?:max|maximum|avg|average|mean)")
_IDENTIFYING = ("no", "nr", "num", "number", "id", "code", "ref")
_LOOSE, _NONE = 5, 9


class Fit(NamedTuple):
    """A title that stands for a name. Rank 0 is the name itself, and `note` is its unit or other remark."""

    rank: int
    place: int
    note: str


def keyword(cell: object) -> str:
    """A header, sheet name or keyword, freed of letter case and stray spaces."""
    text = "" if cell is None else str(cell)
    return "_".join(text.replace("\ufeff", "").replace("-", " ").lower().split())


def folded(identifier: str) -> str:
    """What is left of an identifier without letter case, spacing and a trailing .0."""
    if identifier.isascii() and identifier.isalnum():
        return identifier.lower()
    text = unicodedata.normalize("NFKC", identifier).casefold()
    return re.sub(r"[\s\x00-\x1f\u00ad\u200b-\u200f\u2060\ufeff]|(?<=\d)[.,]0+$", "", text)


def match(wanted: Mapping[str, "Column"], titles: Mapping[int, Any]) -> dict[str, list[Fit]]:
    """For each column or setting, the titles that fit it best. A title serves one name."""

    # Beside "Remaining max", the min of "Remaining min" is no unit.
    stems = {found[1] for title in titles.values() if (found := _STATISTIC.fullmatch(keyword(title)))}
    titles = {at: title for at, title in titles.items() if keyword(title) not in {f"{x}min" for x in stems}}

    def rank(name: str, title: str) -> tuple[int, str]:
        measured = bool(wanted[name].measure)
        spellings = _spellings(name, COLUMNS.get(name, ""), not measured)
        readings = _readings(title)[: None if measured else 1]
        return next(((spellings[text], note) for text, note in readings if text in spellings), (_NONE, ""))

    return _assign({name: kind.required for name, kind in wanted.items()}, titles, rank)


def match_tables(wanted: Mapping[str, bool], titles: Mapping[int, str]) -> dict[str, list[Fit]]:
    """The same for tables, each with whether it is required. A title such as bom (old) is not the table."""

    def rank(name: str, title: str) -> tuple[int, str]:
        return _spellings(name, TABLES.get(name, ""), False).get(_letters(title), _NONE), ""

    return _assign(wanted, titles, rank)


def _assign(
    required: Mapping[str, bool], titles: Mapping[int, Any], rank: Callable[[str, str], tuple[int, str]]
) -> dict[str, list[Fit]]:
    fits = []
    for place, title in titles.items():
        if (
            isinstance(title, str)
            and not title.replace(".", "").isdigit()
            and len(key := keyword(title)) < 100
        ):
            for name in required:
                found, note = (0, "") if key == name else rank(name, title)
                if found < _LOOSE + required[name]:
                    fits.append((Fit(found, place, note), name))
    best: dict[str, list[Fit]] = {}
    taken = set()
    for fit, name in sorted(fits):
        if fit.place not in taken and fit.rank == best.get(name, [fit])[0].rank:
            best.setdefault(name, []).append(fit)
            taken.add(fit.place)
    return best


def resembles(title: str, name: str, others: Mapping[str, str] = COLUMNS) -> bool:
    """Whether a title may be meant as the name: it is misspelt, has more words, or is a loose synonym."""

    def words(text: str) -> set[str]:
        return {word.removesuffix("s") for word in re.findall(r"[^\W\d_]+", text.casefold())}

    certain = [name, *filter(str.strip, others.get(name, "").partition("|")[0].split(","))]
    spellings = _spellings(name, others.get(name, ""), True)
    return any(
        words(title) >= words(each) for each in certain if each == name or len(words(each)) > 1
    ) or any(
        text in spellings or difflib.get_close_matches(text, map(_letters, certain), 1, 0.8)
        for text, _ in _readings(title[:100])
    )


def nearest(unknown: str, known: Iterable[str]) -> str:
    """A suggestion to end a refusal with, or nothing."""

    def key(text: str) -> str:
        return folded(text[:100]).replace("_", "").lstrip("0")

    keys = {key(each): each for each in known}
    close = [key(unknown)] if key(unknown) in keys else difflib.get_close_matches(key(unknown), keys, 1, 0.7)
    return f"; did you mean {keys[close[0]]!r}?" if close else ""


def suggestions(missing: Iterable[str], titles: list[str], others: Mapping[str, str] = COLUMNS) -> str:
    """For a refusal, the title that is nearest to each name that is missing."""
    found = ""
    for name in missing:
        alike = [title for title in titles if resembles(title, name, others)]
        alike += [title for title in titles if keyword(title) in name.split("_")]
        letters = {_letters(title): title for title in titles}
        alike += [letters[close] for close in difflib.get_close_matches(_letters(name), letters, 1, 0.6)]
        found += f"; is {alike[0]!r} meant as {name!r}?" if alike else ""
    return found.replace("?;", "?,")


def _letters(text: str) -> str:
    return re.sub(r"[^\w$€£¥₩₹%]|_", "", text.casefold().replace("#", "no"))


@functools.lru_cache(4096)
def _readings(title: str) -> tuple[tuple[str, str], ...]:
    """The ways to take a title apart into a name and a note: due (h), due in days, hours left, price/unit."""

    def ways(text: str) -> Iterator[tuple[str, str]]:
        found = _BRACKETS.fullmatch(text)
        text, note = found.groups() if found else (text, "")
        yield text, note
        text, *per = re.split(r"/|\bper\b", re.sub(r"(?<=[a-z])(?=[A-Z])|_", " ", text).lower())
        rate = "".join(f"/{each.strip()}" for each in per)
        yield text, note + rate
        words = re.findall(r"\w+|[^\w\s,.:?-]", text)
        if len(words) > 1 and not note:
            if units.kind(words[-1]) and words[-1] not in ("day", "week", "wk", "unit"):  # not: due week 51
                yield " ".join(words[:-1]).removesuffix(" in"), words[-1] + rate
            if words[0] in units.SECONDS:
                yield " ".join(words[1:]), words[0] + rate

    title = " ".join(unicodedata.normalize("NFKC", title).split())
    return tuple((_letters(name), note.strip()) for name, note in ways(title))


@functools.cache
def _spellings(name: str, others: str, identifying: bool) -> dict[str, int]:
    """Each spelling's rank. A code is a better identifier than a name."""
    own = _letters(name)
    certain, _, loose = others.partition("|")
    found: dict[str, int] = {}
    for rank, group in ((_LOOSE, loose), (3, certain), (2, own)):
        for other in filter(None, map(_letters, group.split(","))):
            found[other] = rank
            if identifying:
                found |= {other + "name": max(rank, 4)} | {other + end: rank for end in _IDENTIFYING}
    return found | {own: 1, own + "s": 1}
