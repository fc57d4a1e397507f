"""`goal.confidence`: the recruits and the margins with which a plan holds under noise."""

from __future__ import annotations

import math
from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import cached_property, partial

import numpy as np
from numpy.typing import ArrayLike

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
from ferment_abm.selection.commitment import can_meet, committed, each_held
from ferment_abm.selection.covering.ranks import hardest_inputs
from ferment_abm.support import phrases, progress
from ferment_abm.support.arrays import Floats

_HALVINGS = 5  # of z, in the search for the team of a given size that keeps the widest margins
_SPARE = 0.1  # deviations more than it seems to need, for which a smaller team is chosen
_RETREATS = 1.0, 1.1, 1.5  # times the risk: a lower confidence may bring other recruits


def futures_of(study: Study, purpose: str) -> Futures:
    """Those for planning, or others for the check."""
    scenario = study.scenario
    count = futures_needed(study.problem, scenario.goal.confidence or 0.0)
    seed = int(stream(scenario.seed, f"futures/{purpose}").integers(2**63))
    return Futures(scenario.disturbance.noise, count, seed)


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
    study: Study
    price_matrix: ArrayLike | None

    @cached_property
    def chance(self) -> Chance:
        confidence = self.study.scenario.goal.confidence or 0.0
        return Chance(self.study.problem, confidence, futures_of(self.study, "plan"))

    def passes(self, trial: MarginTrial) -> bool:
        return self.chance.excess(trial.misses) <= 0

    def best(self) -> tuple[Recruitment, MarginTrial | None]:
        """A team for the careful z; then, where the fewest are wanted, one for the z it needs."""
        z, fewest = self.chance.union_bound_z, self.study.scenario.control.size is None
        recruitment = self._widest(z)
        if recruitment.obstacle is not None:
            return recruitment, None
        attempt = self._attempts(recruitment)
        if fewest and (first := attempt(z)) is not None and self.passes(first):
            z = max(z + self.chance.excess(first.misses), 0.0)
            if len((fewer := self._recruited(z + _SPARE)).choice.team) < len(
                recruitment.choice.team
            ):
                trial = least_margins(self.chance, self._attempts(fewer), z)
                if trial is not None and self.passes(trial):
                    return fewer, trial
        trial = least_margins(self.chance, attempt, z)
        if fewest and trial is not None and not self.passes(trial):
            recruitment = self._recruited(MOST_Z)
            trial = least_margins(self.chance, self._attempts(recruitment), z)
        return recruitment, trial

    def _widest(self, z: float) -> Recruitment:
        """Those who keep margins of z deviations; or else the widest that any were found to."""
        recruitment, control = self._recruited(z), self.study.scenario.control
        if recruitment.enough or control.nodes is not None or control.size is None:
            return recruitment
        low, high, best = 0.0, z, self._recruited(0.0)
        for _ in range(_HALVINGS if best.enough else 0):
            if (recruitment := self._recruited(middle := (low + high) / 2)).enough:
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
        if can_meet(problem):
            problem = committed(problem)
        elif problem.monotone or not problem.goal.per_person:
            raise GoalError("These recruits cannot keep the margins.")
        return solve(problem, solver_of(self.study.scenario)).inputs

    def refusal(self, best: MarginTrial | None, cures: bool) -> GoalError:
        """With the highest confidence that was found to work, and whether more recruits would."""
        scenario, known = self.study.scenario, self.study.problem.monotone and best is not None
        cause = (
            f"{'No plan holds' if known else 'No plan was found that holds'} in "
            f"{phrases.percent(self.chance.confidence, 3)} of futures with "
            f"{'any' if scenario.control.size is None else 'these'} recruits, under a noise of "
            f"{scenario.disturbance.noise:g}."
        )
        if best is None and not ((plain := self._recruited(0.0)).enough or plain.hopeful):
            why = plain.obstacle or obstacle(plain.problem, self.study)
            cause = f"The goal cannot be met even without noise. {why}"
        if not cures:
            return GoalError(cause)
        highest = 0.0 if best is None else self._highest(self.chance.assured(best.misses))
        told = [f"The highest confidence that was found to work is {highest:g}."]
        working = [f"goal.confidence = {highest:g}"] * (highest > 0)
        if scenario.control.size is not None and self._works({"control.count": FEWEST}):
            working.append(f'control.count = "{FEWEST}"')
        if working:
            told.append(
                f"{'Either' if working[1:] else 'This'} works: set {'; or '.join(working)}."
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
        trial = search.best()[1]
        return trial is not None and search.passes(trial)
