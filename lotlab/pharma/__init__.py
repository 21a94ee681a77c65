"""Pharmaceutical campaigns: batches per bay and period, for the least cost of stock, backlog and setups."""

from lotlab.pharma.check import check
from lotlab.pharma.instance import Bay, Ingredient, Instance, Product, Recipe, Setup
from lotlab.pharma.plan import tabulate
from lotlab.pharma.plot import plot
from lotlab.pharma.read import read
from lotlab.problems import lenient
from lotlab.problems import reference as solve

check, plot = lenient(check), lenient(plot)

__all__ = [
    "Bay",
    "Ingredient",
    "Instance",
    "Product",
    "Recipe",
    "Setup",
    "check",
    "plot",
    "read",
    "solve",
    "tabulate",
]
