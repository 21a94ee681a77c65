"""Whether a plant's numbers are close enough together for a proof in floating point."""

from lotlab.solvers.ches.model import DEAREST, Model

WIDEST = 1e7
"""The most that a period can make of a product, in the model's unit, for which a proof is trusted."""


def _widest(model: Model) -> tuple[float, str]:
    made = (
        (model.columns[column].upper, name) for block in model.blocks for name, column in block.made.items()
    )
    return max(made, default=(0.0, ""))


def describe(model: Model) -> str:
    """The ranges of the plant's quantities and costs."""
    most, name = _widest(model)
    costs = [abs(column.cost) * model.money for column in model.columns if column.cost] or [0]
    unit = model.unit.get(name, 0)
    return (
        f"the numbers lie too far apart, with quantities of {name!r} from about {unit:.0e} "
        f"to {most * unit:.0e} and costs or revenues from {min(costs):.0e} to {max(costs):.0e} or more"
    )


def doubt(model: Model) -> str:
    """Why no proof can be trusted. Empty if one can."""
    trusted = _widest(model)[0] <= WIDEST and all(column.cost >= -DEAREST for column in model.columns)
    return "" if trusted else describe(model)
