"""The opinion scale, and data that lies off it."""

from __future__ import annotations

import math

import numpy as np

from ferment_abm.scenario.per_person import PerPersonValues
from ferment_abm.scenario.schema import Scenario
from ferment_abm.support.arrays import Floats


def check_scale(values: PerPersonValues, initial: Floats, threshold: Floats) -> None:
    """Refuse first opinions and thresholds off a scale that was given; warn if none was."""
    agents = values.scenario.agents
    low, high = agents.ends
    if agents.scale is not None:
        for key, given in (("agents.initial", initial), ("goal.threshold", threshold)):
            cure = "Change it, or widen agents.scale. A code for no answer must be left empty."
            where = f"on agents.scale ({low:g} to {high:g})"
            values.require((given >= low) & (given <= high), given, key, where, cure)
    ends = unstated_scale(values.scenario, initial, threshold)
    if ends is not None:
        values.warnings.append(scale_needed(ends))


def unstated_scale(scenario: Scenario, initial: Floats, threshold: Floats) -> list[int] | None:
    """Whole numbers around data that leaves the default scale, where no other was given."""
    low, high = min(initial.min(), threshold.min()), max(initial.max(), threshold.max())
    if scenario.agents.scale is not None or (low >= 0 and high <= 1):
        return None
    # A default says nothing of the user's scale, and moves once that is given.
    given = [initial] if scenario.agents.given("initial") or scenario.agents.groups else []
    given += [threshold] if scenario.goal.given("threshold") else []
    top = math.ceil(max(map(np.max, given)))
    return [min(math.floor(min(map(np.min, given))), top - 1), top]


def scale_needed(ends: list[int]) -> str:
    """What to tell the user of such data."""
    return (
        "Some first opinions or thresholds lie outside 0 to 1, and no other scale is given. The "
        "defaults are for that one: interest fades to 0, and 0.7 counts as interested. Give the "
        f"ends of yours, as in agents.scale = {ends}."
    )
