"""Whether opinions stayed on their scale, and the advice that would keep them there."""

from __future__ import annotations

import json
from dataclasses import replace
from typing import Any

import numpy as np

from ferment_abm.control.problem import TOLERANCE
from ferment_abm.errors import InputError
from ferment_abm.runs.record import Record
from ferment_abm.runs.summary import Summary
from ferment_abm.runs.wording.provisos import assumptions
from ferment_abm.runs.wording.text import printable
from ferment_abm.scenario.roster import who
from ferment_abm.scenario.scale import unstated_scale
from ferment_abm.scenario.study import Study
from ferment_abm.selection.commitment import can_meet
from ferment_abm.support import phrases

OFF_SCALE = "Opinions leave the scale"
# Stored text cannot know how the scenario was named. The command line puts in what the user typed.
_ADVISE = "try ferment advise on the same scenario"
_WITH = ", with"
_RELEASED_PLACEHOLDER = "ferment advise SCENARIO"  # as the warnings of version 0.2.0 have it


def off_scale(record: Record) -> str | None:
    """Who leaves the scale, and how far; None if nobody does."""
    low, high = record.study.scale
    top, bottom = float(record.limited.max()), float(record.limited.min())
    if max(top - high, low - bottom) <= record.tolerance:
        return None
    extreme = top if top - high >= low - bottom else bottom
    place = record.limited.argmax() if extreme == top else record.limited.argmin()
    network = record.study.network
    person = who(network, np.array([place % network.size]))
    return (
        f"{OFF_SCALE} of {low:g} to {high:g}: that of {person} reaches "
        f"{_apart(extreme, high if extreme == top else low)}."
    )


def scale_warning(record: Record, from_python: list[str]) -> str | None:
    """That, with the cure if one is known to work."""
    told = off_scale(record)
    if told is None or not record.inputs.any():
        return told
    assumed, tried = assumptions(record.study, from_python), not record.study.keeps_far_end
    if "scenario_rule" in assumed or "policy" in from_python or _planned_on_scale(record, assumed):
        return told
    if tried and record.study.scenario.control.size is None:
        return f"{told} No team was found that meets the goal and keeps them on it."
    if tried:
        told += (
            " No plan through these recruits was found that meets the goal and keeps them on it."
        )
    else:
        told += " The model allows that, but real people would not follow it."
    changes = _cure(record)
    if changes is None:
        return told
    options = "".join(f" --set {_option(key, value)}" for key, value in changes.items())
    cure = f"{_ADVISE}{_WITH}{options}" if options else f"{_ADVISE}."
    return f"{told} For a plan that stays on the scale, {cure}"


def warnings_of(record: Record, summary: Summary) -> list[str]:
    """A run's warnings, with that of leaving the scale first: it bears on every number."""
    others = [text for text in summary.warnings if not text.startswith(OFF_SCALE)]
    stored = next((text for text in summary.warnings if text.startswith(OFF_SCALE)), None)
    if stored is None:  # the first release stored no such warning
        stored = off_scale(record)
    elif _RELEASED_PLACEHOLDER in stored:
        stored = scale_warning(record, summary.from_python)
    return others if stored is None else [stored, *others]


def with_command(text: str, command: str) -> str:
    """The text, with the `command` that gives advice on this scenario in place of the words."""
    for words in (f"{_ADVISE}{_WITH}", f"{_ADVISE}."):
        text = text.replace(words, f"try: {command}")
    return text


def _planned_on_scale(record: Record, assumed: list[str]) -> bool:
    """Whether it was only what the plan did not foresee that took opinions off the scale."""
    if not {"no_rival", "no_noise", "no_shocks"} & {*assumed}:
        return False
    direction = record.study.direction
    low, high = direction.ends(record.study.scale)
    planned = record.aim.simulate(direction.sign * record.inputs)
    return bool(max(planned.max() - high, low - planned.min()) <= record.tolerance)


def _cure(record: Record) -> dict[str, Any] | None:
    """The overrides with which advice meets the goal on the scale; None if it is not known to."""
    study, scenario, way = record.study, record.study.scenario, record.study.direction
    ends = study.scale
    start, end = ends if way.sign > 0 else ends[::-1]
    changes: dict[str, Any] = {}
    if unstated_scale(scenario, study.traits.initial, study.threshold):
        changes["agents.scale"] = list(ends)
    for key, wanted, outward in ((way.ahead, end, way.sign), (way.behind, start, -way.sign)):
        limit = getattr(scenario.goal, key)
        if limit is not None and outward * (limit - wanted) > 0:
            changes[f"goal.{key}"] = wanted
    if not study.keeps_far_end:  # so that advice cannot give it up again
        changes[f"goal.{way.behind}"] = start
    if scenario.control.given("best_effort") and not scenario.control.best_effort:
        changes["control.best_effort"] = True
    if scenario.control.policy not in ("pmp", "feedback"):
        changes["control.policy"] = "pmp"
    if scenario.control.given("count", "nodes") and record.problem.goal.budget is None:
        changes["control.count"] = "fewest"
    limits = {key: value for key, value in changes.items() if key.startswith("goal.")}
    try:
        return changes if _can_stay(study.changed(limits)) else None
    except InputError:  # a limit of the user's lies beyond the other end of the scale
        return None


def _can_stay(study: Study) -> bool:
    """Whether some plan through all the candidates meets the goal on the scale."""
    problem = replace(study.on_scale, floor_yields=False)
    if problem.goal.budget is not None:  # doing nothing is then a plan
        idle = np.zeros((problem.steps, 0))
        return problem.excess(idle, problem.simulate(idle)) <= TOLERANCE
    candidates = np.flatnonzero(study.candidates)
    return can_meet(problem.through(candidates, study.prices[candidates]))


def _option(key: str, value: Any) -> str:
    if isinstance(value, list):
        return f'"{key}={json.dumps(value, separators=(",", ":"))}"'
    if isinstance(value, bool):
        return f"{key}={json.dumps(value)}"
    return f"{key}={value}" if isinstance(value, str) else f"{key}={value:g}"


def _apart(value: float, end: float) -> str:
    """With enough digits to differ from the end of the scale."""
    return phrases.figure(value) if phrases.figure(value) != phrases.figure(end) else f"{value:.8g}"


def printable_warnings(record: Record, summary: Summary) -> list[str]:
    """`warnings_of`, each on one line, for a page."""
    return [printable(text) for text in warnings_of(record, summary)]
