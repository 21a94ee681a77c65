"""Lot sizing for one order whose lots have a cap in each period."""

import numpy as np

from lotlab.solvers.compiled import jit_bare
from lotlab.solvers.selection.shop import Array

MAX_LABELS = 48

# A way to plan the periods from t on: it leaves `carry` units to be made before t.
LABEL = np.dtype([("carry", np.int64), ("cost", np.float64), ("parent", np.int64), ("reach", np.int64)])


def new_labels(periods: int) -> Array:
    """Working space for `cheapest_lots`."""
    return np.zeros((periods + 1, MAX_LABELS), LABEL)


@jit_bare
def cheapest_lots(
    demand: Array, cap: Array, setup: Array, holding: Array, label: Array, lots: Array
) -> float:
    """Write the cheapest lots into `lots` and return their cost, or infinity if the caps are too small.

    A lot in period t costs `setup[t]`, and a unit carried into period t costs `holding[t]` >= 0. Given the
    periods with a lot, it is best to make everything as late as the caps allow. So a backward pass only
    decides whether each period has a lot, and keeps the labels that no other beats in both carry and cost.
    When they outgrow their row, the last one takes the lowest cost of those left out: the lots are then
    still feasible, and the returned cost is a lower bound.
    """
    periods = len(demand)
    reach = due = 0
    for t in range(periods):
        label[t, 0]["reach"] = reach - due  # the most that can be carried into t
        reach += cap[t]
        due += demand[t]
        if reach < due:
            return np.inf
    label[periods, 0]["carry"] = 0
    label[periods, 0]["cost"] = 0.0
    count = 1
    for t in range(periods - 1, -1, -1):
        made = skipped = kept = 0  # both choices keep the labels sorted by carry, so merge them
        if cap[t] == 0:
            made = count
        while made < count or skipped < count:
            make = made < count
            if make and skipped < count:
                make = label[t + 1, made]["carry"] - cap[t] < label[t + 1, skipped]["carry"]
            parent = made if make else skipped
            made, skipped = made + make, skipped + (not make)
            carry = max(0, label[t + 1, parent]["carry"] + demand[t] - cap[t] * make)
            if carry > label[t, 0]["reach"]:
                break
            cost = label[t + 1, parent]["cost"] + setup[t] * make + holding[t] * carry
            if kept and cost >= label[t, kept - 1]["cost"]:
                continue
            if kept and carry == label[t, kept - 1]["carry"]:
                kept -= 1
            if kept == label.shape[1]:
                label[t, kept - 1]["cost"] = cost
                continue
            label[t, kept]["carry"], label[t, kept]["cost"], label[t, kept]["parent"] = carry, cost, parent
            kept += 1
        count = kept
    at = 0
    for t in range(periods):
        parent = label[t, at]["parent"]
        lots[t] = label[t + 1, parent]["carry"] + demand[t] - label[t, at]["carry"]
        at = parent
    return label[0, 0]["cost"]
