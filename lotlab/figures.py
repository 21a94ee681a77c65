"""One look for every figure, and showing one so that nbval can verify it."""

import base64
import hashlib
import io
import logging
import math
from collections.abc import Iterator
from pathlib import Path
from typing import TYPE_CHECKING, Any

from lotlab import paths

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

PALETTE = ("#0072B2", "#E69F00", "#009E73", "#CC79A7", "#56B4E9", "#D55E00", "#F0E442", "#999999")
"""Okabe and Ito's colours, which stay distinct under colour blindness."""

_opening: dict[str, "Figure"] = {}
"""A notebook's first figure, which is drawn before its parameters say where to save it."""


def literal(text: object) -> str:
    """A user's text, escaped so that matplotlib does not read it as mathematics."""
    return str(text).replace("$", r"\$")


def style() -> None:
    """Set matplotlib's defaults for a notebook, whatever the reader's matplotlibrc says."""
    import matplotlib as mpl

    mpl.rcdefaults()
    mpl.rc("axes", prop_cycle=mpl.rcsetup.cycler(color=PALETTE), axisbelow=True, titlesize="medium")
    mpl.rc("axes.spines", top=False, right=False)
    mpl.rc("figure.constrained_layout", use=True)
    mpl.rc("legend", frameon=False)
    mpl.rc("pdf", fonttype=42)  # journals refuse Type 3 fonts
    logging.getLogger("fontTools").setLevel(logging.ERROR)  # it remarks on a font's date as it embeds it


def show(figure: "Figure", name: str, description: str = "") -> None:
    """Show a figure, and save it if the run has a folder: "kim2020/figure_4" goes to figures/kim2020/.

    The description is its alternative text. With a digest of the data, it is also what nbval compares.
    """
    import matplotlib.pyplot as plt
    from IPython.display import display

    text = f"{description} [data {digest(figure)}]" if description else repr(figure)
    folder = paths.output()
    image = save(figure, folder / "figures" / name) if folder else _rendered(figure, "png")
    if not (folder or _opening):
        _opening[name] = figure
    content = {"image/png": base64.b64encode(image).decode(), "text/plain": text}
    display(
        content, raw=True, metadata={"name": name, "image/png": {"alt": description}} if description else {}
    )
    plt.close(figure)


def save_opening() -> None:
    for name, figure in _opening.items():
        if folder := paths.output():
            save(figure, folder / "figures" / name)


def save(figure: "Figure", stem: Path) -> bytes:
    """Write a PNG and a PDF file, and return the first."""
    paths.write(Path(f"{stem}.png"), image := _rendered(figure, "png"))
    paths.write(Path(f"{stem}.pdf"), _rendered(figure, "pdf"))
    return image


def _rendered(figure: "Figure", kind: str) -> bytes:
    content, undated = io.BytesIO(), {"Software" if kind == "png" else "CreationDate": None}
    figure.savefig(content, format=kind, dpi=110, bbox_inches="tight", metadata=undated)
    return content.getvalue()


def digest(figure: "Figure") -> str:
    """Of the numbers, colours and labels that a figure draws. Fonts, sizes and resolution play no part."""
    facts = [_rounded(fact) for ax in figure.axes for fact in _drawn(ax)]
    facts += [text.get_text() for legend in figure.legends for text in legend.texts]
    return hashlib.sha256(ascii(facts).encode()).hexdigest()[:8]


def _drawn(ax: "Axes") -> Iterator[Any]:
    from matplotlib.colors import to_rgba
    from matplotlib.patches import FancyArrowPatch
    from matplotlib.ticker import FixedLocator

    for axis in (ax.xaxis, ax.yaxis):
        yield from (axis.get_label_text(), axis.get_scale(), bool(axis.get_inverted()))
        if axis.get_units() is not None or isinstance(axis.get_major_locator(), FixedLocator):
            yield from axis.get_major_formatter().format_ticks(list(axis.get_majorticklocs()))
    for line in ax.lines:
        yield from (line.get_xdata(orig=False), line.get_ydata(orig=False), to_rgba(line.get_color()))
    for patch in ax.patches:
        if not isinstance(patch, FancyArrowPatch):  # whose path is in pixels
            yield from (
                patch.get_patch_transform().transform(patch.get_path().vertices),
                patch.get_facecolor(),
            )
    for shapes in ax.collections:
        yield from (shapes.get_offsets(), *(path.vertices for path in shapes.get_paths()))
        yield shapes.get_facecolor() if shapes.get_array() is None else shapes.get_array()
    yield from (image.get_array() for image in ax.images)
    for text in ax.texts:
        x, y = getattr(text, "xy", text.get_position())
        yield from (text.get_text(), [ax.convert_xunits(x), ax.convert_yunits(y)])
    yield from (text.get_text() for text in getattr(ax.get_legend(), "texts", ()))


def _rounded(fact: Any) -> Any:
    """Numbers to five digits of their largest, so that rounding errors do not show."""
    import numpy as np

    if isinstance(fact, str | bool):
        return fact
    values: Any = np.ma.filled(np.ma.asarray(fact, float), np.nan)
    largest = np.abs(values[np.isfinite(values)]).max(initial=1e-4)
    digits = 4 - math.floor(math.log10(1.37 * largest))  # the factor keeps 1.0 and 0.9999999 together
    return (values.round(digits) + 0.0).tolist()
