"""What the page shows of the network: its people, their marks, and the ties of each period."""

from __future__ import annotations

from dataclasses import asdict
from typing import Any

import numpy as np

from ferment_abm.facade import Outcome, label, printable, size_of
from ferment_abm.support.arrays import Floats, Ints
from ferment_viz.graph.labels import FONT_SIZE
from ferment_viz.graph.picture import MARGIN, MOST_INPUTS, Picture
from ferment_viz.graph.shades import DARK, shades_for
from ferment_viz.graph.ties import MOST_TIES, DrawnTies
from ferment_viz.page.charts import Key
from ferment_viz.palette import BOTTLENECK, CAMPAIGN, DISTRUST, INK, RIVAL, TIE
from ferment_viz.traces import SHAPES

_GREY = "#9aa5b1"
_MOST_CHANGING = 200_000  # ties, of all periods together


def people(picture: Picture) -> dict[str, Any]:
    """Who they are, and what part each has in the run."""
    study, groups = picture.record.study, picture.record.study.groups
    held = np.zeros(len(picture.people), dtype=bool)
    if picture.has_goal:
        outcome = Outcome(picture.record)
        held = np.isin(picture.people, outcome.audience.people[outcome.held])
    return {
        "ids": [study.network.ids[i] for i in picture.people],
        "names": [printable(name) for name in picture.names],
        "groupNames": [printable(name) for name in groups.names],
        "group": groups.member[picture.people],
        "threshold": picture.threshold,
        "audience": picture.audience,
        "held": held,
        "fixed": picture.fixed.tolist(),
        "controlled": picture.controlled.tolist(),
        "rivals": picture.rivals.tolist(),
        "bottlenecks": picture.bottlenecks.tolist(),
    }


def network(picture: Picture, left_alone: Floats, steps: Ints) -> dict[str, Any]:
    """The colours reach as far as opinions go when `left_alone`, so that those too can be read."""
    shades = picture.shades.widened(shades_for(picture.record, left_alone - picture.threshold))
    return {
        "size": size_of(picture.record),
        "box": picture.box,
        "margin": MARGIN,
        "x": picture.places[:, 0],
        "y": picture.places[:, 1],
        "diameters": picture.diameters,
        "usualDiameter": picture.usual_diameter,
        "rings": picture.rings,
        "frames": picture.frames,
        "ringWidth": picture.ring_width,
        "markers": SHAPES,
        "shapes": picture.shapes,
        "periods": _periods(picture, steps),
        "fontSize": FONT_SIZE,
        "byDegree": picture.by_degree,
        "mostInputs": MOST_INPUTS,
        "inks": {
            "controlled": CAMPAIGN,
            "rival": RIVAL,
            "bottleneck": BOTTLENECK,
            "distrust": DISTRUST,
            "plain": INK,
        },
        "shades": {
            **asdict(shades),
            "dark": DARK,
            "title": shades.title,
            "ticks": shades.ticks,
            "colours": picture.colours,
        },
        "key": _key(picture),
    }


def _periods(picture: Picture, steps: Ints) -> list[dict[str, Any]]:
    """The ties that led to these steps, in the order of the slots of `Reasons`."""
    periods = sorted({picture.period_of(step) for step in steps.tolist()})
    most, found = min(_MOST_CHANGING // len(periods), MOST_TIES), []
    for period in periods:
        ties, name = picture.ties_in(period, most), picture.period_name(period)
        if name and len(ties.source) < ties.count:
            name += f", {len(ties.source):,} of {ties.count:,} ties"
        found.append({"name": name, **_ties(ties)})
    return found


def _ties(ties: DrawnTies) -> dict[str, Any]:
    # Sixteenths of a pixel are exact enough, and compress well.
    looks = {"width": np.round(ties.width * 16) / 16, "alpha": ties.alpha, "colour": ties.colour}
    return asdict(ties) | looks


def _key(picture: Picture) -> Key:
    count, study = len(picture.controlled), picture.record.study
    key: Key = []
    if count:
        key.append(("ring", CAMPAIGN, "recruit, with input" if count <= MOST_INPUTS else "recruit"))
    if len(picture.rivals):
        key.append(("frame", RIVAL, "the rival's"))
    if len(picture.bottlenecks):
        key.append(("broken ring", BOTTLENECK, "bottleneck"))
    zoom = "" if picture.outlined else " (zoom in)"
    if len(picture.fixed):
        key.append(("fixed", INK, "fixed opinion"))
    if picture.has_goal:
        key.append(("cross", INK, f"{study.direction.other} the threshold{zoom}"))
    ends, what = picture.size_ends, picture.size_means
    alike = len(ends) == 1 and not len(picture.fixed)
    if len(ends) > 1:
        key.append(("sizes", _GREY, f"{what}, {' to '.join(ends)}"))
    elif alike and len(picture.people) < study.network.size:
        key.append(("circle", _GREY, f"all who are shown have {what} {ends[0]}"))
    elif alike:
        key.append(("circle", _GREY, f"everyone's {what} is {ends[0]}"))
    if len(picture.crowds) > 1:
        shaped = "" if picture.has_goal else zoom
        key += [(crowd.shape, _GREY, label(crowd.name, 24) + shaped) for crowd in picture.crowds]
    if study.network.signed:
        key.append(("dashed", DISTRUST, "distrust"))
    if picture.one_way:
        key.append(("arrow", TIE, "one-way influence"))
    return key
