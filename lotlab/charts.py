"""What the problems' charts share: names that stay distinct and legible, and bars that can be traced."""

import contextlib
import math
import textwrap
import unicodedata
from collections import Counter, defaultdict
from collections.abc import Iterable, Mapping, Sequence
from itertools import product
from typing import TYPE_CHECKING, Any

from lotlab.figures import PALETTE, literal
from lotlab.tables import warn

if TYPE_CHECKING:
    from matplotlib.axes import Axes

POINTS = 8
"""The size of a label."""

STYLES = [(colour, hatch) for hatch, colour in product(("", "---", "\\" * 4, "xxx"), PALETTE[:-1])]
OTHERS = ("#BBBBBB", "")
MAX_OUTLINED = 1_500
MAX_BARS = 20_000
"""Beyond this, neighbouring bars are finer than a pixel and are merged."""

Box = tuple[float, float, float, float]
"""Left, right, bottom and top."""


def letters(text: str) -> int:
    """A text's width in Latin letters."""
    return len(text) + sum(unicodedata.east_asian_width(letter) in "WF" for letter in text)


def room(ax: "Axes", across: float, up: float = 0) -> tuple[float, float]:
    """How many letters, and how many lines, of a label fit into a box of this size in data units."""
    (left, right), (bottom, top), scale = ax.get_xlim(), ax.get_ylim(), 72 / ax.figure.dpi / POINTS
    width, height = across / abs(right - left) * ax.bbox.width, up / abs(top - bottom) * ax.bbox.height
    return width * scale / 0.66, height * scale


