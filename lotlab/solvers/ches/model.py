"""The mixed-integer model: Yao's (2008) CHESP without its flows. The `cuts` are lazy constraints.

Its LP is tightened by Krarup and Bilde's (1977) facility location form. With w[t, l] the part of period l's
demand d[l] that a machine makes in period t, Θ[t] whether it makes the product then, and I the stock,

    w[t, l] ≤ d[l] Θ[t],    Σ_l w[t, l] ≤ made[t],

    I[t − 1] + Σ_{t ≤ s ≤ l' ≤ l} w[s, l'] ≥ d[t] + … + d[l].

A plan satisfies these if it serves its demand first in, first out. Both kinds also get their mixed-integer
rounding by the largest lot size.
"""

import math
from collections import defaultdict
from collections.abc import Iterable
from dataclasses import dataclass, field
from itertools import accumulate

from lotlab.ches.instance import Instance, Machine, Product, full_lots
from lotlab.solvers.branching import Column, Row
from lotlab.solvers.ches import paths
from lotlab.solvers.ches.plant import DEAREST, Plant

OUTSIDE = None
"""The node that a period's run starts from and returns to."""

Node = str | None

WINDOW = 6
"""The covering rows span at most this many periods."""

NEGLIGIBLE = 1e-7
"""The covering rows leave out a demand below this share of its product's unit."""


@dataclass
class Block:
    """The columns of one machine in one period. Quantities are in units of `Model.unit[product]`."""

    machine: Machine
    period: int
    moves: dict[tuple[Node, Node], int] = field(default_factory=dict)  # setups, and the first and last lot
    lots: dict[str, int] = field(default_factory=dict)
    used: dict[str, int] = field(default_factory=dict)
    made: dict[str, int] = field(default_factory=dict)


