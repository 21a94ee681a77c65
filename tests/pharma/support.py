"""Tiny plants, and their optimum by enumeration."""

import itertools
import math

from hypothesis import strategies as st

from lotlab import pharma
from lotlab.paths import DATA
from lotlab.pharma import Bay, Ingredient, Instance, Product, Recipe, Setup

SMALL = DATA / "examples" / "yao2008_pharma_small"
PLANT = DATA / "examples" / "yao2008_pharma_plant"


@st.composite
def tiny_plants(draw):
    """With shut periods, forbidden changes, inputs shared between families, and inputs that are also sold."""

    def one(*values):
        return draw(st.sampled_from(values))

    periods, bay_names = one((3, "x"), (2, "xy"), (1, "xy"), (3, "x"))
    products = [
        Product(
            name,
            one("f", "g"),
            one(0.5, 0, 2),
            one(9, 4, 30, 0),
            one(0, 0, 1.5, 4),
            [one(3, 0, 1, 4.5) for _ in range(periods)] if name == "c" or one(False, True) else [],
        )
        for name in "abc"
    ]
    bom = [Ingredient(i, j, ratio) for i, j in ("ab", "bc", "ac") if (ratio := one(0, 1, 0.5, 0, 2))]
    bays = [Bay(name, [one(10, 8, 11, 0) for _ in range(periods)]) for name in bay_names]
    qualified = [("x", "a"), ("x", "c"), (bay_names[-1], "b"), *[("y", "c")] * (len(bays) - 1)]
    recipes = [Recipe(bay, name, one(2, 1, 2.5), one(4, 5, 3.5, 7)) for bay, name in qualified]
    changes = list(itertools.permutations(["idle", *sorted({product.family for product in products})], 2))
    setups = [Setup(bay, f, g, one(1, 0, 2.5, 4, 3, 6, math.inf)) for bay in bay_names for f, g in changes]
    return Instance(products, bays, recipes, bom, setups, one(0.5, 0, 2))


def bay_schedules(plant, bay):
    """Every way to fill a bay, one family to a period, whose changeovers fit."""
    recipes = [recipe for recipe in plant.recipes if recipe.bay == bay.name]
    periods = []
    for period, hours in enumerate(bay.hours, 1):
        options = []
        for counts in itertools.product(*(range(int(hours // r.batch_hours) + 1) for r in recipes)):
            made = {r: n for r, n in zip(recipes, counts, strict=True) if n}
            families = {plant.family[r.product] for r in made} or {"idle"}
            free = hours - sum(n * r.batch_hours for r, n in made.items())
            if len(families) == 1 and free >= 0:
                options.append((*families, free, {(bay.name, period, r.product): n for r, n in made.items()}))
        periods.append(options)
    for choice in itertools.product(*periods):
        state, left = "idle", 0
        for family, free, _ in (*choice, ("idle", 0, {})):
            left, state = free - max(0, plant.setup_hours(bay.name, state, family) - left), family
            if left < 0:
                break
        else:
            yield {key: n for _, _, batches in choice for key, n in batches.items()}


def optimum(plant):
    best = math.inf
    for schedules in itertools.product(*(bay_schedules(plant, bay) for bay in plant.bays)):
        batches = {key: n for schedule in schedules for key, n in schedule.items()}
        try:
            best = min(best, pharma.check(plant, pharma.tabulate(plant, batches)))
        except ValueError as error:
            assert "uses more than there is" in str(error)
    return best
