"""Settings of CP-SAT, in the order in which they are tried. They stand apart, since its import is slow."""

import enum


class Tactic(enum.Flag):
    PLAIN = 0
    LINEAR = enum.auto()  # solve the linear programme too
    STEPWISE = enum.auto()  # lower the bound step by step, instead of looking for solutions


FOR_ALL_ORDERS = (Tactic.LINEAR, Tactic.STEPWISE, Tactic.LINEAR | Tactic.STEPWISE)
FOR_SIZING = (Tactic.LINEAR, Tactic.LINEAR | Tactic.STEPWISE, Tactic.STEPWISE)
FOR_SEQUENCING = (Tactic.PLAIN, Tactic.STEPWISE, Tactic.LINEAR)