class Model:
    """Within a period, a machine's setups are a tour. Between periods, one unit of flow carries its state."""

    def __init__(self, instance: Instance, plant: Plant) -> None:
        self.instance, self.products = instance, {product.name: product for product in instance.products}
        self.columns: list[Column] = []
        self.rows: list[Row] = []
        self.money = plant.money
        self.unit = dict(zip(self.products, plant.unit.tolist(), strict=True))
        self.due = {instance.products[plant.product[r]].name: due for r, due in paths.lots_due(plant).items()}
        self.blocks = [self._block(m, t) for m in instance.machines for t in range(instance.periods)]
        self.sold: dict[tuple[str, int], int] = {}
        for k, machine in enumerate(instance.machines):
            self._carry_over(machine, self.blocks[k * instance.periods : (k + 1) * instance.periods])
        for product in instance.products:
            self._stock(product)

    def _column(
        self, cost: float = 0, upper: float = 1, integer: bool = False, lower: float = 0, priority: int = 0
    ) -> int:
        self.columns.append(Column(min(cost / self.money, DEAREST), lower, upper, integer, priority))
        return len(self.columns) - 1

    def _row(
        self, terms: Iterable[tuple[float, int]], lower: float = -math.inf, upper: float = math.inf
    ) -> None:
        kept = [(weight, column) for weight, column in terms if weight]
        self.rows.append(Row([column for _, column in kept], [weight for weight, _ in kept], lower, upper))

    def _balance(self, entering: Iterable[int], leaving: Iterable[int], difference: float = 0) -> None:
        self._row([*((1, c) for c in entering), *((-1, c) for c in leaving)], difference, difference)

    def _block(self, machine: Machine, t: int) -> Block:
        block, capacity, most = Block(machine, t), machine.capacity, {}
        # Between two lots that the quantities need, no product has to occur twice.
        enough = math.floor(full_lots(machine, t)) + len(machine.recipes) + 2
        for name, unit_time, low, high, _ in machine.recipes:
            most[name] = math.floor(min(enough, capacity / unit_time / low[t] * (1 + 1e-9)))
            unit, full = self.unit[name], capacity / unit_time
            lots = block.lots[name] = self._column(upper=most[name], integer=True, priority=1)
            used = block.used[name] = self._column(integer=True, priority=1)
            made = block.made[name] = self._column(self.products[name].production_cost[t] * unit, full / unit)
            opens = t == 0 and name == machine.first_product
            first = block.moves[OUTSIDE, name] = self._column(integer=True, lower=opens)
            last = block.moves[name, OUTSIDE] = self._column(integer=True)
            self._row([(1, made), (-low[t] / unit, lots)], lower=0)
            self._row([(1, made), (-min(high[t], full) / unit, lots)], upper=0)
            self._row([(1, made), (-full / unit, used)], upper=0)
            self._row([(1, lots), (-most[name], used)], upper=0)
            for above, below in ((lots, used), (used, first), (used, last)):
                self._row([(1, above), (-1, below)], lower=0)
        shortest = {recipe.product: recipe.unit_time * recipe.min_lot[t] for recipe in machine.recipes}
        for before, after, cost in machine.setups:
            if shortest[before] + shortest[after] <= capacity * (1 + 1e-6):
                block.moves[before, after] = self._column(cost, min(most[before], most[after]), integer=True)
        entering, leaving = defaultdict(list), defaultdict(list)
        for (i, j), column in block.moves.items():
            leaving[i].append(column)
            entering[j].append(column)
        for name, lots in block.lots.items():
            self._balance(entering[name], [lots])
            self._balance(leaving[name], [lots])
        if capacity:
            time = [
                (r.unit_time * self.unit[r.product] / capacity, block.made[r.product])
                for r in machine.recipes
            ]
            self._row([*time, *((-1, first) for first in leaving[OUTSIDE])], upper=0)
        return block

    def _carry_over(self, machine: Machine, blocks: list[Block]) -> None:
        """The state is the product made last. It waits through an idle period, or changes to a first lot."""
        names = [recipe.product for recipe in machine.recipes]
        changes = [
            *machine.setups,
            *((name, name, 0.0) for name in names if self.instance.repeat_across_periods),
        ]
        starts, state = [], dict[str, list[int]]()
        kinds = defaultdict[str, list[list[list[int]]]](list)  # by product and period: starts, repeats, waits
        for block in blocks:
            waits = {name: [self._column()] if state else [] for name in names}
            entering = {name: [self._column()] for name in names}
            starts += [columns[0] for columns in entering.values()]
            leaving = {name: list(waits[name]) for name in names}
            repeats = defaultdict[str, list[int]](list)
            for before, after, cost in changes if state else ():
                leaving[before].append(column := self._column(cost))
                (repeats if before == after else entering)[after].append(column)
            for name in names:
                kinds[name].append([entering[name], repeats[name], waits[name]])
                self._balance([*entering[name], *repeats[name]], [block.moves[OUTSIDE, name]])
                if state:
                    self._balance(state[name], leaving[name])
            state = {name: [block.moves[name, OUTSIDE], *waits[name]] for name in names}
        self._row([(1, start) for start in starts], upper=1)
        for recipe in machine.recipes:
            self._balance(state[recipe.product], [self._column(recipe.end_cost)])
            if recipe.product in self.due:
                self._path(self.due[recipe.product], kinds[recipe.product])

    def _path(self, due: list[int], kinds: list[list[list[int]]]) -> None:
        """One unit of flow that starts up, repeats and waits just as the machine's own flow does."""
        arriving = defaultdict[tuple[int, bool], list[int]](list)
        for t, own in enumerate(kinds):
            arrived, arriving = arriving, defaultdict(list)
            leaving = defaultdict[tuple[int, bool], list[int]](list)
            by_kind = defaultdict[int, list[int]](list)
            for arc in paths.arcs(due, t):
                if t == 0 or arc.before in arrived:
                    column = self._column()
                    for listed in (leaving[arc.before], arriving[arc.after], by_kind[arc.kind]):
                        listed.append(column)
            for state in arrived if t else [(0, False)]:
                self._balance(leaving[state], arrived[state], t == 0)
            for kind, columns in enumerate(own):
                self._balance(by_kind[kind], columns)

    def _stock(self, product: Product) -> None:
        name, unit = product.name, self.unit[product.name]
        sources: list[list[Block]] = [[] for _ in product.demand]
        for block in self.blocks:
            if name in block.made:
                sources[block.period].append(block)
        sizes = {
            size
            for b in sources[0]
            for r in b.machine.recipes
            if r.product == name
            for size in (*r.min_lot, *r.max_lot)
        }
        covered = name in self.due and len(sizes) == 1  # its path says all that the covering rows would
        serving = [] if covered else [self._serving(product, t, sources) for t in range(len(sources))]
        before: list[int] = []
        for t, blocks in enumerate(sources):
            low, high = product.demand[t] / unit, product.max_sales[t] / unit
            sold = self.sold[name, t] = self._column(-product.price * unit, high, lower=low)
            stock = self._column(product.holding_cost[t] * unit, math.inf)
            opening = 0 if t else product.initial_stock
            self._balance([sold, stock], [*before, *(block.made[name] for block in blocks)], opening / unit)
            if not covered:
                self._cover(product, t, before, sources, serving)
            before = [stock]
        for t, due in enumerate(accumulate(product.demand)):  # however little is missing, it takes a lot
            if due > product.initial_stock * (1 + 1e-6):
                if due - product.initial_stock < 1e-3 * unit:
                    self._row([(1, b.used[name]) for blocks in sources[: t + 1] for b in blocks], lower=1)
                break

    def _serving(self, product: Product, t: int, sources: list[list[Block]]) -> dict[int, list[int]]:
        """By later period, the parts of its demand that period t's machines make. Each part takes a setup."""
        name, unit, parts = product.name, self.unit[product.name], defaultdict(list)
        for block in sources[t]:
            own = []
            for period, due in list(enumerate(product.demand))[t : t + WINDOW]:
                if due > NEGLIGIBLE * unit:
                    own.append(part := self._column(upper=due / unit))
                    parts[period].append(part)
                    self._row([(1, part), (-due / unit, block.used[name])], upper=0)
                    count, rest = _whole_lots(due, _largest_lot(block.machine, name, t))
                    if count > 1:
                        setup = (rest * count - due) / unit
                        self._row(
                            [(1, part), (setup, block.used[name]), (-rest / unit, block.lots[name])], upper=0
                        )
            self._row([(-1, block.made[name]), *((1, part) for part in own)], upper=0)
        return parts

    def _cover(
        self,
        product: Product,
        t: int,
        stock: list[int],
        sources: list[list[Block]],
        serving: list[dict[int, list[int]]],
    ) -> None:
        """The demand from period t on that the stock does not cover must be made, in enough whole lots."""
        name, unit, opening = product.name, self.unit[product.name], 0 if t else product.initial_stock
        held, made, blocks = [(1.0, column) for column in stock], [], []
        for last in range(t, min(t + WINDOW, len(sources))):
            blocks += sources[last]
            made += [(1.0, part) for parts in serving[t : last + 1] for part in parts[last]]
            due = math.fsum(amount for amount in product.demand[t : last + 1] if amount > NEGLIGIBLE * unit)
            if blocks and product.demand[last] and (need := due - opening) > 1e-6 * due:
                self._row([*held, *made], lower=need / unit)
                count, rest = _whole_lots(need, max(_largest_lot(b.machine, name, b.period) for b in blocks))
                self._row([*held, *((rest / unit, b.lots[name]) for b in blocks)], lower=rest * count / unit)


def _whole_lots(quantity: float, largest: float) -> tuple[int, float]:
    """How many lots a quantity takes, and what is left for the last of them."""
    count = math.ceil(quantity / largest * (1 - 1e-7)) if largest else 0
    return count, min(quantity - (count - 1) * largest, largest)


def _largest_lot(machine: Machine, product: str, t: int) -> float:
    sizes = (
        min(r.max_lot[t], machine.capacity / r.unit_time) for r in machine.recipes if r.product == product
    )
    return max(sizes, default=0)
