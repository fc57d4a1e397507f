"""One way in which things may really be, and a campaign played out in it."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np

from ferment_abm.abm.disturbance import Disturbance
from ferment_abm.dynamics.listening import Listening
from ferment_abm.dynamics.schedule import Event
from ferment_abm.experiments.stress.ties import redrawn
from ferment_abm.runs.record import Record
from ferment_abm.scenario.keys.uncertainty import UncertaintyKeys
from ferment_abm.scenario.streams import stream
from ferment_abm.scenario.study import Study
from ferment_abm.support.arrays import Floats, Ints

_MOST_RETENTION = 0.999  # it has to stay below 1


@dataclass(frozen=True, eq=False)
class World:
    """`study` is the `run`'s on this world's ties and traits, and `seed` fixes its noise."""

    run: Record
    study: Study
    seed: int

    def play(self, team: Ints, policy: Callable[[int, Floats], Floats]) -> Record:
        """What happens if `policy` gives these recruits their inputs, from the step and opinions.

        A rival does what it did in the run. The record has no limits: they bind plans, not worlds.
        """
        study, run = self.study, self.run
        same = np.array_equal(team, run.problem.controlled)
        problem = study.real.through(team, run.problem.prices.R if same else study.prices[team])
        problem = replace(problem, ceiling=None, floor=None, max_input=None)
        scenario = study.scenario.model_copy(update={"seed": self.seed})
        disturbance = Disturbance(replace(study, scenario=scenario))
        opinions, inputs = np.empty(run.opinions.shape), np.empty((problem.steps, len(team)))
        opinions[0] = problem.initial
        for t in range(problem.steps):
            inputs[t] = policy(t, opinions[t])
            opinions[t + 1] = problem.advance(t, opinions[t], inputs[t])
            if run.rival_inputs is not None:
                opinions[t + 1, study.rivals] += run.rival_inputs[t]
            added = disturbance.at(t + 1)
            if added is not None:
                opinions[t + 1] += added
        return Record(study, problem, opinions, inputs, np.zeros(0), None, None)


def draw_world(run: Record, keys: UncertaintyKeys, number: int) -> World:
    """The world of this number. It depends on the scenario's seed, and on no other world."""
    study = run.study
    ties, traits, noise = (
        stream(study.scenario.seed, f"world {number}/{part}")
        for part in ("ties", "traits", "noise")
    )
    network = redrawn(study.network, keys.false_ties, keys.missing_ties, ties)
    listening = replace(study.listening, network=network)
    if keys.traits:
        errors = keys.traits * traits.standard_normal((3, network.size))
        listening = _mismeasured(listening, study, errors)
    return World(run, replace(study, listening=listening), int(noise.integers(2**63)))


def _mismeasured(listening: Listening, study: Study, errors: Floats) -> Listening:
    """With an error in each trait, cut to what is valid. No cut moves a value that was recorded."""
    given, agents = listening.given, study.scenario.agents
    low, high = min(agents.ends[0], given.initial.min()), max(agents.ends[1], given.initial.max())
    initial = (given.initial + (high - low) * errors[0]).clip(low, high)
    retention = given.retention
    if study.rule.reads("retention"):
        retention = _off_by(errors[1], retention)
    stubbornness = (given.stubbornness + errors[2]).clip(0, retention)
    traits = replace(given, initial=initial, retention=retention, stubbornness=stubbornness)
    events = tuple(_mismeasured_event(event, errors) for event in listening.events)
    return replace(listening, given=traits, equal_error=errors[2], events=events)


def _mismeasured_event(event: Event, errors: Floats) -> Event:
    """A person's errors stay with them. Each period cuts stubbornness to its own retention."""
    values = dict(event.values)
    if "retention" in values:
        values["retention"] = _off_by(errors[1], values["retention"])
    if "stubbornness" in values:
        values["stubbornness"] = (values["stubbornness"] + errors[2]).clip(min=0)
    return replace(event, values=values)


def _off_by(error: Floats, retention: Floats) -> Floats:
    return np.asarray((retention + error).clip(0, np.maximum(retention, _MOST_RETENTION)))
