"""The working solution of the local search, as one record that compiled code can change and roll back."""

import graphlib
from typing import Any

import numpy as np
from scipy.sparse.csgraph import connected_components

from lotlab.pharma.instance import LIMITS, MAX_CHANGEOVERS, MAX_PERIODS
from lotlab.solvers.compiled import jit
from lotlab.solvers.pharma.network import Network

WorkingSolution = Any
"""One record of LAYOUT. Numba passes it as a pointer, where it would copy a tuple of arrays."""

EPSILON = 1e-9
JOURNAL = 500_000
_P, _K, _R, _B, _T = LIMITS["products"], LIMITS["bays"], LIMITS["recipes"], LIMITS["bom"], MAX_PERIODS


def _fields(kind: type, shape: tuple[int, ...], names: str) -> list[tuple[str, type, tuple[int, ...]]]:
    return [(name, kind, shape) for name in names.split()]


# A *tree* is a set of products joined by the bill of materials. Lists are packed: product p's recipes are
# makers[first_maker[p]:first_maker[p + 1]], and so on. A bay's states are consecutive, and the first is idle.
LAYOUT = np.dtype(
    [
        *_fields(np.int64, (), "periods products bays recipes trees logged touched_trees touched_bays seed"),
        *_fields(np.float64, (), "rate total least"),
        *_fields(np.int64, (_P + 1,), "tree members first_member first_maker first_input first_use"),
        *_fields(np.int64, (_P,), "tree_list tree_marked"),
        *_fields(np.float64, (_P,), "holding backorder opening tree_cost new_tree_cost"),
        *_fields(np.float64, (_P, _T), "due spare"),  # to date: demand, and what production has left over
        *_fields(np.int64, (_B,), "inputs uses input output"),
        *_fields(np.float64, (_B,), "ratio"),
        *_fields(np.int64, (_R,), "product bay state makers offers"),
        *_fields(np.float64, (_R,), "size batch_hours"),
        *_fields(np.int64, (_R, _T), "batches best"),
        *_fields(np.int64, (_R + _K + 1,), "first_offer family setup_row"),
        *_fields(np.float64, (MAX_CHANGEOVERS,), "setup"),  # setup[setup_row[from] + to]
        *_fields(np.int64, (_K + 1,), "idle bay_list bay_marked"),
        *_fields(np.float64, (_K,), "bay_cost new_bay_cost"),
        *_fields(np.int64, (_K, _T), "running saved count"),
        *_fields(np.float64, (_K, _T), "hours load"),
        *_fields(np.int64, (JOURNAL, 3), "journal"),
    ],
    align=True,
)


def blank(net: Network, seed: int) -> np.ndarray:
    """An array of one record that holds the plant. `restart` puts a plan into it."""
    plant, record = net.instance, np.zeros(1, LAYOUT)
    inputs, outputs = np.nonzero(net.ratio)
    trees, tree = connected_components(net.ratio > 0, directed=False)
    sources = {p: inputs[outputs == p].tolist() for p in range(len(tree))}
    upstream_first = np.array(list(graphlib.TopologicalSorter(sources).static_order()))
    idle = np.append(np.flatnonzero(net.idle), len(net.bay))
    width = np.diff(idle)[net.bay]
    setup_row, setup = width.cumsum() - width - idle[net.bay], np.full(width.sum(), np.inf)
    setup[setup_row[net.tail] + net.head] = net.setup
    values: dict[str, Any] = {
        **{name: len(getattr(plant, name)) for name in ("products", "bays", "recipes")},
        **{name: getattr(net, name) for name in ("periods", "holding", "backorder", "opening", "family")},
        **{name: getattr(net, name) for name in ("product", "state", "size", "batch_hours")},
        **{"input": inputs, "output": outputs, "ratio": net.ratio[inputs, outputs]},
        **{"trees": trees, "tree": tree, "due": net.demand.cumsum(axis=1), "rate": plant.setup_cost_per_hour},
        **{"idle": idle, "setup_row": setup_row, "setup": setup, "hours": net.hours[net.idle]},
        **{"bay": net.bay[net.state], "seed": seed},
    }
    for name, owner, owners in (
        ("member", tree[upstream_first], trees),
        ("maker", net.product, len(tree)),
        ("input", outputs, len(tree)),
        ("use", inputs, len(tree)),
        ("offer", net.state, len(net.bay)),
    ):
        values[f"{name}s"] = np.argsort(owner, kind="stable")
        values[f"first_{name}"] = np.append(0, np.bincount(owner, minlength=owners).cumsum())
    values["members"] = upstream_first[values["members"]]
    for name, value in values.items():
        corner: Any = (0, *map(slice, np.shape(value)))
        record[name][corner] = value
    return record


