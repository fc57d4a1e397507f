"""The Campaign: a study with its recruits chosen and its policy planned, ready to be stepped."""

from __future__ import annotations

import time
from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import ArrayLike

from ferment_abm.control.planning.planner import Planner
from ferment_abm.control.planning.policies import POLICIES, Policy
from ferment_abm.control.problem import Problem
from ferment_abm.control.solvers.table import solver_for
from ferment_abm.errors import GoalError, InputError
from ferment_abm.scenario.cures import refusal
from ferment_abm.scenario.obstacles import obstacle
from ferment_abm.scenario.recruit import Recruitment, recruit, search_for
from ferment_abm.scenario.relevance import solver_of
from ferment_abm.scenario.study import Study
from ferment_abm.selection.commitment import as_many_as_can_be, committed, each_held, ranking
from ferment_abm.selection.methods.cover import fewest_choice
from ferment_abm.selection.methods.table import selector_for
from ferment_abm.selection.search import Choice
from ferment_abm.support.arrays import Ints
from ferment_abm.support.threads import one_thread

OwnPolicy = Policy | type[Policy] | None


@dataclass(frozen=True, eq=False)
class Campaign:
    """`problem` is the study's, through the recruits; the `planner` may be set a part of its goal.

    `reach` has, where the recruits are ranked, the most people that the first k of them can hold.
    `seconds` has the time that each stage took.
    """

    study: Study
    problem: Problem
    choice: Choice
    reach: Ints | None
    planner: Planner
    policy: Policy
    seconds: dict[str, float]


def prepare(
    study: Study, policy: OwnPolicy = None, price_matrix: ArrayLike | None = None
) -> Campaign:
    """Choose the recruits, then plan. With a `policy` of the user's own there is no plan."""
    control, start = study.scenario.control, time.perf_counter()
    if policy is not None and control.policy == "none":
        raise InputError('A policy of your own needs people: remove control.policy = "none".')
    with one_thread(), study.noted():
        if control.policy == "none":
            hired, reach = Recruitment(study.problem, Choice(())), None
            aim = study.problem
        else:
            require_possible(study)
            hired, reach = _ranked(study, recruit(study, price_matrix))
            aim = _aim(study, hired)
        chosen, solver = time.perf_counter(), solver_of(study.scenario)
        planner = Planner(aim, study.long_run, solver, control.recovery, control.margin)
        try:
            policy = POLICIES[control.policy](planner) if policy is None else _own(policy)
        except GoalError as error:
            if planner.has_plan or not POLICIES[control.policy].needs_plan:
                raise  # the policy's own obstacle, which names its cure
            raise refusal(study, hired, error) from None
    policy.controlled, policy.threshold = aim.controlled.copy(), study.threshold.copy()
    seconds = {"select": chosen - start, "solve": time.perf_counter() - chosen}
    return Campaign(study, hired.problem, hired.choice, reach, planner, policy, seconds)


def require_possible(study: Study) -> None:
    """Refuse, before any work, a selector or a solver that cannot take the study."""
    control, problem = study.scenario.control, study.problem
    if control.nodes is None and control.size is not None:
        selector_for(search_for(study), control.select)
    if problem.goal.quota is not None:
        problem = each_held(problem)
    team = np.arange(min(control.size or 1, study.network.size))
    solver_for(problem.through(team, study.prices[team]), solver_of(study.scenario))


def _aim(study: Study, hired: Recruitment) -> Problem:
    """What the recruits are to achieve; GoalError if that is nothing."""
    if hired.enough:
        return committed(hired.problem)
    control = study.scenario.control
    settling = control.best_effort and control.size is not None
    if settling and (part := as_many_as_can_be(hired.problem)) is not None:
        return part
    raise refusal(study, hired, hired.obstacle or obstacle(hired.problem, study.network))


def _ranked(study: Study, hired: Recruitment) -> tuple[Recruitment, Ints | None]:
    """For advice: with the recruits in the order of what they add, and the count that would do."""
    problem, choice = hired.problem, hired.choice
    if not study.scenario.control.best_effort or not (hired.enough or study.scenario.control.size):
        return hired, None
    if choice.fewest is None and not hired.enough:
        enough = fewest_choice(hired.search or search_for(study, 1))
        choice = replace(choice, fewest=None if enough is None else enough.fewest)
    if study.scenario.control.nodes is not None:  # a policy of the user's own relies on their order
        return replace(hired, choice=choice), None
    places, reach = ranking(problem)
    problem = problem.through(problem.controlled[places], problem.prices.R[places])
    return replace(hired, problem=problem, choice=choice), reach


def _own(given: Policy | type[Policy]) -> Policy:
    policy = given() if isinstance(given, type) else given
    if not isinstance(policy, Policy):
        raise InputError(f"policy must be a name or a subclass of Policy, not {policy!r}.")
    return policy
