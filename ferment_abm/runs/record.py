"""What happened in a run, as arrays. Summary, tables and figures are all made from this."""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np

from ferment_abm.control.problem import TOLERANCE, Problem
from ferment_abm.scenario.study import Study
from ferment_abm.support.arrays import Floats, Ints

# Numbers handled at once, so that no copy of all the opinions is ever made.
_CHUNK = 2_000_000


class EquilibriumDistances(NamedTuple):
    """By step, how far the opinions and the inputs are from the equilibrium, relative to it."""

    opinions: Floats
    inputs: Floats


@dataclass(frozen=True, eq=False)
class Record:
    """`opinions` has a row for each step from 0, and `inputs` one fewer.

    All is in the user's own opinions. `problem` is the study's real one, through the recruits.
    `marginal_cost` is how fast the planned cost rises as each person's threshold is made stricter.
    The equilibrium is None where there is none. `reach` is the campaign's. `rival_inputs` are to
    the study's `rivals`, if it has any. `fit` is the summary of the fit that gave its rule.
    """

    study: Study
    problem: Problem
    opinions: Floats
    inputs: Floats
    marginal_cost: Floats
    steady_opinions: Floats | None
    steady_inputs: Floats | None
    reach: Ints | None = None
    rival_inputs: Floats | None = None
    fit: dict[str, Any] | None = None

    @cached_property
    def aim(self) -> Problem:
        """The planner's problem through the recruits: upwards, and with the rival foreseen."""
        return self.study.problem.through(self.problem.controlled, self.problem.prices.R)

    @cached_property
    def limited(self) -> Floats:
        """The opinions that the ceiling and the floor apply to: with a confidence, the planned."""
        if self.study.scenario.goal.confidence is None or not len(self.problem.controlled):
            return self.opinions
        sign = self.study.direction.sign
        return sign * self.aim.simulate(sign * self.inputs)

    @property
    def tolerance(self) -> float:
        """How far below a threshold an opinion still counts as on it."""
        return TOLERANCE * self.problem.scale

    @property
    def spend(self) -> Floats:
        """The cost of each step's inputs."""
        return self.problem.spend(self.inputs)

    def chunks(self, first: int = 0) -> list[Floats]:
        """The opinions from this step on, a few steps at a time."""
        size = max(_CHUNK // self.opinions.shape[1], 1)
        return [self.opinions[t : t + size] for t in range(first, len(self.opinions), size)]

    def distances(self) -> EquilibriumDistances | None:
        """At each step, ‖x − x_e‖ / ‖x_e‖ and the same for the inputs; unscaled if that is 0."""
        if self.steady_opinions is None or self.steady_inputs is None:
            return None
        opinions = np.concatenate([_distance(x, self.steady_opinions) for x in self.chunks()])
        return EquilibriumDistances(opinions, _distance(self.inputs, self.steady_inputs))


def _distance(rows: Floats, steady: Floats) -> Floats:
    return np.asarray(np.linalg.norm(rows - steady, axis=1) / (np.linalg.norm(steady) or 1.0))
