"""The look of every figure. Mark a function `@styled()`, and start its figure with `new_figure`.

Text is never read as mathematics, so that names show as typed. For that reason a logarithmic
axis needs `log_scale`, whose ticks are plain text.
"""

from __future__ import annotations

import io
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from typing import Any

import matplotlib as mpl
from matplotlib import ticker
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.legend import Legend
from matplotlib.rcsetup import cycler

from ferment_abm.facade import label
from ferment_viz.fonts import FAMILY, lend_fonts
from ferment_viz.palette import GRID, INK, MUTED, SERIES

WIDTH = 6.5  # inches: the text of a journal's page
DASHED = (0, (4, 2))
_NARROW_LINE, _NARROW_NAME = 72, 26  # letters that fit a legend of half that width, and an entry

_STYLE: Any = {
    "axes.axisbelow": True,
    "axes.edgecolor": MUTED,
    "axes.facecolor": "white",
    "axes.formatter.use_mathtext": False,
    "axes.formatter.useoffset": False,
    "axes.grid": True,
    "axes.grid.axis": "y",
    "axes.labelcolor": INK,
    "axes.linewidth": 0.6,
    "axes.prop_cycle": cycler(color=SERIES),
    "axes.spines.right": False,
    "axes.spines.top": False,
    "axes.titlelocation": "left",
    "axes.titlesize": 9.5,
    "figure.facecolor": "white",
    "font.family": [FAMILY, "sans-serif"],
    "font.size": 9,
    "grid.color": GRID,
    "grid.linewidth": 0.6,
    "legend.fontsize": 8,
    "legend.frameon": False,
    "lines.linewidth": 1.4,
    "lines.markersize": 4,
    "savefig.dpi": 200,
    "svg.fonttype": "none",
    "svg.hashsalt": "ferment",
    "text.color": INK,
    "text.parse_math": False,
    "text.usetex": False,
    "xtick.color": MUTED,
    "xtick.labelsize": 8,
    "ytick.color": MUTED,
    "ytick.labelsize": 8,
}


class _StyledFigure(Figure):
    """Keeps its style when it is saved, and shows in Jupyter without pyplot."""

    def savefig(self, *args: Any, **kwargs: Any) -> None:
        # Journals ask for TrueType (42) fonts, but a lent one may be of another kind.
        with styled(), mpl.rc_context({"pdf.fonttype": 3 if lend_fonts(self) else 42}):
            super().savefig(*args, **kwargs)

    def _repr_png_(self) -> bytes:
        image = io.BytesIO()
        self.savefig(image, format="png", dpi=130)
        return image.getvalue()


@contextmanager
def styled() -> Iterator[None]:
    """Ferment's settings of matplotlib, for a block or a function; the user's own come back."""
    with mpl.rc_context(_STYLE):
        yield


def new_figure(width: float = WIDTH, height: float = 3.4) -> Figure:
    """An empty figure of this many inches, which lays itself out and is unknown to pyplot."""
    return _StyledFigure(figsize=(width, height), layout="constrained")


def legend(
    axes: Axes, entries: Sequence[tuple[Artist, str]], title: str | None = None, below: bool = False
) -> None:
    """A legend where it covers nothing: to the right, or `below` a figure's only axes."""
    handles, names = [handle for handle, _ in entries], [name for _, name in entries]
    look: dict[str, Any] = {"borderpad": 0, "handlelength": 1.5, "labelspacing": 0.35}
    if below:
        names = [label(name, _NARROW_NAME) for name in names]
        columns = min(len(names), _NARROW_LINE // (max(map(len, names)) + 4))
        look |= {"ncols": columns, "fontsize": 7, "columnspacing": 1, "handletextpad": 0.5}
        box = axes.figure.legend(handles, ["name"] * len(names), loc="outside lower center", **look)
    else:
        look |= {"title": title, "title_fontsize": 8, "alignment": "left", "borderaxespad": 0}
        box = axes.legend(
            handles, ["name"] * len(names), loc="upper left", bbox_to_anchor=(1.02, 1), **look
        )
    name_entries(box, names)


def name_entries(box: Legend, names: Sequence[str]) -> None:
    """Name a legend's entries. Given earlier, a name with a leading underscore would be dropped."""
    for text, name in zip(box.get_texts(), names, strict=True):
        text.set_text(label(name, 45))


def log_scale(axes: Axes) -> None:
    """Make the vertical axis logarithmic."""
    axes.set_yscale("log", nonpositive="mask")
    low, high = axes.get_ylim()
    if high < 300 * low:
        axes.yaxis.set_major_locator(ticker.LogLocator(subs=(1, 2, 5)))
    axes.yaxis.set_major_formatter(ticker.StrMethodFormatter("{x:,g}"))
    axes.yaxis.set_minor_locator(ticker.NullLocator())


def whole_numbers(axes: Axes) -> None:
    """Tick the horizontal axis at whole numbers only."""
    locator = ticker.MaxNLocator(7, integer=True, steps=[1, 2, 5, 10], min_n_ticks=1)
    axes.xaxis.set_major_locator(locator)
    axes.xaxis.set_major_formatter(ticker.StrMethodFormatter("{x:,.0f}"))
