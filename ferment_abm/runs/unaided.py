"""The same run with no campaign: with the rival's inputs, the noise and the shocks that it had."""

from __future__ import annotations

from collections.abc import Iterator
from itertools import islice

import numpy as np

from ferment_abm.abm.disturbance import Disturbance
from ferment_abm.runs.outcome import Outcome
from ferment_abm.runs.record import Record
from ferment_abm.support.arrays import Floats


def without_campaign(record: Record) -> Iterator[Floats]:
    """Everyone's opinions at each step from 0, under the scenario's rule."""
    disturbance, opinions = Disturbance(record.study), record.opinions[0]
    yield opinions
    for step in range(record.problem.steps):
        opinions = record.problem.dynamics.step(step, opinions)
        if record.rival_inputs is not None:
            opinions[record.study.rivals] += record.rival_inputs[step]
        added = disturbance.at(step + 1)
        if added is not None:
            opinions += added
        yield opinions


def held_without_campaign(record: Record, from_python: list[str]) -> int | None:
    """How many of the audience would be held anyway.

    None where only another run could tell: with agents of the user's own, or a rival's policy that
    may answer ours.
    """
    outcome = Outcome(record)
    if not record.inputs.any():
        return int(outcome.held.sum())
    if "agent" in from_python or "rival_policy" in from_python:
        return None
    held = np.ones(len(outcome.held), dtype=bool)
    for opinions in islice(without_campaign(record), record.problem.from_step, None):
        held &= outcome.on_side(opinions, outcome.direction.sign)
        if not held.any():
            break
    return int(held.sum())
