"""Changes to a scenario that make its goal reachable. Each is tried before it is offered."""

from __future__ import annotations

import bisect
import json
import math
from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

import numpy as np

from ferment_abm.control.planning.policies import POLICIES
from ferment_abm.control.problem import Problem
from ferment_abm.control.solve import solve
from ferment_abm.control.solvers.active_set.horizon import has_room_for
from ferment_abm.dynamics.protocol import islands
from ferment_abm.errors import FermentError, GoalError
from ferment_abm.kinds.goals import Fraction
from ferment_abm.kinds.selectors.best import Best
from ferment_abm.scenario.keys.groups import EVERYONE
from ferment_abm.scenario.recruit import Recruitment, recruit, search_for
from ferment_abm.scenario.schema import selector_of
from ferment_abm.scenario.study import Study
from ferment_abm.selection.commitment import can_meet, committed, pushes_through
from ferment_abm.selection.fewest import fewest_choice, fewest_team, refuses_budget
from ferment_abm.selection.search import Search
from ferment_abm.selection.team_cost.protocol import LARGE_TEAM, Team
from ferment_abm.support import phrases, progress

Cure = dict[str, Any]  # overrides

_ROOM = 0.01  # of a lever's range: kept from the very edge, where plans are hard to find
_RETREATS = 0, 0.05, 0.25  # further, for when the changed study chooses other people
_LEAST_BUDGET, _BUDGETS = 1e-20, 2**16  # a rival's, as shares of its own: steps of 0.07%
_BUDGET_RETREATS = 0.999, 0.97, 0.8, 0.0
_ABSURD = 10  # scale lengths past its top: such a ceiling would work, and mean nothing


@dataclass(frozen=True)
class Lever:
    """A key that fails at `now`, and is not worth moving past `furthest`."""

    key: str
    now: float
    furthest: float

    def at(self, share: float) -> Cure:
        """Moved this share of the way, and a little more to make a short number."""
        # Evenly in the logarithm, as the edge may lie a thousandth of the way along.
        move = (self.furthest - self.now) * math.expm1(7 * min(share, 1)) / math.expm1(7)
        return {self.key: phrases.rounded(self.now + move, up=move > 0)}


def refusal(study: Study, recruitment: Recruitment, error: GoalError) -> GoalError:
    """The error, with every cure that was found to work."""
    facts, cures, cause = dict(error.details), [], str(error)
    with progress.task("Looking for what would work"):
        cure = _more_people(study, recruitment, facts)
        if cure is not None:
            cures.append(cure)
        for lever in _levers(study, recruitment.problem) if recruitment.obstacle is None else ():
            cure = _least_move(study, recruitment.problem, lever)
            if cure is not None:
                cures.append(cure)
        cure = _weaker_rival(study, recruitment.problem) if recruitment.obstacle is None else None
        if cure is not None:
            cures.insert(0, cure)
            cause = (
                f"The rival is too strong: the largest budget that was found to be withstood is "
                f"{cure['rival.budget']:g}. {cause}"
            )
        later = {"goal.from_step": facts.get("earliest_from_step")}
        if "earliest_from_step" in facts and _works(study.changed(later), recruitment.problem):
            cures.append(later)
    for key, value in (next(iter(cure.items())) for cure in cures if len(cure) == 1):
        if key not in ("goal.from_step", "goal.fraction"):  # those have facts of their own
            name = key.removeprefix("goal.").removeprefix("control.").replace(".", "_")
            facts[f"{name}_that_works"] = value
    if POLICIES[study.scenario.control.policy].needs_equilibrium:
        # The cures were tried on the optimal plan; a constant input may still fail with them.
        cures = [cure | {"control.policy": "pmp"} for cure in cures]
    settings = [" with ".join(f"{k} = {json.dumps(v)}" for k, v in cure.items()) for cure in cures]
    if study.scenario.control.nodes is not None and any("control.count" in cure for cure in cures):
        cause += " A control.count would take the place of control.nodes."
    lead = "This works: set" if len(cures) == 1 else "Any one of these works: set"
    told = f"{lead} {'; or '.join(settings)}." if cures else _NO_CURE
    return GoalError(f"{cause} {told}", **facts)


_NO_CURE = (
    "No change of one key was found to work. Set a later goal.from_step, ease goal.threshold, "
    "and loosen any limits."
)


