"""`goal.confidence`: the recruits and the margins with which a plan holds under noise."""

from __future__ import annotations

import math
from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import cached_property, partial

import numpy as np
from numpy.typing import ArrayLike

from ferment_abm.control.feasibility import envelope_decides
from ferment_abm.control.planning.chance import (
    MOST_Z,
    Chance,
    MarginTrial,
    least_margins,
    try_margins,
)
from ferment_abm.control.planning.futures import Futures, futures_needed
from ferment_abm.control.problem import Problem
from ferment_abm.control.solve import solve
from ferment_abm.errors import GoalError
from ferment_abm.scenario.keys.control import FEWEST
from ferment_abm.scenario.obstacles import obstacle
from ferment_abm.scenario.recruit import Recruitment, recruit, search_for
from ferment_abm.scenario.relevance import solver_of
from ferment_abm.scenario.streams import stream
from ferment_abm.scenario.study import Study
from ferment_abm.selection.commitment import can_meet, committed, each_held, may_meet
from ferment_abm.selection.covering.ranks import hardest_inputs
from ferment_abm.support import phrases, progress
from ferment_abm.support.arrays import Floats

_HALVINGS = 5  # of z, in the search for the team of a given size that keeps the widest margins
_SPARE = 0.1  # deviations more than it seems to need, for which a smaller team is chosen
_RETREATS = 1.0, 1.1, 1.5  # times the risk: a lower confidence may bring other recruits


def futures_of(study: Study, purpose: str) -> Futures:
    """The simulated futures for one `purpose`, so that a check does not reuse those of the plan."""
    scenario = study.scenario
    count = futures_needed(study.problem, scenario.goal.confidence or 0.0)
    seed = int(stream(scenario.seed, f"futures/{purpose}").integers(2**63))
    return Futures(scenario.disturbance.noise, count, seed, study.groups.fixed)


def assured(study: Study, price_matrix: ArrayLike | None, cures: bool) -> tuple[Study, Recruitment]:
    """The study with its margins against noise, and its recruits.

    Raises GoalError, which says what would work if `cures` are wanted.
    """
    study = replace(study, noise_margins=None)
    with progress.task("Finding margins against the noise"):
        search = _MarginSearch(study, price_matrix)
        recruitment, trial = search.best()
        if trial is not None and search.passes(trial):
            study = replace(study, noise_margins=trial.margins)
            choice, team = recruitment.choice, recruitment.problem
            problem = study.problem.through(team.controlled, team.prices.R)
            return study, Recruitment(problem, choice, recruitment.search)
        raise search.refusal(trial, cures)


