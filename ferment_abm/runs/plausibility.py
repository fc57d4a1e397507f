"""Whether opinions stayed on their scale, and the advice that would keep them there."""

from __future__ import annotations

import numpy as np

from ferment_abm.runs.record import Record
from ferment_abm.scenario.roster import who
from ferment_abm.scenario.scale import unstated_scale
from ferment_abm.support import phrases

OFF_SCALE = "Opinions leave the scale"
ADVISE = "ferment advise SCENARIO"  # the command line fills in what the user typed


def off_scale(record: Record) -> str | None:
    """The warning for a run in which someone leaves the scale."""
    study, scenario = record.study, record.study.scenario
    unstated = unstated_scale(scenario, study.traits.initial, study.threshold)
    low, high = unstated or scenario.agents.ends
    top, bottom = float(record.limited.max()), float(record.limited.min())
    if max(top - high, low - bottom) <= record.tolerance:
        return None
    extreme = top if top - high >= low - bottom else bottom
    place = record.limited.argmax() if extreme == top else record.limited.argmin()
    person = who(study.network, np.array([place % study.network.size]))
    told = (
        f"{OFF_SCALE} of {low:g} to {high:g}: that of {person} reaches "
        f"{_apart(extreme, high if extreme == top else low)}."
    )
    way = study.direction
    limit, end = getattr(scenario.goal, way.ahead), high if way.sign > 0 else low
    kept = limit is not None and way.sign * (limit - end) <= 0
    ahead = not kept and extreme == (top if way.sign > 0 else bottom)
    # Under distrust a plan may push someone the wrong way, to move those who oppose them.
    start, furthest = (low, bottom) if way.sign > 0 else (high, top)
    behind = (
        study.network.signed
        and getattr(scenario.goal, way.behind) is None
        and way.sign * (start - furthest) > record.tolerance
    )
    if not (ahead or behind) or not record.inputs.any():
        return told
    changes = [f'"agents.scale={unstated}"'.replace(" ", "")] if unstated else []
    changes += [f"goal.{way.ahead}={end:g}"] * (limit is not None and not kept)
    changes += [f"goal.{way.behind}={start:g}"] * behind
    if scenario.control.given("count", "nodes") and record.problem.goal.budget is None:
        changes.append("control.count=fewest")
    return (
        f"{told} The model allows that, but real people would not follow it. For a plan that "
        f"stays on the scale, try: {' --set '.join([ADVISE, *changes])}"
    )


def _apart(value: float, end: float) -> str:
    """With enough digits to differ from the end of the scale."""
    return phrases.figure(value) if phrases.figure(value) != phrases.figure(end) else f"{value:.8g}"
