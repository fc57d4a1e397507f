"""All that a page shows of a run."""

from __future__ import annotations

from dataclasses import asdict, replace
from typing import Any

import numpy as np

from ferment_abm.runs.outcome import Outcome
from ferment_abm.runs.plausibility import off_scale
from ferment_abm.runs.result import Run
from ferment_abm.runs.sentences import describe
from ferment_viz.graph.labels import FONT_SIZE
from ferment_viz.graph.picture import MARGIN, MOST_INPUTS, Picture
from ferment_viz.graph.shades import DARK, shades_for
from ferment_viz.page.charts import Charts, Key
from ferment_viz.page.course import Course, World
from ferment_viz.page.recruits import recruits
from ferment_viz.palette import BOTTLENECK, CAMPAIGN, INK, TIE
from ferment_viz.team import Team
from ferment_viz.traces import SHAPES
from ferment_viz.words import label, printable, size_of, warnings_of

BOX = (560.0, 400.0)  # pixels that the network has on a small laptop
_GREY = "#9aa5b1"


def content(run: Run, picture: Picture) -> dict[str, Any]:
    """People are counted as in `picture.people`. `worlds` are the run, and any without campaign."""
    record = picture.record
    course = Course(record, picture.people)
    # Agents of the user's own need not be linear, so only a run can tell what they would do.
    own_agents = "agent" in run.summary["from_python"]
    worlds = [course.as_run()]
    if run.controlled and not own_agents:
        worlds.append(course.without_campaign())
    charts, at = Charts(run, course, worlds), np.searchsorted(course.charted, course.shown)
    verdict, *story = describe(record, run.summary)
    return {
        "met": run.goal_met and not (run.controlled and off_scale(record)),
        "verdict": verdict,
        "story": [printable(text) for text in (run.scenario.description, *story) if text],
        "warnings": warnings_of(run),
        "notes": run.summary["notes"],
        "omissions": _omissions(picture, course),
        "ownAgents": own_agents,
        "audience": run.summary["audience"],
        "soft": charts.soft,
        "linearWidths": {"opinions": charts.opinions.width, "inputs": charts.inputs.width},
        "steps": course.shown,
        "held": course.held,
        "rows": np.searchsorted(course.held, course.shown),
        "inputs": record.inputs[np.ix_(course.held[:-1], picture.inputs)],
        "inputTotals": record.inputs.sum(axis=1)[course.held[:-1]],
        "team": recruits(Team(run), picture),
        "spent": charts.spent[course.shown],
        "people": _people(picture),
        "reasons": course.reasons.content(course.shown),
        "network": _network(picture, worlds[-1]),
        "parts": charts.shared() | _ties(picture),
        "worlds": [
            {
                "opinions": world.opinions,
                "unlisted": world.unlisted,
                "mean": world.mean[at],
                "measure": world.measure[at],
                "above": world.above[at],
                **dict(zip(("parts", "keys"), charts.of(world), strict=True)),
            }
            for world in worlds
        ],
    }


def _omissions(picture: Picture, course: Course) -> list[str]:
    found, last = picture.omissions, picture.record.problem.steps
    if len(picture.people) < picture.record.study.network.size:
        found.append("The charts cover everyone.")
    if len(course.shown) <= last:
        found.append(
            f"The slider has {len(course.shown):,} of the {last + 1:,} steps; the run's tables "
            "have them all."
        )
    return found


def _people(picture: Picture) -> dict[str, Any]:
    study, groups = picture.record.study, picture.record.study.groups
    outcome = Outcome(picture.record)
    return {
        "ids": [study.network.ids[i] for i in picture.people],
        "names": [printable(name) for name in picture.names],
        "groupNames": [printable(name) for name in groups.names],
        "group": groups.member[picture.people],
        "threshold": picture.threshold,
        "stubbornness": picture.stubbornness,
        "audience": picture.audience,
        "held": np.isin(picture.people, outcome.audience.people[outcome.held]),
        "controlled": picture.controlled.tolist(),
        "bottlenecks": picture.bottlenecks.tolist(),
    }


def _network(picture: Picture, lowest: World) -> dict[str, Any]:
    """The colours reach as far down as the `lowest` world, so that it too can be read."""
    fallen = shades_for(picture.record, lowest.opinions - picture.threshold)
    shades = replace(picture.shades, below=max(picture.shades.below, fallen.below))
    ties = picture.ties
    return {
        "size": size_of(picture.record),
        "box": picture.box,
        "margin": MARGIN,
        "x": picture.places[:, 0],
        "y": picture.places[:, 1],
        "diameters": picture.diameters,
        "usualDiameter": picture.usual_diameter,
        "tieAlpha": ties.alpha,
        "rings": picture.rings,
        "ringWidth": picture.ring_width,
        "markers": SHAPES,
        "shapes": picture.shapes,
        "arrows": np.column_stack([ties.source, ties.target])[ties.arrow],
        "fontSize": FONT_SIZE,
        "byDegree": picture.by_degree,
        "mostInputs": MOST_INPUTS,
        "inks": {"controlled": CAMPAIGN, "bottleneck": BOTTLENECK, "plain": INK},
        "shades": {
            **asdict(shades),
            "dark": DARK,
            "title": shades.title,
            "ticks": shades.ticks,
            "colours": picture.colours,
        },
        "key": _key(picture),
    }


def _ties(picture: Picture) -> dict[str, Any]:
    ties = picture.ties
    # Sixteenths of a pixel are exact enough, and compress well.
    (x0, y0), (x1, y1) = (
        np.round(picture.places[end].T * 16) / 16 for end in (ties.source, ties.target)
    )
    ends = {"x0": x0, "y0": y0, "x1": x1, "y1": y1}
    return {
        "network.ties": {"data": {**ends, "width": np.round(ties.width * 16) / 16}},
        "network.tie": {"line_color": ties.colour},
    }


def _key(picture: Picture) -> Key:
    count = len(picture.controlled)
    key = [("ring", CAMPAIGN, "recruit" + ", with input" * (count <= MOST_INPUTS))] * bool(count)
    key += [("broken ring", BOTTLENECK, "bottleneck")] * bool(len(picture.bottlenecks))
    key.append(("cross", INK, "below the threshold" + " (zoom in)" * (not picture.outlined)))
    low, high = picture.stubbornness.min(), picture.stubbornness.max()
    if high > low:
        key.append(("sizes", _GREY, f"stubbornness, {low:.2g} to {high:.2g}"))
    else:
        key.append(("circle", _GREY, f"everyone's stubbornness is {low:.2g}"))
    if len(picture.crowds) > 1:
        key += [(crowd.shape, _GREY, label(crowd.name, 24)) for crowd in picture.crowds]
    return key + [("arrow", TIE, "one-way influence")] * bool(picture.ties.arrow.any())
