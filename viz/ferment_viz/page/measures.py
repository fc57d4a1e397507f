"""What the chart of measures shows. `assets/measures.js` draws the one that is picked."""

from __future__ import annotations

from typing import Any

import numpy as np

from ferment_abm.facade import Run, label, printable
from ferment_abm.support.arrays import Ints
from ferment_viz.measured import Measured, MeasureSeries, sentence_case
from ferment_viz.page.axis import Axis

_TICKS = 4


def measures(run: Run, steps: Ints) -> dict[str, Any]:
    """Each measure at these steps, with its axis."""
    measured = Measured(run)
    return {
        "populations": [
            {"name": label(one.name, 30), "colour": one.colour, "shape": one.shape}
            for one in measured.populations
        ],
        "leftOut": measured.left_out,
        "series": [_series(series, steps) for series in measured.series],
    }


def _series(series: MeasureSeries, steps: Ints) -> dict[str, Any]:
    values = series.values[:, steps]
    known = values[np.isfinite(values)]
    axis = Axis(known.min(), known.max()) if len(known) else Axis(0, 1)
    return {
        "name": series.name,
        "title": label(series.title),
        "meaning": printable(sentence_case(series.meaning)),
        "values": values,
        "parts": axis.parts("measure", _TICKS),
    }
