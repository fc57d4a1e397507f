"""A sketch, drawn with matplotlib."""

from __future__ import annotations

from collections import defaultdict
from typing import Any

import numpy as np
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection
from matplotlib.colors import to_rgba
from matplotlib.lines import Line2D
from matplotlib.patches import Patch

from ferment_viz.palette import MUTED
from ferment_viz.sketch import INNER_BAND, OUTER_BAND, Sketch
from ferment_viz.traces import SHAPES, DrawnGroup

Entries = list[tuple[Artist, str]]
MARKERS = dict(zip(SHAPES, "os^DvhP*", strict=True))
_POINTS = 0.8  # to a pixel of the page


def draw_sketch(axes: Axes, sketch: Sketch) -> Entries:
    """Draw it, and give the entries of its legend."""
    for area in sketch.areas:
        axes.fill(area.x, area.y, color=area.crowd.colour, alpha=area.alpha, linewidth=0)
    lines = LineCollection(
        [np.column_stack([line.x, line.y]) for line in sketch.lines],
        colors=[to_rgba(line.crowd.colour, line.alpha) for line in sketch.lines],
        linewidths=[_POINTS * line.width for line in sketch.lines],
    )
    axes.add_collection(lines)
    spots = defaultdict(list)
    for x, y, crowd in sketch.shapes():
        spots[crowd].append((x, y))
    for crowd, places in spots.items():
        axes.plot(*np.transpose(places), linestyle="", **_marked(crowd))
    axes.autoscale(axis="y")
    entries: Entries = [
        (Line2D([], [], **(_marked(crowd) if crowd in spots else {"color": crowd.colour})), name)
        for crowd, name in sketch.key.items()
    ]
    if sketch.areas:
        entries.append((Patch(color=MUTED, alpha=INNER_BAND + OUTER_BAND, lw=0), "middle 80%"))
        entries.append((Patch(color=MUTED, alpha=OUTER_BAND, lw=0), "lowest to highest"))
    return entries


def _marked(crowd: DrawnGroup) -> dict[str, Any]:
    fill = "white" if crowd.hollow else crowd.colour
    return {"color": crowd.colour, "marker": MARKERS[crowd.shape], "mfc": fill, "ms": 4, "mew": 0.9}