@dataclass(frozen=True, eq=False)
class _MarginSearch:
    """The search for recruits and margins that give a study's `goal.confidence`."""

    study: Study
    price_matrix: ArrayLike | None

    @cached_property
    def chance(self) -> Chance:
        confidence = self.study.scenario.goal.confidence or 0.0
        return Chance(self.study.problem, confidence, futures_of(self.study, "plan"))

    def passes(self, trial: MarginTrial) -> bool:
        return self.chance.excess(trial.misses) <= 0

    def best(self) -> tuple[Recruitment, MarginTrial | None]:
        """The recruits, and the trial of the least margins that they need.

        They are first chosen for the margins of the union bound, which are too wide. If the fewest
        are wanted, a smaller team is then tried for the margins that prove to be needed.
        """
        z, fewest = self.chance.union_bound_z, self.study.scenario.control.size is None
        recruitment = self._widest(z)
        if recruitment.obstacle is not None:
            return recruitment, None
        attempt = self._attempts(recruitment)
        first = attempt(z) if fewest else None
        if first is not None and self.passes(first):
            z = max(z + self.chance.excess(first.misses), 0.0)
            fewer = self._recruited(z + _SPARE)
            if len(fewer.choice.team) < len(recruitment.choice.team):
                trial = least_margins(self.chance, self._attempts(fewer), z)
                if trial is not None and self.passes(trial):
                    return fewer, trial
        trial = least_margins(self.chance, attempt, z)
        if fewest and trial is not None and not self.passes(trial):
            recruitment = self._recruited(MOST_Z)
            trial = least_margins(self.chance, self._attempts(recruitment), z)
        return recruitment, trial

    def _widest(self, z: float) -> Recruitment:
        """Recruits who keep margins of z deviations; or else those who keep the widest found."""
        recruitment, control = self._recruited(z), self.study.scenario.control
        if recruitment.enough or control.nodes is not None or control.size is None:
            return recruitment
        low, high, best = 0.0, z, self._recruited(0.0)
        for _ in range(_HALVINGS if best.enough else 0):
            middle = (low + high) / 2
            recruitment = self._recruited(middle)
            if recruitment.enough:
                low, best = middle, recruitment
            else:
                high = middle
        return best

    def _recruited(self, z: float) -> Recruitment:
        margins = z * self.chance.deviations
        if self.study.scenario.control.size is None:  # no more is asked than all could keep
            search = search_for(self.study)
            everyone = tuple(np.flatnonzero(search.candidates).tolist())
            margins = np.minimum(margins, self._room(search.problem_of(everyone)))
        return recruit(replace(self.study, noise_margins=margins), self.price_matrix)

    def _room(self, problem: Problem) -> Floats:
        return self.chance.room(problem, hardest_inputs(each_held(problem)))

    def _attempts(self, recruitment: Recruitment) -> Callable[[float], MarginTrial | None]:
        problem = self.study.problem.through(
            recruitment.problem.controlled, recruitment.problem.prices.R
        )
        return partial(try_margins, self.chance, problem, self._room(problem), self._inputs)

    def _inputs(self, problem: Problem) -> Floats:
        if not (can_meet(problem) or may_meet(problem)):
            raise GoalError("These recruits cannot keep the margins.")
        return solve(committed(problem), solver_of(self.study.scenario)).inputs

    def refusal(self, best: MarginTrial | None, cures: bool) -> GoalError:
        """The error, with the highest confidence that works, and whether more recruits would."""
        scenario, known = (
            self.study.scenario,
            envelope_decides(self.study.problem) and best is not None,
        )
        cause = (
            f"{'No plan holds' if known else 'No plan was found that holds'} in "
            f"{phrases.percent(self.chance.confidence, 3)} of futures with "
            f"{'any' if scenario.control.size is None else 'these'} recruits, under a noise of "
            f"{scenario.disturbance.noise:g}."
        )
        if best is None:
            plain = self._recruited(0.0)
            if not (plain.enough or plain.hopeful):
                why = plain.obstacle or obstacle(plain.problem, self.study)
                cause = f"The goal cannot be met even without noise. {why}"
        if not cures:
            return GoalError(cause)
        highest = 0.0 if best is None else self._highest(self.chance.assured(best.misses))
        told = [f"The highest confidence that was found to work is {highest:g}."]
        working = [f"goal.confidence = {highest:g}"] if highest > 0 else []
        if scenario.control.size is not None and self._works({"control.count": FEWEST}):
            working.append(f'control.count = "{FEWEST}"')
        if working:
            told.append(
                f"{'Either' if len(working) > 1 else 'This'} works: set {'; or '.join(working)}."
            )
        elif best is None:
            told.append("Remove goal.confidence to see what the goal itself needs.")
        else:
            told.append("Loosen the limits, ease goal.threshold, or lower disturbance.noise.")
        return GoalError(" ".join([cause, *told]), highest_confidence=highest)

    def _highest(self, bound: float) -> float:
        for retreat in _RETREATS:
            confidence = 1 - retreat * (1 - min(bound, self.chance.confidence))
            scale = 1000 if confidence > 0.99 else 100
            confidence = math.floor(confidence * scale) / scale
            if confidence > 0 and self._works({"goal.confidence": confidence}):
                return confidence
        return 0.0

    def _works(self, overrides: dict[str, object]) -> bool:
        study = self.study.changed(overrides)
        search = _MarginSearch(study, self.price_matrix if study.scenario.control.nodes else None)
        _, trial = search.best()
        return trial is not None and search.passes(trial)
