"""Connectivity cuts: every product that a machine makes in a period is reached from that period's first lot.

    Σ_{i not in S, j in S} X[i, j] ≥ Θ[u]   for every set S of products, and u in S

X counts the setups, with the period's start as an i outside S, and Θ says whether u is made. A sequence that
holds u must enter S. These are Dantzig, Fulkerson and Johnson's (1954) cuts, separated by maximum flow.
"""

from collections import defaultdict
from collections.abc import Iterator

from lotlab.solvers.branching import Row
from lotlab.solvers.ches.model import OUTSIDE, Block, Node

Graph = dict[Node, dict[Node, float]]


def violated(block: Block, values: list[float]) -> Iterator[Row]:
    """Rows "the moves into this set ≥ whether this product of it is made" that the values break."""
    graph: Graph = defaultdict(dict)
    for (i, j), column in block.moves.items():
        if values[column] > 1e-6 and j is not OUTSIDE:
            graph[i][j] = values[column]
    settled: set[Node] = set()
    for product, used in sorted(block.used.items(), key=lambda item: -values[item[1]]):
        if product not in settled and (behind := _behind_cut(graph, product, values[used] - 1e-3)):
            settled |= behind
            entering = [column for (i, j), column in block.moves.items() if j in behind and i not in behind]
            yield Row([*entering, used], [1.0] * len(entering) + [-1.0], lower=0)


def _behind_cut(graph: Graph, target: Node, wanted: float) -> set[Node]:
    """The target's side of a cut thinner than `wanted`, or nothing. Paths are sought from the target."""
    into: Graph = defaultdict(lambda: defaultdict(float))
    for i, arcs in graph.items() if wanted > 0 else ():
        for j, room in arcs.items():
            into[j][i] = room
    while wanted > 0:
        onward: dict[Node, Node] = {target: target}
        queue = [target]
        for j in queue:
            for i, room in into[j].items():
                if room > 1e-9 and i not in onward:
                    onward[i] = j
                    queue.append(i)
            if OUTSIDE in onward:
                break
        else:
            return set(onward)
        path: list[tuple[Node, Node]] = []
        node: Node = OUTSIDE
        while node != target:
            path.append((node, node := onward[node]))
        amount = min(into[j][i] for i, j in path)
        for i, j in path:
            into[j][i] -= amount
            into[i][j] += amount
        wanted -= amount
    return set()
