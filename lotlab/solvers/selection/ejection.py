"""The ejection search, after Nagata and Bräysy's guided ejection search (2009).

A rejected order is forced into the schedule, or an accepted one gets its cheapest lots, however late that
makes the schedule. `repair` then tries to make it punctual. If it fails, the order that most often lay on a
longest path, for its profit, is ejected, and the repair goes on. The attempt is undone if it loses too much.
"""

import numpy as np

from lotlab import clock
from lotlab.solvers.compiled import jit
from lotlab.solvers.selection.insertion import Sizing, net_profit
from lotlab.solvers.selection.repair import lateness, repair, resize
from lotlab.solvers.selection.ruin_and_recreate import Guide, State, charge_lots, record, restore, save
from lotlab.solvers.selection.schedule import Schedule, retime
from lotlab.solvers.selection.shop import Array, Shop, Solution
from lotlab.solvers.selection.sizing import cheapest_lots
from lotlab.solvers.selection.tabu import Effort

CANDIDATES = 5  # rejected orders that are compared for one attempt
CHEAPEN_SHARE = 0.15  # of the attempts give an accepted order its cheapest lots instead
CROSSING_SHARES = (0.85, 0.7, 0.6, 0.5)
"""Small lots are easier to fit. A forced order's lots are capped, so that they could cross an empty shop in
one of these shares of the time until they are due."""
SETBACK, RECOVERY = 0.97, 0.995  # an order that was tried or ejected falls in priority, and slowly recovers
SMALL = 600  # operations; in a larger schedule, moving units seldom repays its time
SHIFTS, PATIENCE = 120, 250  # vain shifts that end a repair; without shifts, vain steps of the tabu search
WORK = 2e7  # steps times operations, at most, between looks at the clock


class EjectionSearch:
    """Shares the search's state, which is saved before and after each attempt."""

    def __init__(
        self, shop: Shop, schedule: Schedule, sizing: Sizing, guide: Guide, state: State, seed: int = 0
    ) -> None:
        self.shop, self.schedule, self.sizing, self.guide, self.state = shop, schedule, sizing, guide, state
        self._caps, self._favour = shop.tighter_caps(CROSSING_SHARES), np.ones(len(shop.order))
        self._noise = 1 / np.sqrt(len(shop.order))  # among many orders, small differences decide
        self._tiny, self._random = 1e-12 * state.penalty, np.random.default_rng(seed)

    def attempt(self, best: Solution, temperature: float, frugal: bool, deadline: float) -> None:
        """Keeps a loss with probability exp(-loss / temperature). `frugal` mostly seeks cheaper lots."""
        state, schedule, everyone = self.state, self.schedule, np.arange(len(self._favour))
        self._favour **= RECOVERY
        self._overfill(1 - CHEAPEN_SHARE if frugal else CHEAPEN_SHARE)
        tolerated = temperature * np.log(1 - self._random.random())
        while (gain := self._gain()) > tolerated and clock.now() < deadline:
            blame, budget = np.zeros(len(everyone)), (gain if frugal else min(gain, gain / 2)) - tolerated
            if repair(self.shop, schedule, state.lots, state.net, budget, self._effort(), blame):
                state.score[0] += self._gain()
                save(schedule, state, everyone)
                if state.score[0] > state.score[1]:
                    record(schedule, state, best)
                return
            if not self._eject(blame):
                break
        restore(self.shop, schedule, state, everyone)

    def mend(self, gain: float) -> bool:
        """Try to make the schedule punctual, for a random share of `gain` at most. Say whether it worked."""
        state, budget = self.state, gain * (1 - self._random.random())
        blame = np.zeros(len(state.net))
        return repair(self.shop, self.schedule, state.lots, state.net, budget, self._effort(), blame)

    def prefer(self, orders: Array) -> None:
        """For a while, these orders are tried first and ejected last."""
        self._favour = np.where(orders, 1.0, 0.2)

    def _effort(self) -> Effort:
        size = max(int(self.schedule.load.sum()), 1)
        shifting = self._random.random() < (SMALL / size) ** 3
        return Effort(*((2, SHIFTS) if shifting else (PATIENCE, 0)), 2 + int(WORK / size))

    def _worth(self, net: Array) -> Array:
        """What each order adds to the score by being in the plan."""
        return np.where(net > -np.inf, net + self.state.penalty * self.shop.order["committed"], 0)

    def _gain(self) -> float:
        return float((self._worth(self.state.net) - self._worth(self.state.saved_net)).sum())

    def _priority(self) -> Array:
        noise = self._random.lognormal(0, self._noise, len(self._favour))
        return self.guide.priority.clip(1e-9) * self._favour * noise

    def _overfill(self, cheapen_share: float) -> None:
        """Make the plan better, and probably late."""
        shop, state, guide, random = self.shop, self.state, self.guide, self._random
        out, weight = state.net == -np.inf, 0.0
        excess = np.where(out, 0, guide.standalone - state.net).clip(self._tiny) * ~out
        priority = self._priority()
        if out.any() and (out.all() or random.random() > cheapen_share):
            missed = out & (shop.order["committed"] > 0)
            orders = np.flatnonzero(missed if missed.any() else out)
            orders = orders[np.argsort(-priority[orders])[:CANDIDATES]]
            shop, weight = (
                shop._replace(cap=self._caps[random.integers(len(CROSSING_SHARES))]),
                2 * random.random(),
            )
        else:
            orders = random.choice(len(excess), 1, p=excess / excess.sum())
            state.lots[orders] = 0
        self._favour[_force(shop, self.schedule, self.sizing, guide, state, orders, priority, weight)] *= (
            SETBACK
        )

    def _eject(self, blame: Array) -> bool:
        """Remove the order that was most in the way for its worth. False if none was."""
        state = self.state
        culprit = np.argmax(blame / self._worth(state.net).clip(self._tiny) / self._priority())
        state.lots[culprit], state.net[culprit] = 0, -np.inf
        self._favour[culprit] *= SETBACK
        return bool(blame[culprit] > 0)


@jit
def _force(
    shop: Shop,
    schedule: Schedule,
    sizing: Sizing,
    guide: Guide,
    state: State,
    orders: Array,
    priority: Array,
    weight: float,
) -> int:
    """Insert and return that of `orders` with most priority, after discounts for dear lots and lateness."""
    retime(schedule, state.lots)
    best, chosen = -np.inf, orders[0]
    for i in orders:
        waste = guide.standalone[i] - _size(shop, sizing, guide, i, weight)
        discount = 1 + max(waste, 0) / max(abs(guide.standalone[i]), 1e-12 * state.penalty)
        for t, size in enumerate(sizing.planned):
            if size:
                discount += lateness(shop, schedule, i, t, size) / (2 * (t + 1) * shop.length)
        if priority[i] / discount > best:
            best, chosen = priority[i] / discount, i
    state.net[chosen] = _size(shop, sizing, guide, chosen, weight)
    for t, size in enumerate(sizing.planned):
        resize(shop, schedule, state.lots, chosen, t, size)
    return chosen


@jit
def _size(shop: Shop, sizing: Sizing, guide: Guide, i: int, weight: float) -> float:
    """Plan the order's lots with `weight` times the multipliers as charges. Returns their net profit."""
    charge_lots(shop, sizing, guide, i, weight)
    sizing.kept[:] = 0
    cheapest_lots(shop.demand[i], shop.cap[i], sizing.setup, sizing.holding, sizing.label, sizing.planned)
    return net_profit(shop, sizing, i)
