"""The Campaign: a study with its recruits chosen and its policy planned, ready to be stepped."""

from __future__ import annotations

import time
from contextlib import suppress
from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import ArrayLike

from ferment_abm.control.planning.planner import Planner
from ferment_abm.control.planning.policies import POLICIES, PlannedPolicy, Policy, Schedule
from ferment_abm.control.problem import Problem
from ferment_abm.control.rivals import Play
from ferment_abm.control.solvers.table import solver_for
from ferment_abm.errors import GoalError, InputError, SolverError
from ferment_abm.scenario.choosing import require_accepted
from ferment_abm.scenario.confidence import assured
from ferment_abm.scenario.cures import plannable, refusal
from ferment_abm.scenario.fixed_people import require_nobody_fixed_in_the_way
from ferment_abm.scenario.obstacles import obstacle
from ferment_abm.scenario.recruit import Recruitment, recruit, search_for
from ferment_abm.scenario.relevance import solver_of
from ferment_abm.scenario.schema import selector_of
from ferment_abm.scenario.study import Study
from ferment_abm.selection.commitment import (
    as_many_as_can_be,
    committed,
    holds_unaided,
    ranking,
)
from ferment_abm.selection.covering.ranks import Ranking
from ferment_abm.selection.fewest import fewest_choice
from ferment_abm.selection.search import Choice
from ferment_abm.support.arrays import Floats
from ferment_abm.support.threads import one_thread

OwnPolicy = Policy | type[Policy] | None


@dataclass(frozen=True, eq=False)
class Campaign:
    """A study with its recruits chosen and its policy planned.

    `problem` is the study's problem through the recruits. The `planner` may aim at only a part of
    its goal: if the recruits are too few, `settled_for` is the number of people at whom it aims. If
    the recruits are ranked, `ranks` says how many people the first k of them can hold. `rival` is
    the rival's policy, and `play` is the result of planning against each other, if that was done.
    `seconds` has the time that each stage took.
    """

    study: Study
    problem: Problem
    choice: Choice
    ranks: Ranking | None
    settled_for: int | None
    planner: Planner
    policy: Policy
    rival: Policy | None
    play: Play | None
    seconds: dict[str, float]


def prepare(
    study: Study,
    policy: OwnPolicy = None,
    price_matrix: ArrayLike | None = None,
    rival_policy: OwnPolicy = None,
    cures: bool = True,
) -> Campaign:
    """Choose the recruits, then plan. With a `policy` of the user's own there is no plan.

    Looking for `cures` makes a refusal slow.
    """
    _require_fitting(study, policy, rival_policy)
    with one_thread(), study.noted():
        if study.problem.floor_yields:
            with suppress(GoalError, SolverError):
                return _prepared(study, policy, price_matrix, rival_policy, cures=False)
            study = replace(study, keeps_far_end=False)
        return _prepared(study, policy, price_matrix, rival_policy, cures)


def _require_fitting(study: Study, policy: OwnPolicy, rival_policy: OwnPolicy) -> None:
    scenario = study.scenario
    if policy is not None and scenario.control.policy == "none":
        raise InputError('A policy of your own needs people: remove control.policy = "none".')
    if policy is not None and scenario.goal.confidence is not None:
        raise InputError("goal.confidence is for Ferment's plan, not your own policy. Remove it.")
    if rival_policy is not None and scenario.rival is None:
        raise InputError("rival_policy needs a rival: set rival.nodes and rival.budget.")


def _prepared(
    study: Study,
    policy: OwnPolicy,
    price_matrix: ArrayLike | None,
    rival_policy: OwnPolicy,
    cures: bool,
) -> Campaign:
    control, start = study.scenario.control, time.perf_counter()
    needs_plan = POLICIES[control.policy].needs_plan if policy is None else study.strategy.replies
    recruitment, ranks = Recruitment(study.problem, Choice(())), None
    if control.policy != "none":
        require_possible(study)
        require_nobody_fixed_in_the_way(study)
        if study.scenario.goal.confidence is None:
            recruitment = recruit(study, price_matrix)
        else:
            study, recruitment = assured(study, price_matrix, cures)
        if policy is None and _nobody_is_needed(study, recruitment):
            recruitment = Recruitment(study.problem, Choice((), fewest=0), recruitment.search)
        recruitment, ranks = _ranked(study, recruitment)
    chosen = time.perf_counter()
    try:
        aim = aim_of(study, recruitment)
        planner, play = planner_for(study, aim)
        if needs_plan:
            planner.require_plan()
    except GoalError as error:
        raise (refusal(study, recruitment, error) if cures else error) from None
    except SolverError:
        if recruitment.enough or not recruitment.hopeful:
            raise
        # Nothing showed that a plan exists, so a search that ends without one is no fault.
        unfound = obstacle(recruitment.problem, study)
        raise (refusal(study, recruitment, unfound) if cures else unfound) from None
    policy = POLICIES[control.policy](planner) if policy is None else _own(policy, "policy")
    rival = _rival(study, planner, policy, play, rival_policy)
    policy.controlled, policy.threshold = (
        recruitment.problem.controlled.copy(),
        study.threshold.copy(),
    )
    settled_for = _settled_for(recruitment.problem, aim)
    return Campaign(
        study,
        recruitment.problem,
        _with_fewest(study, recruitment, settled_for),
        ranks,
        settled_for,
        planner,
        policy,
        rival,
        play,
        seconds={"select": chosen - start, "solve": time.perf_counter() - chosen},
    )