@jit
def uniform(w: WorkingSolution) -> float:
    """A random number in [0, 1), from Knuth's linear congruential generator."""
    w.seed = w.seed * 6364136223846793005 + 1442695040888963407
    return ((w.seed >> 24) & (2**40 - 1)) / 2**40


@jit
def below(w: WorkingSolution, end: int) -> int:
    return int(uniform(w) * end)


@jit
def pick(w: WorkingSolution, first: int, end: int) -> int:
    return first + below(w, end - first)


@jit
def apply(w: WorkingSolution, r: int, t: int, n: int) -> None:
    p, amount = w.product[r], n * w.size[r]
    w.batches[r, t] += n
    w.count[w.bay[r], t] += n
    w.load[w.bay[r], t] += n * w.batch_hours[r]
    if not w.count[w.bay[r], t]:
        w.load[w.bay[r], t] = 0.0  # exactly, as the period may have no hours at all
    for u in range(t, w.periods):
        w.spare[p, u] += amount
    for index in range(w.first_input[p], w.first_input[p + 1]):
        link = w.inputs[index]
        for u in range(t, w.periods):
            w.spare[w.input[link], u] -= amount * w.ratio[link]


@jit
def touch(w: WorkingSolution, p: int) -> None:
    """Note that the product's tree needs repair and a new cost."""
    if not w.tree_marked[w.tree[p]]:
        w.tree_marked[w.tree[p]] = 1
        w.tree_list[w.touched_trees] = w.tree[p]
        w.touched_trees += 1


@jit
def touch_bay(w: WorkingSolution, k: int) -> None:
    if not w.bay_marked[k]:
        w.bay_marked[k] = 1
        w.bay_list[w.touched_bays] = k
        w.touched_bays += 1
        for t in range(w.periods):
            w.saved[k, t] = w.running[k, t]


@jit
def change(w: WorkingSolution, r: int, t: int, n: int) -> None:
    """Add n batches of recipe r in period t, and note it in the journal."""
    w.journal[w.logged, 0], w.journal[w.logged, 1], w.journal[w.logged, 2] = r, t, n
    w.logged += 1
    apply(w, r, t, n)
    touch(w, w.product[r])
    touch_bay(w, w.bay[r])


@jit
def roll_back(w: WorkingSolution, mark: int) -> None:
    while w.logged > mark:
        w.logged -= 1
        apply(w, w.journal[w.logged, 0], w.journal[w.logged, 1], -w.journal[w.logged, 2])


@jit
def setup_before(w: WorkingSolution, k: int, t: int) -> float:
    """The hours of the changeover at the start of period t, which may be the end of the horizon."""
    source = w.running[k, t - 1] if t > 0 else w.idle[k]
    return w.setup[w.setup_row[source] + (w.running[k, t] if t < w.periods else w.idle[k])]


@jit
def room(w: WorkingSolution, k: int, t: int) -> float:
    """The free hours of a period, if its neighbours take as much of its changeovers as they can."""
    first, last = t, t + 1
    while first > 0 and setup_before(w, k, first) > 0:
        first -= 1
    while last < w.periods and setup_before(w, k, last) > 0:
        last += 1
    opening, closing = setup_before(w, k, first), setup_before(w, k, last)
    for u in range(first, t):
        opening = max(0.0, setup_before(w, k, u + 1) - max(0.0, w.hours[k, u] - w.load[k, u] - opening))
    for u in range(last - 1, t, -1):
        closing = max(0.0, setup_before(w, k, u) - max(0.0, w.hours[k, u] - w.load[k, u] - closing))
    return w.hours[k, t] * (1 + EPSILON / 10) - w.load[k, t] - opening - closing


@jit
def tree_cost(w: WorkingSolution, tree: int) -> float:
    cost = 0.0
    for index in range(w.first_member[tree], w.first_member[tree + 1]):
        p, lowest = w.members[index], np.inf
        for t in range(w.periods - 1, -1, -1):
            lowest = min(lowest, w.spare[p, t])
            shipped = min(lowest, w.due[p, t])
            cost += w.holding[p] * (w.spare[p, t] - shipped) + w.backorder[p] * (w.due[p, t] - shipped)
    return cost


@jit
def bay_cost(w: WorkingSolution, k: int) -> float:
    hours = 0.0
    for t in range(w.periods + 1):
        hours += setup_before(w, k, t)
    return w.rate * hours