def _more_people(study: Study, recruitment: Recruitment, facts: dict[str, Any]) -> Cure | None:
    """A count of recruits that meets the goal, if one is found.

    The selector falls back on the same search, so a run with that count finds this team too.
    """
    control = study.scenario.control
    if control.nodes is not None and "earliest_from_step" in facts and not study.problem.limited:
        return None  # the user chose these people, and they only need time
    search = recruitment.search or search_for(study, 1)
    cure: Cure = {}
    if refuses_budget(search) is not None:
        return None
    team = _team_that_works(search)
    if team is None and control.candidates is not None:
        cure["control.candidates"] = EVERYONE
        search = search_for(study.changed(cure), 1)
        team = _team_that_works(search)
    if team is None or not plannable(search.problem_of(team)):
        return None
    if control.size is None:
        return cure or None
    selector = selector_of(study.scenario)
    if not (selector.hands_over or selector.covers):
        cure["control.select"] = Best.name
    cure = {"control.count": len(team), **cure}
    # A large team is sure to be chosen by the same search again, and slow to plan for.
    if len(team) <= LARGE_TEAM and not _works(study.changed(cure), recruitment.problem):
        return None
    if "control.candidates" not in cure:
        facts["count_that_works"] = len(team)
    return cure


def _team_that_works(search: Search) -> Team | None:
    choice = fewest_choice(search)
    if choice is None:
        return None
    crowd = np.bincount(islands(search.problem.dynamics)[list(choice.team)]).max()
    if search.problem.limited or has_room_for(search.problem, int(crowd)):
        return choice.team
    # So many recruits with no ceiling span too many magnitudes to plan; more of them do not.
    return fewest_team(search, search.comfortable)


def _levers(study: Study, problem: Problem) -> Iterator[Lever]:
    goal, control = study.scenario.goal, study.scenario.control
    way, (low, high) = study.direction, study.scenario.agents.ends
    length = max(high - low, problem.scale)
    if goal.ceiling is not None:
        yield Lever("goal.ceiling", goal.ceiling, max(goal.ceiling, high) + _ABSURD * length)
    if goal.floor is not None:
        yield Lever("goal.floor", goal.floor, min(goal.floor, low) - _ABSURD * length)
    if control.max_input is not None:
        yield Lever("control.max_input", control.max_input, control.max_input + _ABSURD * length)
    if goal.safety_margin:
        yield Lever("goal.safety_margin", goal.safety_margin, 0.0)
    if isinstance(study.goal.keys, Fraction):
        yield Lever("goal.fraction", goal.fraction, goal.fraction / 100)
    easiest = low if way.sign > 0 else high
    hard = problem.limited or not problem.monotone
    mark = goal.threshold
    if hard and isinstance(mark, float | int) and way.sign * (mark - easiest) > 0:
        yield Lever("goal.threshold", mark, easiest + _ROOM * (mark - easiest))


def _weaker_rival(study: Study, problem: Problem) -> Cure | None:
    """The largest budget of the rival's against which the goal can be met, if there is one."""

    def withstood(budget: float) -> bool:
        return can_meet(_through(study.changed({"rival.budget": budget}), problem))

    budget = study.rival.budget
    planned_for = budget > 0 and study.strategy.foreseeable
    if not planned_for or problem.goal.budget is not None or not withstood(0.0):
        return None
    # Evenly in the logarithm, since budgets are guessed to within a few powers of ten.
    shares = np.geomspace(1, _LEAST_BUDGET, _BUDGETS)
    edge = bisect.bisect_left(shares, True, key=lambda share: withstood(budget * share))
    edge_budget = budget * shares[edge] if edge < len(shares) else 0.0
    cures = ({"rival.budget": phrases.rounded(edge_budget * k, up=False)} for k in _BUDGET_RETREATS)
    return next((cure for cure in cures if _works(study.changed(cure), problem)), None)


def _least_move(study: Study, problem: Problem, lever: Lever) -> Cure | None:
    """The least change of one key that makes the goal reachable, if there is one.

    It is found by bisection with the same recruits, and then confirmed with the recruits whom the
    changed study would choose.
    """

    def enough(share: float) -> bool:
        return can_meet(_through(study.changed(lever.at(share)), problem))

    if not enough(1.0):
        return None
    edge = bisect.bisect_left(range(200), True, key=lambda step: enough(step / 200)) / 200
    cures = (lever.at(edge + _ROOM + retreat) for retreat in _RETREATS)
    return next((cure for cure in cures if _works(study.changed(cure), problem)), None)


def _through(study: Study, problem: Problem) -> Problem:
    return study.problem.through(problem.controlled, problem.prices.R)


def _works(study: Study, before: Problem) -> bool:
    """Whether a run of the study would find a plan."""
    if study.scenario.control.nodes is not None:
        problem = _through(study, before)
        return can_meet(problem) and plannable(problem)
    recruitment = recruit(study)
    return recruitment.enough and plannable(recruitment.problem)


def plannable(problem: Problem) -> bool:
    """Whether a plan is found for this problem.

    Planning for a large team is slow, so it is skipped if the hardest push is itself a plan.
    """
    if len(problem.controlled) > LARGE_TEAM and pushes_through(problem):
        return True
    try:
        solve(committed(problem))
    except FermentError:
        return False
    return True