def _nobody_is_needed(study: Study, recruitment: Recruitment) -> bool:
    """Whether advice, or a count of the fewest, should name no recruit at all."""
    control, keys = study.scenario.control, study.scenario.disturbance
    asked = control.nodes is None and (control.size is None or control.best_effort)
    if not asked or recruitment.obstacle is not None or study.problem.goal.budget is not None:
        return False
    disturbed = keys.noise or keys.shocks or study.scenario.rival is not None
    if disturbed and POLICIES[control.policy].reacts:
        return False
    return holds_unaided(study.problem)


def _settled_for(problem: Problem, aim: Problem) -> int | None:
    """How many the plan aims at, if that is a part of what the goal asks for."""
    if aim.goal is problem.goal:
        return None
    people = len(aim.goal.audience.people)
    return None if people == problem.goal.quota else people


def _with_fewest(study: Study, recruitment: Recruitment, settled_for: int | None) -> Choice:
    """The choice, with the fewest recruits that would meet the goal.

    If the team is too small, that count is searched for. If the team meets the goal, the count is
    never more than its size.
    """
    choice = recruitment.choice
    if settled_for is None:
        fewest = choice.fewest and min(choice.fewest, len(choice.team))
        return replace(choice, fewest=fewest)
    if choice.fewest is None:
        enough = fewest_choice(recruitment.search or search_for(study, 1))
        return replace(choice, fewest=None if enough is None else enough.fewest)
    return choice


def require_possible(study: Study) -> None:
    """Refuse, before any work, a policy, a selector or a solver that cannot take the study."""
    control, problem = study.scenario.control, study.problem
    reason = POLICIES[control.policy].refuses(problem.dynamics)
    if reason is not None:
        raise InputError(f'control.policy: "{control.policy}" {reason}. Use "pmp" or "feedback".')
    if control.nodes is None and control.size is not None:
        require_accepted(search_for(study), selector_of(study.scenario))
    problem = replace(problem, goal=problem.goal.without_choice())
    team = np.arange(min(control.size or 1, study.network.size))
    solver_for(problem.through(team, study.prices[team]), solver_of(study.scenario))


def aim_of(study: Study, recruitment: Recruitment) -> Problem:
    """What the recruits are to achieve; GoalError if that is nothing."""
    control = study.scenario.control
    if control.policy == "none":
        return recruitment.problem
    if recruitment.enough:
        return committed(recruitment.problem)
    settling = control.best_effort and control.size is not None
    if recruitment.hopeful and (not settling or plannable(recruitment.problem)):
        return committed(recruitment.problem)
    part = as_many_as_can_be(recruitment.problem) if settling else None
    if part is not None:
        return part
    raise recruitment.obstacle or obstacle(recruitment.problem, study)


def planner_for(study: Study, aim: Problem) -> tuple[Planner, Play | None]:
    """The planner of this aim; against a rival who plays, of the plan that answers the rival's."""
    control, ours = study.scenario.control, study.plain.through(aim.controlled, aim.prices.R)
    play = study.strategy.play(ours, study.rival)
    aim, agreed = (aim, None) if play is None else (play.problem, play.plan)
    solver = solver_of(study.scenario)
    return Planner(aim, study.long_run, solver, control.recovery, control.margin, agreed), play


def _rival(
    study: Study, planner: Planner, ours: Policy, play: Play | None, own: OwnPolicy
) -> Policy | None:
    """The rival's policy. It cannot see into a policy of the user's own, and expects the plan."""
    if study.scenario.rival is None:
        return None
    if own is not None:
        policy = _own(own, "rival_policy")
    elif play is not None:
        policy = Schedule(study.direction.sign * play.inputs)
    else:
        intended: Floats = np.zeros(0)
        if study.strategy.replies:
            intended = ours.intended() if isinstance(ours, PlannedPolicy) else planner.plan.inputs
        inputs = study.strategy.inputs(planner.problem, intended, study.rival)
        policy = Schedule(study.direction.sign * inputs)
    policy.controlled, policy.threshold = study.rivals.copy(), study.threshold.copy()
    return policy


def _ranked(study: Study, recruitment: Recruitment) -> tuple[Recruitment, Ranking | None]:
    """For advice, put the recruits in the order of what each adds, and count whom they hold."""
    problem, control = recruitment.problem, study.scenario.control
    # Those who are listed keep their order, on which a policy of the user's own relies.
    if (
        not control.best_effort
        or control.nodes is not None
        or not (recruitment.enough or control.size)
    ):
        return recruitment, None
    places, ranks = ranking(problem)
    problem = problem.through(problem.controlled[places], problem.prices.R[places])
    return replace(recruitment, problem=problem), ranks


def _own(given: Policy | type[Policy], name: str) -> Policy:
    policy = given() if isinstance(given, type) else given
    if not isinstance(policy, Policy):
        raise InputError(f"{name} must be a subclass of Policy, not {policy!r}.")
    return policy
