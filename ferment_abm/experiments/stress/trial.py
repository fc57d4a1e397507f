"""One world of a stress test, as a worker does it."""

from __future__ import annotations

import base64
import math
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np

from ferment_abm.control.planning.policies import Feedback
from ferment_abm.dynamics.protocol import distances
from ferment_abm.errors import FermentError, GoalError
from ferment_abm.experiments.stress.subject import Subject, falls_short, intended, unpacked
from ferment_abm.experiments.stress.worlds import World, draw_world
from ferment_abm.experiments.sweeps.columns import OK, UNREACHABLE
from ferment_abm.experiments.sweeps.job import Job, failure
from ferment_abm.runs.outcome import Outcome
from ferment_abm.runs.record import Record
from ferment_abm.scenario.keys.uncertainty import UncertaintyKeys
from ferment_abm.support.arrays import Bools, Floats, Ints
from ferment_abm.support.threads import one_thread


@dataclass(frozen=True, eq=False)
class Verdict:
    """Whether the goal was `met`, who of the audience was `held`, and the worst `shortfall`."""

    met: bool
    held: Bools
    shortfall: float
    cost: float

    def entries(self, prefix: str = "") -> dict[str, Any]:
        """Its part of a world's row."""
        found = {"goal_met": self.met, "held": int(self.held.sum()), "shortfall": self.shortfall}
        return {prefix + name: value for name, value in {**found, "cost": self.cost}.items()}


def try_world(job: Job, folder: Path) -> dict[str, Any]:
    """The world's row. Its status is that of planning afresh; the replay stands in any case."""
    [archive] = job.cell.files
    subject = unpacked(folder / archive)
    keys, record = UncertaintyKeys(**job.cell.settings["uncertainty"]), subject.record
    with one_thread():
        world, team = draw_world(record, keys, job.replicate), record.problem.controlled
        if subject.reacts:
            plan = _with_feedback(subject, world)
        else:
            plan = _replayed(subject, world, team, record.inputs)
        problem = world.study.real
        lost = np.isinf(problem.goal.audience.of(distances(problem.dynamics, team))) & ~plan.held
        aims = (_replayed(subject, world, aim.controlled, aim.inputs) for aim in subject.aims)
        row = {
            "status": OK,
            "ties": world.study.network.tie_count,
            **plan.entries(),
            "cut_off": int(lost.sum()),
            "whom": base64.b64encode(np.packbits(plan.held).tobytes()).decode(),
            "aims": [[aim.met, int(aim.held.sum())] for aim in aims],
        }
        if job.replicate <= (keys.feedback_worlds or 0):
            row |= _with_feedback(subject, world).entries("feedback_")
        return row | (_replanned(subject, world) if keys.replan else {})


def whom_held(row: dict[str, Any], audience: int) -> Bools:
    """Who of the audience the plan held in this row's world."""
    return np.unpackbits(np.frombuffer(base64.b64decode(row["whom"]), np.uint8))[:audience] > 0


def _replayed(subject: Subject, world: World, team: Ints, inputs: Floats) -> Verdict:
    return _judged(subject, world.play(team, lambda step, _: inputs[step]))


def _with_feedback(subject: Subject, world: World) -> Verdict:
    policy, sign = Feedback(subject.feedback), world.study.direction.sign

    def inputs(step: int, opinions: Floats) -> Floats:
        return np.asarray(sign * np.asarray(policy.inputs(step, sign * opinions)))

    return _judged(subject, world.play(subject.record.problem.controlled, inputs))


def _judged(subject: Subject, played: Record) -> Verdict:
    """On a budget, the goal is the level that the run reached."""
    outcome, promised = Outcome(played), math.nan
    if outcome.budget is not None and outcome.psi is not None:
        promised = outcome.psi.score_of(subject.level)
    judged, cost = outcome.judged(promised), float(played.spend.sum())
    return Verdict(judged["goal_met"], outcome.held, float(judged["worst_shortfall"]), cost)


def _replanned(subject: Subject, world: World) -> dict[str, Any]:
    """Choosing and planning afresh, by someone who knows this world."""
    try:
        campaign = subject.planned(world.study)
        team = {"team": campaign.problem.controlled.tolist()}
        if falls_short(campaign):
            return {**team, "status": UNREACHABLE, "reason": "The recruits are too few."}
        return {**team, "replanned_cost": campaign.problem.cost(intended(campaign))}
    except GoalError as error:
        return {"status": UNREACHABLE, "reason": str(error)}
    except FermentError as error:
        return failure(error.kind, str(error))
