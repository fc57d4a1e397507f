"""The rival's people, and the pairings that its strategy refuses."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from ferment_abm.control.goals.bounds import Bounds
from ferment_abm.control.goals.budget import Maxmin
from ferment_abm.control.goals.protocol import Audience
from ferment_abm.control.goals.psi import Sigmoid
from ferment_abm.control.problem import Problem
from ferment_abm.control.rivals import STRATEGIES
from ferment_abm.dynamics.linear import Linear
from ferment_abm.dynamics.long_run import LongRun
from ferment_abm.errors import GoalError, InputError
from ferment_abm.scenario.groups import Groups, find_movable
from ferment_abm.scenario.schema import Scenario, selector_of
from ferment_abm.scenario.streams import stream
from ferment_abm.selection.search import Search
from ferment_abm.support.arrays import Ints

# In scale lengths. The choice is for a modest push, whatever the rival's budget and our deadline,
# so that a sweep over those keeps the same people.
_PUSH, _SWAY, _ROOM = 0.1, 0.7, 1.0
_SLOPE = 10


def rival_people(scenario: Scenario, groups: Groups, plain: Problem) -> Ints:
    """Those listed, or those through whom the rival moves the audience most."""
    keys, network = scenario.rival, groups.network
    if keys is None:
        return np.zeros(0, dtype=int)
    reason = STRATEGIES[keys.strategy].refuses(plain)
    if reason is not None:
        raise InputError(f'rival.strategy: "{keys.strategy}" {reason}.')
    if keys.nodes is not None:
        return find_movable(groups, keys.nodes, "rival.nodes")
    count = keys.count or 1
    available = np.count_nonzero(~groups.fixed)
    if count > available:
        kind = "people who are not fixed" if groups.fixed.any() else "people"
        raise InputError(
            f"rival.count is {count}, but there are only {available:,} {kind}. Lower it."
        )
    selector = selector_of(scenario, keys.select)
    for problem in _aims(plain, scenario.agents.ends):
        search = Search(
            problem,
            LongRun(problem.fixed),
            prices=np.ones(network.size),
            degree=network.degree,
            candidates=~groups.fixed,
            count=count,
            seed=int(stream(scenario.seed, "rival selection").integers(2**63)),
            comfortable=problem.top,
        )
        reason = selector.refuses(search)
        if reason is None:
            try:
                return np.array(selector.choice(search).team, dtype=int)
            except GoalError:
                reason = 'finds no people who move the whole audience. Use "best".'
    raise InputError(f'rival.select: "{keys.select}" {reason}')


def _aims(plain: Problem, scale: tuple[float, float]) -> list[Problem]:
    """What the rival chooses for, in terms of how far it moves people from where we hold them.

    It tips as many as it can. For a selector that takes only a given level, it moves them all.
    """
    n, people, length = plain.dynamics.size, plain.goal.audience.people, scale[1] - scale[0]
    held = np.zeros(len(people))
    tipping = Maxmin(
        Audience(people, held),
        Sigmoid(held, _SLOPE / length),
        budget=plain.steps * (_PUSH * length) ** 2,
    )
    shifts = Problem(
        Linear(plain.dynamics.linear_surrogate.A, np.zeros(n)),
        np.zeros(n),
        tipping,
        plain.steps,
        plain.steps,
    )
    moving = replace(shifts, goal=Bounds(Audience(people, held + _SWAY * length)))
    return [shifts, replace(moving, ceiling=Bounds.on_everyone(n, _ROOM * length, upper=True))]
