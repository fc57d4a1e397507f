"""The Campaign: a study with its recruits chosen and its policy planned, ready to be stepped."""

from __future__ import annotations

import time
from dataclasses import dataclass

from numpy.typing import ArrayLike

from ferment_abm.control.planning.planner import Planner
from ferment_abm.control.planning.policies import POLICIES, Policy
from ferment_abm.control.problem import Problem
from ferment_abm.errors import InputError
from ferment_abm.scenario.recruit import recruit
from ferment_abm.scenario.relevance import solver_of
from ferment_abm.scenario.study import Study
from ferment_abm.selection.search import Choice
from ferment_abm.support.threads import one_thread

OwnPolicy = Policy | type[Policy] | None


@dataclass(frozen=True, eq=False)
class Campaign:
    """`seconds` has the time that each stage took."""

    study: Study
    choice: Choice
    planner: Planner
    policy: Policy
    seconds: dict[str, float]

    @property
    def problem(self) -> Problem:
        """The study's problem, through the recruits."""
        return self.planner.problem


def prepare(
    study: Study, policy: OwnPolicy = None, price_matrix: ArrayLike | None = None
) -> Campaign:
    """Choose the recruits, then plan. With a `policy` of the user's own there is no plan."""
    control, start = study.scenario.control, time.perf_counter()
    if policy is not None and control.policy == "none":
        raise InputError('A policy of your own needs people: remove control.policy = "none".')
    with one_thread(), study.noted():
        problem, choice = recruit(study, price_matrix)
        chosen = time.perf_counter()
        solver = solver_of(study.scenario)
        planner = Planner(problem, study.long_run, solver, control.recovery, control.margin)
        policy = POLICIES[control.policy](planner) if policy is None else _own(policy)
    policy.controlled, policy.threshold = problem.controlled.copy(), study.threshold.copy()
    seconds = {"select": chosen - start, "solve": time.perf_counter() - chosen}
    return Campaign(study, choice, planner, policy, seconds)


def _own(given: Policy | type[Policy]) -> Policy:
    policy = given() if isinstance(given, type) else given
    if not isinstance(policy, Policy):
        raise InputError(f"policy must be a name or a subclass of Policy, not {policy!r}.")
    return policy
