"""One value, or one kind of value, many orders of magnitude from the rest."""

import dataclasses
import shutil

import numpy as np
import pandas as pd
import pytest

import lotlab
from lotlab import ches, packing, paths, tour
from lotlab.commands.example import EXAMPLES
from tests.ches.support import EXAMPLE, rescaled

pytestmark = pytest.mark.filterwarnings("ignore::UserWarning")

UNIT_OF_THE_OBJECTIVE = {  # the columns and settings in it, and the example's optimum
    "packing": ("lot_time", 31),
    "selection": ("profit holding_cost setup_cost", 1435),
    "streaming": ("setup_time unit_time", 215),
    "tour": ("cost", 302),
    "ches": ("price holding_cost production_cost end_cost cost", -1019),
    "pharma": ("holding_cost backorder_cost setup_cost_per_hour", 1980),
    "pegging": ("due remaining", 20),
}


def changed(problem, folder, change):
    """The example with `change(values)` in place of the values that are in the objective's unit."""
    names = UNIT_OF_THE_OBJECTIVE[problem][0].split()
    example = "kim2020_example_1" if problem == "pegging" else EXAMPLES[problem]
    shutil.copytree(paths.DATA / "examples" / example, folder)
    tables = {file: pd.read_csv(file, dtype=str, keep_default_na=False) for file in sorted(folder.iterdir())}
    cells = [
        (table, row, column)
        for table in tables.values()
        for row in table.index
        for column in table
        if column in names or (column == "value" and table.at[row, "name"] in names)
    ]
    values = change(np.array([float(table.at[row, column]) for table, row, column in cells]))
    for (table, row, column), value in zip(cells, values, strict=True):
        table.at[row, column] = f"{value:.15e}"
    for file, table in tables.items():
        table.to_csv(file, index=False)
    return lotlab.read(problem, folder)


@pytest.mark.parametrize("factor", [1e-15, 1e6])
@pytest.mark.parametrize("problem", UNIT_OF_THE_OBJECTIVE)
def test_the_optimum_scales_with_its_unit(problem, factor, tmp_path):
    if problem == "packing":
        factor = max(factor, 1e-6)  # it refuses a shorter lot_time
    result = lotlab.solve(changed(problem, tmp_path / "in", lambda values: values * factor), 60)
    assert result.status == "optimal"
    assert result.objective / factor == pytest.approx(UNIT_OF_THE_OBJECTIVE[problem][1], rel=1e-6)


@pytest.mark.parametrize("seed", range(3))
@pytest.mark.parametrize("problem", sorted(UNIT_OF_THE_OBJECTIVE.keys() - {"packing"}))
def test_one_value_near_zero_acts_as_a_small_one(problem, seed, tmp_path):
    def solved(factor):
        def change(values):
            values[np.random.default_rng(seed).choice(np.flatnonzero(values))] *= factor
            return values

        return lotlab.solve(changed(problem, tmp_path / str(factor), change), 60)

    small, tiny = solved(1e-5), solved(1e-14)
    assert small.status == tiny.status == "optimal"
    assert tiny.objective == pytest.approx(small.objective, abs=1e-3 * abs(UNIT_OF_THE_OBJECTIVE[problem][1]))


@pytest.mark.parametrize("seed", range(3))
def test_one_tiny_order_is_packed_as_a_small_one(seed):
    sizes = np.random.default_rng(seed).integers(2, 10, 8).tolist()
    small, tiny = (
        packing.solve(
            packing.Instance([packing.Order(str(k), x) for k, x in enumerate([*sizes, least])], 15, 1), 60
        )
        for least in (0.5, 1e-6)
    )
    assert small.status == tiny.status == "optimal"
    assert tiny.objective == small.objective


@pytest.mark.parametrize("little", [1e-11, 5.55e-17, 1e-5])
def test_a_tiny_demand_hides_no_better_plan(little):
    plant = ches.read(EXAMPLE)
    first = plant.products[0]._replace(demand=(little, 0, 0))
    result = ches.solve(dataclasses.replace(plant, products=[first, *plant.products[1:]]), 60)
    assert (result.status, result.objective) == ("optimal", pytest.approx(-1019))


def one_machine(demand, capacity):
    product = ches.Product("A", 0, (demand,), (np.inf,), (0,), (2,))
    return ches.Instance(
        [product], [ches.Machine("M", capacity, (ches.Recipe("A", 1, (10,), (1e12,), 5),), ())], 1
    )


def test_a_tiny_demand_takes_a_whole_lot():
    result = ches.solve(one_machine(1e-11, 100), 60)
    assert (result.status, result.objective) == ("optimal", pytest.approx(2 * 10 + 5))


def test_quantities_too_far_apart_are_named_and_prove_nothing():
    result = ches.solve(one_machine(10, 1e12), 60)
    assert result.status in ("feasible", "unknown") and result.bound is None
    assert "too far apart" in result.message and "1e+12" in result.message


def test_a_prohibitive_setup_cost_acts_as_a_ban():
    plant = rescaled(ches.read(EXAMPLE), money=1e-8)
    first, second = plant.machines
    dear = first._replace(setups=(first.setups[0]._replace(cost=1e12), *first.setups[1:]))
    banned = first._replace(setups=first.setups[1:])
    found, expected = (
        ches.solve(dataclasses.replace(plant, machines=[m, second]), 60) for m in (dear, banned)
    )
    assert (found.status, found.objective) == ("optimal", pytest.approx(expected.objective, abs=0))


def test_a_long_ring_of_costs_that_are_no_decimals():
    cities = [tour.City(str(k), 2) for k in range(400)]
    arcs = [tour.Arc(str(k), str((k + 1) % 400), 299 / 300) for k in range(400)]
    result = tour.solve(tour.Instance(cities, arcs), 60)
    assert (result.status, result.objective) == ("optimal", pytest.approx(800 * 299 / 300))
