"""One look for every figure, and saving a notebook's figures under the document's numbers."""

import io
from typing import TYPE_CHECKING

from lotlab import paths

if TYPE_CHECKING:
    from matplotlib.figure import Figure

PALETTE = ("#0072B2", "#E69F00", "#009E73", "#CC79A7", "#56B4E9", "#D55E00", "#F0E442", "#999999")
"""Okabe and Ito's colours, which stay distinct under colour blindness."""


def literal(text: object) -> str:
    """A user's text, escaped so that matplotlib does not read it as mathematics."""
    return str(text).replace("$", r"\$")


def style() -> None:
    """Set matplotlib's defaults for a notebook."""
    import matplotlib as mpl

    mpl.rc("axes", prop_cycle=mpl.rcsetup.cycler(color=PALETTE), axisbelow=True, titlesize="medium")
    mpl.rc("axes.spines", top=False, right=False)
    mpl.rc("figure.constrained_layout", use=True)
    mpl.rc("legend", frameon=False)


def show(figure: "Figure", name: str, description: str = "") -> None:
    """Show a figure. Under `lotlab run`, save it too: "kim2020/figure_4" goes to figures/kim2020/."""
    import matplotlib.pyplot as plt

    if folder := paths.output():
        image = io.BytesIO()
        figure.savefig(image, format="png", dpi=110, bbox_inches="tight", metadata={"Software": None})
        paths.write(folder / "figures" / f"{name}.png", image.getvalue())
    plt.show()
    plt.close(figure)
