"""The lines and bands of a chart with their looks, for Bokeh or matplotlib to draw as they are."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field

import numpy as np

from ferment_abm.facade import Record, label
from ferment_abm.support.arrays import Floats, Ints
from ferment_viz.traces import DrawnGroup, Stairs, Traces

INNER_BAND, OUTER_BAND = 0.3, 0.11  # opacity
_GOLDEN = 0.618  # spreads the shapes of any number of lines evenly


@dataclass(frozen=True, eq=False)
class Curve:
    """A line that bears its crowd's shape `shapes` times; or with no `width`, an area's outline."""

    x: Floats | Ints
    y: Floats
    crowd: DrawnGroup
    alpha: float = 1.0
    width: float = 0.0
    shapes: int = 0


@dataclass(frozen=True)
class Sketch:
    """`key` names each crowd that is drawn. Later curves lie on earlier ones."""

    lines: list[Curve] = field(default_factory=list)
    areas: list[Curve] = field(default_factory=list)
    key: dict[DrawnGroup, str] = field(default_factory=dict)

    def add_band(
        self, x: Ints, quantiles: Floats, crowd: DrawnGroup, shapes: int = 3, among: int = 1
    ) -> None:
        """A crowd's median, middle 80% and range; the paler, the more others it lies `among`."""
        lowest, low, median, high, highest = quantiles
        self.areas.append(between(x, lowest, highest, crowd, OUTER_BAND / among))
        self.areas.append(between(x, low, high, crowd, INNER_BAND / among**0.6))
        self.lines.append(Curve(x, median, crowd, 1, 2, shapes))
        self.key[crowd] = f"{label(crowd.name)}, median"

    def add_inputs(self, stairs: Stairs, team: DrawnGroup, each: Sequence[DrawnGroup]) -> None:
        """The inputs to a `team`, whose members are drawn as `each` if they have lines."""
        if stairs.banded:
            self.add_band(stairs.corners, stairs.heights, team)
            return
        for heights, crowd in zip(stairs.heights, each, strict=True):
            self.lines.append(Curve(stairs.corners, heights, crowd, 0.9, 1.4, 1))
            self.key[crowd] = crowd.name

    def shapes(self) -> Iterator[tuple[float, float, DrawnGroup]]:
        """Where the lines bear their shapes."""
        for place, line in enumerate(self.lines):
            shares = (np.arange(line.shapes) + (0.3 + _GOLDEN * place) % 1) / (line.shapes or 1)
            for at in (len(line.x) * (0.14 + 0.8 * shares)).astype(int):
                yield float(line.x[at]), float(line.y[at]), line.crowd


def input_sketch(record: Record, traces: Traces, steps: Ints, campaign: bool = True) -> Sketch:
    """Of our inputs, if there is a `campaign`, and of the rival's."""
    sketch, rivals = Sketch(), traces.rivals
    if campaign:
        sketch.add_inputs(Stairs(record.inputs, steps), traces.recruits, traces.each)
    if record.rival_inputs is not None:
        sketch.add_inputs(Stairs(record.rival_inputs, steps), rivals, [rivals] * len(rivals.people))
    return sketch


def between(x: Ints, low: Floats, high: Floats, crowd: DrawnGroup, alpha: float) -> Curve:
    """The area between two lines."""
    return Curve(np.append(x, x[::-1]), np.append(low, high[::-1]), crowd, alpha)


def opinion_sketch(traces: Traces, steps: Ints, lines: Floats, bands: Floats) -> Sketch:
    """Of the `lines` and `bands` that `traces.split` gives."""
    sketch, grouped = Sketch(), len(traces.crowds) > 1
    for heights, crowd in zip(lines, traces.drawn_as, strict=True):
        plain = not crowd.hollow
        looks = (0.7, 0.9, int(grouped)) if plain else (0.9, 1.4, 1)
        sketch.lines.append(Curve(steps, heights, crowd, *looks))
        sketch.key[crowd] = "a person" if plain and not grouped else crowd.name
    for quantiles, crowd in zip(bands, traces.banded, strict=True):
        among = 1 if crowd.hollow else len(traces.crowds)
        sketch.add_band(steps, quantiles, crowd, 3 * (grouped or crowd.hollow), among)
    return sketch
