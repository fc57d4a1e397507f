"""All that a page shows of a run."""

from __future__ import annotations

from typing import Any

import numpy as np

from ferment_abm.facade import (
    Run,
    Team,
    describe,
    lacks_influence,
    off_scale,
    printable,
    printable_warnings,
    summary_of,
)
from ferment_abm.support.arrays import Floats, Ints
from ferment_viz.graph.picture import Picture
from ferment_viz.page.charts import Charts
from ferment_viz.page.course import Course
from ferment_viz.page.network import network, people
from ferment_viz.page.recruits import recruits

BOX = (560.0, 400.0)  # pixels that the network has on a small laptop


def content(run: Run, picture: Picture) -> dict[str, Any]:
    """People are counted as in `picture.people`. `worlds` are the run, and any without campaign."""
    record = picture.record
    course = Course(record, picture.people)
    # The run without a campaign cannot be worked out here under a rule of the user's own.
    own_rule = "agent" in summary_of(run).from_python or lacks_influence(run)
    worlds = [course.as_run()]
    if run.controlled and not own_rule:
        worlds.append(course.without_campaign())
    charts, at = Charts(run, course, worlds), np.searchsorted(course.charted, course.shown)
    verdict, *story = describe(record, summary_of(run))
    doubtful = summary_of(run).settled is False or (run.controlled and off_scale(record))
    return {
        "met": run.goal_met and not doubtful,
        "verdict": verdict,
        "story": [printable(text) for text in (run.scenario.description, *story) if text],
        "warnings": printable_warnings(record, summary_of(run)),
        "notes": summary_of(run).notes,
        "omissions": _omissions(picture, course),
        "ownRule": own_rule,
        "side": record.study.direction.side,
        "audience": summary_of(run).audience,
        "soft": charts.soft,
        "linearWidths": {"opinions": charts.opinions.width, "inputs": charts.inputs.width},
        "steps": course.shown,
        "held": course.held,
        "rows": np.searchsorted(course.held, course.shown),
        **_inputs(record.inputs, course, picture.inputs),
        "rival": _inputs(record.rival_inputs, course, picture.rival_inputs) or None,
        "team": recruits(Team(run), picture),
        "spent": charts.spent[course.shown],
        "people": people(picture),
        "reasons": course.reasons.content(),
        "network": network(picture, worlds[-1].opinions, course.shown),
        "parts": charts.shared(),
        "worlds": [
            {
                "opinions": world.opinions,
                "unlisted": world.unlisted,
                "mean": world.mean[at],
                "measure": world.measure[at],
                "count": world.count[at],
                **dict(zip(("parts", "keys"), charts.of(world), strict=True)),
            }
            for world in worlds
        ],
    }


def _inputs(inputs: Floats | None, course: Course, drawn: Ints) -> dict[str, Any]:
    if inputs is None:
        return {}
    steps = course.held[:-1]
    return {"inputs": inputs[np.ix_(steps, drawn)], "inputTotals": inputs.sum(axis=1)[steps]}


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
