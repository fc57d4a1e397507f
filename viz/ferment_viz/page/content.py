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
from ferment_viz.page import no_goal
from ferment_viz.page.charts import Charts, Key, Parts
from ferment_viz.page.course import Course, PageWorld
from ferment_viz.page.measures import measures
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
    verdict, *story = describe(record, summary_of(run))
    shown = {
        "goal": picture.has_goal,
        "verdict": verdict,
        "story": [printable(text) for text in (run.scenario.description, *story) if text],
        "warnings": printable_warnings(record, summary_of(run)),
        "notes": summary_of(run).notes,
        "omissions": _omissions(picture, course),
        "ownRule": own_rule,
        "steps": course.shown,
        "held": course.held,
        "rows": np.searchsorted(course.held, course.shown),
        **_inputs(record.inputs, course, picture.inputs),
        "rival": _inputs(record.rival_inputs, course, picture.rival_inputs) or None,
        "people": people(picture),
        "reasons": course.reasons.content(),
        "network": network(picture, worlds[-1].opinions, course.shown),
        "measures": measures(run, course.shown),
    }
    if picture.has_goal:
        return shown | _with_goal(run, picture, course, worlds)
    parts, key = no_goal.opinion_chart(record, course.charted)
    return shown | {
        "team": None,
        "linearWidths": {"opinions": None},
        "density": no_goal.density(record),
        "parts": parts,
        "worlds": [_world(worlds[0], course, {}, {"opinions": key})],
    }


def _with_goal(
    run: Run, picture: Picture, course: Course, worlds: list[PageWorld]
) -> dict[str, Any]:
    record, charts = picture.record, Charts(run, course, worlds)
    doubtful = summary_of(run).settled is False or (run.controlled and off_scale(record))
    return {
        "met": run.goal_met and not doubtful,
        "side": record.study.direction.side,
        "audience": summary_of(run).audience,
        "soft": charts.soft,
        "linearWidths": {"opinions": charts.opinions.width, "inputs": charts.inputs.width},
        "team": recruits(Team(run), picture) if run.controlled else None,
        "spent": charts.spent[course.shown],
        "parts": charts.shared(),
        "worlds": [_world(world, course, *charts.of(world)) for world in worlds],
    }


def _world(world: PageWorld, course: Course, parts: Parts, keys: dict[str, Key]) -> dict[str, Any]:
    at = np.searchsorted(course.charted, course.shown)
    return {
        "opinions": world.opinions,
        "unlisted": world.unlisted,
        "mean": world.mean[at],
        "measure": world.measure[at],
        "count": world.count[at],
        "parts": parts,
        "keys": keys,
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