def shortened(names: Iterable[str], length: int = 24) -> dict[str, str]:
    """Each name's label, cut to about `length` letters where that keeps all distinct, and safe to draw."""
    whole = {name: "".join(c if c.isprintable() else " " for c in name) for name in names}

    def cut(text: str, share: float) -> str:
        if letters(text) <= length:
            return text
        kept = max(1, (length - 1) * len(text) // letters(text))
        tail = round(share * kept)
        return f"{text[: kept - tail]}…{text[len(text) - tail :]}"

    choices = ([cut(text, share) for text in whole.values()] for share in (0.5, 0.75, 0.25, 1, 0))
    labels = max(choices, key=lambda labels: len(set(labels)))
    counts = Counter(labels)
    return {
        name: literal(label if counts[label] == 1 else f"{label} #{place}")
        for place, (name, label) in enumerate(zip(whole, labels, strict=True), 1)
    }


def listing(names: Sequence[str], most: int = 8) -> str:
    shown = ", ".join(shortened(names[:most], 32).values())
    return shown + f" and {len(names) - most:,} more" * (len(names) > most)


def footnote(ax: "Axes", text: str) -> None:
    """A remark below the chart."""
    width = room(ax, abs(ax.get_xlim()[1] - ax.get_xlim()[0]))[0] * len(text) / letters(text)
    ax.annotate(
        textwrap.fill(text, max(20, int(width)), break_on_hyphens=False),
        (0, 0),
        (0, -5),
        xycoords=("axes fraction", ax.xaxis.label),
        textcoords="offset points",
        va="top",
        fontsize=POINTS,
    )


def boxes(ax: "Axes", shapes: Sequence[Box], **style: Any) -> Any:
    import numpy as np
    from matplotlib.collections import PolyCollection

    corners: Any = np.reshape(shapes, (-1, 4))[:, [[0, 2], [1, 2], [1, 3], [0, 3]]]
    return ax.add_collection(PolyCollection(corners, **style))


class Key:
    """A colour and pattern for each order, lot or product, and the legend that names them.

    `names` keep their styles from plan to plan, while there are enough. `weights` has those that are drawn.
    Of too many, only the heaviest get a style, `heaviest` says what they are, and the others are grey.
    """

    def __init__(self, title: str, names: Sequence[str], weights: Mapping[str, float], heaviest: str) -> None:
        named = [name for name in names if name in weights]
        self.title, self.others = title, 0
        if len(named) > len(STYLES):
            named = sorted(named, key=lambda name: -weights[name])[: len(STYLES) // 2]
            self.title, self.others = heaviest, len(weights) - len(named)
        self.styles = dict(zip(names if len(names) <= len(STYLES) else named, STYLES, strict=False))
        self.labels = shortened(named)

    def axes(self, width: float, height: float) -> "Axes":
        """A new chart of about this size in inches, and room for the legend."""
        import matplotlib.pyplot as plt

        lines = len(self.labels) + 2
        column = 0.5 + 0.07 * max(map(letters, self.labels.values()), default=0)
        size = width + column * math.ceil(lines / 16), max(height, 1.2 + 0.2 * min(lines, 16))
        return plt.subplots(figsize=size, layout="constrained")[1]

    def draw(self, ax: "Axes", bars: Sequence[tuple[str, Box]]) -> None:
        groups = defaultdict(list)
        for name, box in bars:
            groups[self.styles.get(name, OTHERS)].append(box)
        pixel = abs(ax.get_xlim()[1] - ax.get_xlim()[0]) / ax.bbox.width
        for (colour, hatch), shapes in sorted(groups.items(), key=lambda group: group[0] != OTHERS):
            shapes = shapes if len(bars) <= MAX_BARS else merged(shapes, pixel)
            outline = 0.7 if len(bars) <= MAX_OUTLINED else 0
            outlines = [outline * (right - left > 3 * pixel) for left, right, *_ in shapes]  # thin bars: none
            boxes(ax, shapes, facecolors=colour, hatch=hatch, edgecolors="white", linewidths=outlines)

    def write(self, ax: "Axes", x: float, y: float, text: str, name: str, **style: Any) -> None:
        """A label on one of this name's bars."""
        colour, hatch = self.styles.get(name, OTHERS)
        ink = "white" if colour in (PALETTE[0], PALETTE[5]) else "black"
        backing = {"facecolor": colour, "edgecolor": "none", "pad": 0.5} if hatch else None
        ax.text(x, y, text, ha="center", va="center", fontsize=POINTS, color=ink, bbox=backing, **style)

    def legend(self, ax: "Axes", more: Sequence[tuple[str, tuple[str, str]]] = ()) -> None:
        """`more` adds labels, each with its colour and pattern."""
        from matplotlib.patches import Patch

        entries = [(label, self.styles[name]) for name, label in self.labels.items()]
        entries += [(f"{self.others:,} others", OTHERS)] * bool(self.others) + list(more)
        if entries:
            lines = max(6, ax.bbox.height * 72 / ax.figure.dpi // (1.5 * POINTS))
            ax.legend(
                [Patch(facecolor=colour, hatch=hatch, edgecolor="white") for _, (colour, hatch) in entries],
                [label for label, _ in entries],
                title=self.title,
                ncols=math.ceil(len(entries) / lines),
                loc="upper left",
                bbox_to_anchor=(1, 1),
                frameon=False,
                alignment="left",
                fontsize=POINTS,
                title_fontsize=POINTS + 1,
                handleheight=1.2,
                labelspacing=0.3,
            )


def merged(shapes: Iterable[Box], finest: float) -> list[Box]:
    """One box for each stretch of a row, ignoring gaps of up to `finest`."""
    found: list[Box] = []
    for left, right, bottom, top in sorted(shapes, key=lambda box: (box[2], box[0])):
        if found and found[-1][2] == bottom and left - found[-1][1] <= finest:
            left, right = found[-1][0], max(right, found.pop()[1])
        found.append((left, right, bottom, top))
    return found


def legible(ax: "Axes") -> "Axes":
    """Give the chart's texts the installed fonts that their letters need, or warn that there are none."""
    from matplotlib import font_manager
    from matplotlib.text import Text

    texts = [text for text in ax.findobj(Text) if not text.get_text().isascii()]
    usual = font_manager.get_font(font_manager.findfont(font_manager.FontProperties()))
    lacking = {
        c for text in texts for c in text.get_text() if c.isprintable() and not usual.get_char_index(ord(c))
    }
    covered = {}
    for family in _installed_fonts() if lacking else ():
        with contextlib.suppress(OSError, RuntimeError):  # removed since, or not scalable
            font = font_manager.get_font(font_manager.findfont(font_manager.FontProperties(family=[family])))
            covered[family] = {c for c in lacking if font.get_char_index(ord(c))}
            if covered[family] == lacking:
                break
    families = []
    for family in sorted(covered, key=lambda family: -len(covered[family])):
        if covered[family] & lacking:
            families.append(family)
            lacking -= covered[family]
    for text in texts if families else ():
        text.set_fontfamily([*text.get_fontfamily(), *families])
    if lacking:
        cause = f"no installed font has {''.join(sorted(lacking)[:8])!r}, so the chart shows boxes there"
        warn(f"{cause}; install a font for that script, such as Noto Sans")
    return ax


def _installed_fonts() -> list[str]:
    """The upright families, sans-serif first, with those installed since matplotlib last looked."""
    from matplotlib import font_manager

    known = {entry.fname for entry in font_manager.fontManager.ttflist}
    for file in sorted(set(font_manager.findSystemFonts()) - known):
        with contextlib.suppress(OSError, RuntimeError, ValueError):
            font_manager.fontManager.addfont(file)
    names = {e.name for e in font_manager.fontManager.ttflist if e.style == "normal" and e.weight == 400}
    usable = (name for name in names if not name.replace(" ", "").startswith(("LastResort", "cm", ".")))
    return sorted(
        usable, key=lambda name: (not any(word in name for word in ("Sans", "Gothic", "Hei")), name)
    )
