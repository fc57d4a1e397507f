"""The axes of a sweep's figure, fitted to whatever the sweep varies and measures."""

from __future__ import annotations

import math
from typing import TYPE_CHECKING, Any

import numpy as np
from matplotlib import ticker
from matplotlib.axes import Axes

from ferment_viz.style import log_scale, whole_numbers
from ferment_viz.words import label

if TYPE_CHECKING:
    import pandas as pd

_MOST_NAMES = 30
_LOG_BEYOND = 20  # values that differ by more than this factor get a logarithmic axis


def is_number(values: pd.Series) -> bool:
    """Whether these values have places on a number line."""
    return bool(values.dtype.kind in "if" and values.notna().all())


def draw_x(axes: Axes, values: pd.Series, narrow: bool) -> None:
    """Label and tick the horizontal axis for the values of a varied key."""
    axes.set_xlabel(label(str(values.name), 36 if narrow else 70))
    spots = list(values.unique())
    if not is_number(values) or len(spots) == 1:
        ticked = range(0, len(spots), math.ceil(len(spots) / (10 if narrow else _MOST_NAMES)))
        names = [label(spelt(spots[i])) for i in ticked]
        crowded = len(names) * max(map(len, names)) > (24 if narrow else 60)
        slant: dict[str, Any] = {"rotation": 35, "ha": "right", "rotation_mode": "anchor"}
        first = spots[0] if is_number(values) else 0
        axes.set_xticks([first + i for i in ticked], names, **(slant if crowded else {}))
        axes.set_xlim(first - 0.5, first + len(spots) - 0.5)
        return
    low, high = float(min(spots)), float(max(spots))
    # Values chosen by their ratios have their median nearer the geometric middle.
    if high > _LOG_BEYOND * low > 0 and np.median(spots) < (low + high) / 4:
        axes.set_xscale("log")
        axes.xaxis.set_minor_locator(ticker.NullLocator())
        axes.xaxis.set_major_formatter(ticker.StrMethodFormatter("{x:,g}"))
        if len(spots) <= 7:
            axes.set_xticks(spots)
        margin = (high / low) ** 0.05
        axes.set_xlim(low / margin, high * margin)
        return
    if values.dtype.kind == "i":
        whole_numbers(axes)
    axes.set_xlim(low - 0.05 * (high - low), high + 0.05 * (high - low))


def wants_log(table: pd.DataFrame, measure: str) -> bool:
    """Whether the means are costs of very different sizes."""
    means = table["mean"]
    return measure.endswith("cost") and bool(means.max() > _LOG_BEYOND * means.min() > 0)


def scale_y(axes: Axes, table: pd.DataFrame, measure: str) -> None:
    """Fit the vertical axis to the measure."""
    means = table["mean"].dropna()
    if wants_log(table, measure):
        lowest = max(min(means.min(), table[["low", "min"]].min(axis=None)), means.min() / 3)
        axes.set_ylim(lowest / 1.25, max(means.max(), table[["high", "max"]].max(axis=None)) * 1.25)
        log_scale(axes)
    elif measure.endswith("cost") and means.min() > 0:
        axes.set_ylim(bottom=0)
    elif measure == "goal_met":
        axes.set_ylim(-0.04, 1.04)


def spelt(value: Any) -> str:
    """A value as a scenario file has it."""
    return str(value).lower() if isinstance(value, bool | np.bool_) else str(value)
