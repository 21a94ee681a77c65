"""No one setting of CP-SAT suits every shop. This names them without the time that its import takes."""

import enum


class Tactic(enum.Flag):
    PLAIN = 0
    LINEAR = enum.auto()  # solve the linear programme too
    STEPWISE = enum.auto()  # lower the bound step by step, instead of looking for solutions


FOR_ALL_ORDERS = (Tactic.LINEAR, Tactic.STEPWISE, Tactic.LINEAR | Tactic.STEPWISE)
FOR_SIZING = (Tactic.LINEAR, Tactic.LINEAR | Tactic.STEPWISE, Tactic.STEPWISE)
FOR_SEQUENCING = (Tactic.PLAIN, Tactic.STEPWISE, Tactic.LINEAR)
