"""Opinions where there is no goal: a named line for each of a few people, or else their density."""

from __future__ import annotations

from dataclasses import replace
from itertools import cycle

import numpy as np

from ferment_abm.facade import Record, label
from ferment_abm.support.arrays import Floats, Ints
from ferment_viz.palette import MEAN, PEOPLE
from ferment_viz.sketch import Curve, Sketch
from ferment_viz.traces import SHAPES, DrawnGroup, crowds

MOST_NAMED = len(PEOPLE)
_BANDS = 61  # odd, so that the middle of the scale lies within a band and not between two
_MOST_COLUMNS = 401  # about as many as a chart has pixels
# Ink grows with the logarithm of a share, so that an even spread shows beside a consensus. Anyone
# at all gets the least ink, so that a lone dissenter shows too.
_LEAST_SHARE, _LEAST_INK = 0.003, 0.1


def has_names(record: Record) -> bool:
    """Whether the people are few enough for a named line each."""
    return record.study.network.size <= MOST_NAMED


def named_lines(record: Record, steps: Ints) -> Sketch:
    """A line for each person, in a colour and with a shape of their own."""
    study, sketch = record.study, Sketch()
    for person, (name, colour, shape) in enumerate(zip(study.network.names, PEOPLE, cycle(SHAPES))):
        drawn = DrawnGroup(name, colour, shape, np.array([person]))
        sketch.lines.append(Curve(steps, record.opinions[steps, person], drawn, 1, 1.7, 2))
        sketch.key[drawn] = label(name, 30)
        if study.listening.fixed[person]:
            sketch.key[drawn] += " (fixed)"
    return sketch


def mean_lines(record: Record, steps: Ints) -> Sketch:
    """The mean of each group, or of everyone, to lie on their density."""
    sketch, groups = Sketch(), crowds(record)
    for crowd in groups:
        means = np.array([record.opinions[step, crowd.people].mean() for step in steps])
        line = Curve(steps, means, crowd, 1, 1.8, 3)
        if len(groups) == 1:  # in the density's colour and with no shape, it would pass for a camp
            line = Curve(steps, means, replace(crowd, colour=MEAN), 1, 1.4)
        sketch.lines.append(line)
        sketch.key[line.crowd] = label(crowd.name, 30)
    return sketch


def extent(record: Record) -> tuple[float, float]:
    """The ends of the scale, or of the opinions where they pass those."""
    low, high = record.study.scale
    return min(low, float(record.opinions.min())), max(high, float(record.opinions.max()))


def ink_of(shares: Floats) -> Floats:
    """How darkly these shares of a group are drawn, from 0 to 1."""
    rank = 1 - np.log(np.maximum(shares, _LEAST_SHARE)) / np.log(_LEAST_SHARE)
    return np.where(shares > 0, _LEAST_INK + (1 - _LEAST_INK) * rank, 0)


class Density:
    """`shares[k]` has, by band of opinion and by column of steps, the share of `crowds[k]` there.

    The bands run from `bottom` to `top`, and the columns from `left` to `right`.
    """

    def __init__(self, record: Record) -> None:
        self.crowds = crowds(record)
        (low, high), last = extent(record), record.problem.steps
        steps = np.linspace(0, last, min(last + 1, _MOST_COLUMNS)).round().astype(int)
        height, width = (high - low) / (_BANDS - 1), last / (len(steps) - 1)
        self.bottom, self.top = low - height / 2, high + height / 2
        self.left, self.right = -width / 2, last + width / 2
        self.shares = np.zeros((len(self.crowds), _BANDS, len(steps)))
        for column, step in enumerate(steps):
            bands = np.rint((record.opinions[step] - low) / height).astype(int)
            for place, crowd in enumerate(self.crowds):
                counts = np.bincount(bands[crowd.people], minlength=_BANDS)
                self.shares[place, :, column] = counts / len(crowd.people)
