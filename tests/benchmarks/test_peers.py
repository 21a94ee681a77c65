"""A race means something only if the peer solves the same problem."""

import math
from dataclasses import replace

import numpy as np
import pytest

import lotlab
from lotlab import experiment
from tests.benchmarks import ches, peers


def pegging(draw):
    return lotlab.load("kim2015").generate(0, 8, 0.9, 0.5, draw)


def packing(draw):
    return lotlab.load("yang2017").generate(0, 20, 10, 15, draw)


def streaming(draw):
    instance = lotlab.load("yao2008").streaming_instance(0, 5, 4, 3, draw, 1000)
    return replace(instance, lots=[replace(lot, sublots=j + 1) for j, lot in enumerate(instance.lots)])


def tour(draw, most=1):
    rng = experiment.rng(0, "peers", draw)
    cost = rng.integers(0, 100, (9, 9)) * 1.0
    np.fill_diagonal(cost, math.inf if most == 1 else 0)
    return lotlab.load("yao2008").tour_of(rng.integers(1, most, 9, endpoint=True), cost)


def pigment(draw):
    rng = experiment.rng(0, "peers", draw)
    demand = np.zeros((3, 9), int)
    demand[rng.integers(0, 3, 6), rng.choice(range(1, 9), 6, replace=False)] = 1
    return ches.pigment_plant(demand.tolist(), 2, rng.integers(1, 30, 9).tolist())


def pharma(draw):
    return lotlab.load("yao2008").pharma_instance(draw, 1, 3)


@pytest.mark.parametrize(
    ("make", "peer"),
    [
        (pegging, peers.pegging_knapsacks),
        (packing, peers.packing_flow),
        (streaming, peers.streaming_positions),
        (tour, peers.tour_circuit),
        (lambda draw: tour(draw, 50), peers.tour_cuts),
        (pigment, peers.pigment_paths),
        (pharma, peers.pharma_cuts),
    ],
)
def test_a_peer_finds_the_reference_solvers_optimum(make, peer):
    _, summary = peers.race({draw: make(draw) for draw in range(2)}, peer, 300)
    assert summary["same optimum"] == 2
