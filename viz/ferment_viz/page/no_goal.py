"""The chart of opinions of a run with no goal, which is the only one beside the measures."""

from __future__ import annotations

from typing import Any

import numpy as np

from ferment_abm.facade import Record, label
from ferment_abm.support.arrays import Ints
from ferment_viz.page.axis import Axis
from ferment_viz.page.charts import Key, Parts, key_of, schedule_key, schedule_parts, sources_of
from ferment_viz.palette import CROWD, MEAN, MUTED
from ferment_viz.schedule import drawn_sources
from ferment_viz.spread import Density, extent, has_names, ink_of, mean_lines, named_lines

_TICKS = 7
_DARKEST = 215  # of 255, so that a mean still shows on its density


def opinion_chart(record: Record, steps: Ints) -> tuple[Parts, Key]:
    """Its parts, with none left of a goal that an earlier what-if had; and its legend."""
    heights = [*extent(record), *(one.position for one in drawn_sources(record.study.scenario))]
    axis, named = Axis(min(heights), max(heights)), has_names(record)
    sketch = named_lines(record, steps) if named else mean_lines(record, steps)
    parts = schedule_parts(record, axis) | axis.parts("opinions", _TICKS)
    parts |= sources_of("opinions", sketch, axis)
    parts["opinions.limits"] = {"data": {"y": [], "dash": []}}
    parts["opinions.equilibrium"] = {"data": {"x": [], "y": []}}
    for chart in ("opinions", "measure"):
        parts[f"{chart}.window"] = {"data": {"x0": [], "x1": []}}
    key = key_of(sketch)
    if not named:
        shading = "density, from few to all"
        if len(key) > 1:
            key += [("line", MUTED, "mean"), ("fade", MUTED, shading)]
        else:
            key = [("line", MEAN, "mean"), ("fade", CROWD, shading)]
    return parts, key + schedule_key(record)


def density(record: Record) -> dict[str, Any] | None:
    """Each group's ink, as an opacity, unless the people have lines."""
    if has_names(record):
        return None
    found = Density(record)
    groups = [
        {
            "name": label(crowd.name, 30),
            "rgb": list(bytes.fromhex(crowd.colour[1:])),
            "ink": np.rint(_DARKEST * ink_of(shares)).astype(int),
        }
        for crowd, shares in zip(found.crowds, found.shares, strict=True)
    ]
    box = {"left": found.left, "right": found.right, "bottom": found.bottom, "top": found.top}
    return {"groups": groups, **box}
