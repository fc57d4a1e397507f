"""The total goal on a network that falls apart: each island is a problem of its own.

The solver's time grows with the cube of the people who bind, and every island has one at least.
"""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import replace

import numpy as np
from scipy.sparse import csgraph

from ferment_abm.control.goals import Audience, Total
from ferment_abm.control.multipliers import Kind, Multipliers, Solution
from ferment_abm.control.plan import Plan, examine
from ferment_abm.control.problem import Problem
from ferment_abm.dynamics import Dynamics
from ferment_abm.support import progress
from ferment_abm.support.arrays import Ints

_WORTH_SPLITTING = 6  # inputs


def islands(dynamics: Dynamics) -> Ints:
    """The number of each person's island. No influence passes between two islands."""
    return np.asarray(csgraph.connected_components(dynamics.A, connection="weak")[1])


def solve_by_island(problem: Problem[Total], solver: Callable[[Problem[Total]], Plan]) -> Plan:
    """The solver's plans for the islands, certified as one."""
    m, audience = len(problem.controlled), problem.goal.audience
    coupled = problem.gain is not None or np.count_nonzero(problem.R) > m
    if m < _WORTH_SPLITTING or coupled or problem.fallback is not None:
        return solver(problem)
    island = islands(problem.dynamics)
    asked = np.intersect1d(island[problem.controlled], island[audience.people])
    if len(asked) < 2:
        return solver(problem)
    island[~np.isin(island, asked)] = asked[0]  # these may still have a ceiling to keep
    inputs, parts = np.zeros((problem.steps, m)), []
    with progress.task("Planning for each part of the network", len(asked)) as advance:
        for here in asked:
            people, places, own = (
                np.flatnonzero(island[among] == here)
                for among in (slice(None), audience.people, problem.controlled)
            )
            solution = solver(_part(problem, people, places, own)).solution
            inputs[:, own] = solution.inputs
            numbering = {Kind.FLOOR: places, Kind.CEILING: people, Kind.LEAST: own, Kind.MOST: own}
            for kind, whole in numbering.items():
                known = solution.multipliers.only(kind)
                parts.append(replace(known, index=whole[known.index]))
            advance()
    return examine(problem, Solution(inputs, Multipliers.join(*parts)))


def _part(problem: Problem[Total], people: Ints, places: Ints, own: Ints) -> Problem[Total]:
    """The problem of these people, with these places in the audience and these inputs."""
    dynamics, audience = problem.dynamics, problem.goal.audience
    heard = np.searchsorted(people, audience.people[places])
    return replace(
        problem,
        dynamics=Dynamics(dynamics.A[people][:, people], dynamics.b[people]),
        initial=problem.initial[people],
        goal=Total(Audience(heard, audience.threshold[places])),
        controlled=np.searchsorted(people, problem.controlled[own]),
        R=problem.R[np.ix_(own, own)],
    )
