"""Finding subtours, whole or fractional, and patching them into one tour."""

import heapq
from collections import Counter

import numpy as np
from scipy import sparse
from scipy.sparse.csgraph import connected_components

from lotlab.tour.plan import Counts

THIN = 2 - 1e-4
"""A tour crosses the border of every set of cities at least twice: once out and once in."""


def pieces(size: int, tails: np.ndarray, heads: np.ndarray, connection: str = "weak") -> np.ndarray:
    """For each city, the number of its connected component."""
    graph = sparse.csr_array((np.ones(len(tails)), (tails, heads)), shape=(size, size))
    return connected_components(graph, connection=connection)[1]


def patch(cost: np.ndarray, counts: Counts) -> Counts | None:
    """Join the pieces, smallest first, by the cheapest swap of a→b and c→d for a→d and c→b.

    None if the arcs for that are missing, which an infinite cost marks.
    """
    joined = Counter(counts)
    tails, heads = np.array(list(joined)).T
    piece = pieces(len(cost), tails, heads)
    while len(found := np.flatnonzero(sizes := np.bincount(piece))) > 1:
        for smallest in found[np.argsort(sizes[found], kind="stable")]:
            inside = piece[tails] == smallest
            a, b, c, d = tails[inside, None], heads[inside, None], tails[~inside], heads[~inside]
            extra = cost[a, d] + cost[c, b] - cost[a, b] - cost[c, d]
            one, other = np.unravel_index(extra.argmin(), extra.shape)
            if np.isfinite(extra[one, other]):
                break
        else:
            return None
        i, j, k, l = int(a[one, 0]), int(b[one, 0]), int(c[other]), int(d[other])
        joined.update({(i, j): -1, (k, l): -1, (i, l): 1, (k, j): 1})
        kept = np.ones(len(tails), bool)
        kept[np.flatnonzero(inside)[one]] = joined[i, j] > 0
        kept[np.flatnonzero(~inside)[other]] = joined[k, l] > 0
        tails, heads = np.append(tails[kept], [i, k]), np.append(heads[kept], [l, j])
        piece[piece == smallest] = piece[k]
    return dict(+joined)


def thin_sets(size: int, tails: np.ndarray, heads: np.ndarray, flow: np.ndarray) -> list[np.ndarray]:
    """Sets that a balanced flow leaves less than once, as masks of the smaller side. Empty if there is none.

    This is Stoer and Wagner's minimum cut, with Padberg and Rinaldi's shrinking between its phases.
    """
    used = (flow > 1e-7) & (tails != heads)
    piece = pieces(size, tails[used], heads[used])
    if piece.any():
        found = [piece == number for number in range(piece.max() + 1)]
    else:
        graph = _Graph(size, tails[used], heads[used], flow[used])
        while graph.shrink():
            graph.phase()
        found = [np.bincount(cities, minlength=size) > 0 for cities in graph.thin]
    smaller = (~mask if (2 * mask.sum(), mask[0]) > (size, False) else mask for mask in found)
    return list({mask.tobytes(): mask for mask in smaller}.values())


class _Graph:
    """The flow without its directions. Nodes merge, and every thin set met on the way is noted."""

    def __init__(self, size: int, tails: np.ndarray, heads: np.ndarray, flow: np.ndarray) -> None:
        self.edges: dict[int, dict[int, float]] = {city: {} for city in range(size)}
        self.members = {city: [city] for city in range(size)}
        self.thin: list[list[int]] = []
        for i, j, weight in zip(tails.tolist(), heads.tolist(), flow.tolist(), strict=True):
            self.edges[i][j] = self.edges[j][i] = self.edges[i].get(j, 0) + weight

    def merge(self, node: int, into: int) -> None:
        for other, weight in self.edges.pop(node).items():
            del self.edges[other][node]
            if other != into:
                self.edges[into][other] = self.edges[other][into] = self.edges[into].get(other, 0) + weight
        self.members[into] = self.members[into] + self.members.pop(node)

    def shrink(self) -> bool:
        """Merge across edges that a thinnest cut need not cross. Whether several nodes remain."""
        waiting = list(self.edges)
        while waiting and len(self.edges) > 1:
            if (node := waiting.pop()) in self.edges:
                near = self.edges[node]
                degree, closest = sum(near.values()), max(near, key=near.__getitem__)
                if degree < THIN:
                    self.thin.append(self.members[node])
                if near[closest] >= min(THIN, degree / 2 - 1e-9):
                    waiting += near
                    self.merge(node, closest)
        return len(self.edges) > 1

    def phase(self) -> None:
        """Take the nodes by their ties to those before. The last is the thinnest cut between the last two."""
        ties, order = dict.fromkeys(self.edges, 0.0), []
        heap = [(0.0, next(iter(ties)))]
        while ties:
            node = heapq.heappop(heap)[1]
            if ties.pop(node, None) is not None:
                order.append(node)
                for other, weight in self.edges[node].items():
                    if other in ties:
                        ties[other] += weight
                        heapq.heappush(heap, (-ties[other], other))
        if sum(self.edges[order[-1]].values()) < THIN:
            self.thin.append(self.members[order[-1]])
        self.merge(order[-1], order[-2])
