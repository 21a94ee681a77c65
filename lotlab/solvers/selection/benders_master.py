"""The choices of orders that might beat the best plan, each with a bound of its own.

Prices let the shop take a share of an order, and a choice does not. One set of prices bounds all choices at
once, and each keeps the lowest bound that it was given.
"""

import numpy as np

from lotlab.solvers.selection.shop import Array

MAX_CHOICES = 1 << 17
MAX_DOUBTFUL = 64  # orders in which the listed choices differ: the bits of one number
ROUNDING = 1e-14  # of all amounts: what taking a large one off the highest bound can lose
BITS = np.arange(256)[:, None] >> np.arange(8) & 1


class Master:
    """Lists the highest choices whose bound exceeds `floor`. One number bounds all the rest.

    A choice's bound is `base` plus the `surplus` of its orders. Its bits say which doubtful ones it takes.
    """

    def __init__(self, base: float, surplus: Array, committed: Array, floor: float) -> None:
        self._usual = committed | (surplus > 0)
        regret = np.abs(surplus)
        highest = base + surplus[self._usual].sum() + ROUNDING * (abs(base) + regret.sum())
        free = np.flatnonzero(~committed)
        free = free[np.argsort(regret[free])]
        self._doubtful = free[:MAX_DOUBTFUL]
        self._rest = highest - regret[free[MAX_DOUBTFUL:]].min(initial=np.inf)
        self._bits, self._bounds = np.array([self._encode(self._usual)]), np.array([highest])
        for k, order in enumerate(self._doubtful):
            self._bits = np.concatenate([self._bits, self._bits ^ np.uint64(1 << k)])
            self._bounds = np.concatenate([self._bounds, self._bounds - regret[order]])
            if len(self) > MAX_CHOICES:
                floor = max(floor, np.partition(self._bounds, -MAX_CHOICES)[-MAX_CHOICES])
            self.drop(floor)

    def __len__(self) -> int:
        return len(self._bits)

    @property
    def bound(self) -> float:
        return float(self._bounds.max(initial=self._rest))

    def highest(self, count: int = 1) -> Array:
        """[choice, order]: whether each of the highest choices takes the order."""
        top = np.argsort(self._bounds)[-count:] if count > 1 else [self._bounds.argmax()]
        taken = np.tile(self._usual, (len(top), 1))
        places = np.arange(len(self._doubtful), dtype=np.uint64)
        taken[:, self._doubtful] = self._bits[top, None] >> places & 1
        return taken

    def drop(self, floor: float) -> None:
        """Leave the choices whose bound is at most `floor` to the rest."""
        kept = self._bounds > max(floor, self._rest)
        self._rest = self._bounds[~kept].max(initial=self._rest)
        self._bits, self._bounds = self._bits[kept], self._bounds[kept]

    def cut(self, base: float, surplus: Array, taking: Array | None = None) -> None:
        """Bound the choices anew, or only those `taking` all these orders, which some listed choice does."""
        certain = self._usual.copy()
        certain[self._doubtful] = False
        bounds = np.full(len(self), base + surplus[certain].sum())
        for low in range(0, len(self._doubtful), 8):
            values = surplus[self._doubtful[low : low + 8]]
            bounds += (BITS[:, : len(values)] @ values)[(self._bits >> np.uint64(low)).astype(np.uint8)]
        needed = np.uint64(0) if taking is None else self._encode(taking)
        np.minimum(self._bounds, bounds, out=self._bounds, where=self._bits & needed == needed)

    def _encode(self, taken: Array) -> np.uint64:
        return np.uint64(sum(1 << k for k in np.flatnonzero(taken[self._doubtful]).tolist()))
