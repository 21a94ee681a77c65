"""Settings of CP-SAT, in the order in which they are tried. They stand apart, since its import is slow."""

import enum


class Strategy(enum.Flag):
    PLAIN = 0
    LINEAR = enum.auto()  # solve the linear programme too
    STEPWISE = enum.auto()  # lower the bound step by step, instead of looking for solutions


FOR_ALL_ORDERS = (Strategy.LINEAR, Strategy.STEPWISE, Strategy.LINEAR | Strategy.STEPWISE)
FOR_SIZING = (Strategy.LINEAR, Strategy.LINEAR | Strategy.STEPWISE, Strategy.STEPWISE)
FOR_SEQUENCING = (Strategy.PLAIN, Strategy.STEPWISE, Strategy.LINEAR)
