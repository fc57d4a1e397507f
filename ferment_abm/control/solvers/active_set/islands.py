"""The total goal on a network that falls apart: each island is a problem of its own.

The solver's time grows with the cube of the people who bind, and every island has one at least.
"""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import replace
from typing import Any

import numpy as np

from ferment_abm.control.channel import Settled
from ferment_abm.control.goals.protocol import Audience
from ferment_abm.control.problem import Problem
from ferment_abm.control.solution import Kind, Multipliers, Solution
from ferment_abm.dynamics.linear import Linear
from ferment_abm.dynamics.protocol import islands
from ferment_abm.support import progress
from ferment_abm.support.arrays import Ints

_WORTH_SPLITTING = 6  # inputs: fewer are solved sooner than the islands are found


def solve_by_island(problem: Problem, solver: Callable[[Problem], Solution]) -> Solution:
    """The solver's solutions for the islands, as one."""
    m, audience = len(problem.controlled), problem.goal.audience
    if m < _WORTH_SPLITTING or _coupled(problem):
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
            solution = solver(_part(problem, people, places, own))
            inputs[:, own] = solution.inputs
            numbering = {Kind.GOAL: places, Kind.LEAST: own, Kind.MOST: own}
            for kind in Kind:
                whole = numbering.get(kind, people)
                known = solution.multipliers.only(kind)
                parts.append(replace(known, index=whole[known.index]))
            advance()
    return Solution(inputs, Multipliers.join(*parts))


def crowd(problem: Problem) -> int:
    """The most recruits that have to be solved for at once."""
    if _coupled(problem):
        return len(problem.controlled)
    return int(np.bincount(islands(problem.dynamics)[problem.controlled]).max(initial=0))


def _coupled(problem: Problem) -> bool:
    # At equilibrium every input reaches everyone through the channel, not through the dynamics.
    return isinstance(problem.channel, Settled) or problem.prices.coupled


def _part(problem: Problem, people: Ints, places: Ints, own: Ints) -> Problem:
    """The problem of these people, with these places in the audience and these inputs."""

    def cut(bounds: Any, places: Ints) -> Any:
        heard = np.searchsorted(people, bounds.audience.people[places])
        margin = None if bounds.margin is None else bounds.margin[:, places]
        return replace(
            bounds, audience=Audience(heard, bounds.audience.threshold[places]), margin=margin
        )

    return replace(
        problem.through(np.searchsorted(people, problem.controlled[own]), problem.prices.R[own]),
        dynamics=Linear(problem.fixed.A[people][:, people], problem.fixed.b[people]),
        initial=problem.initial[people],
        goal=cut(problem.goal, places),
        ceiling=problem.ceiling and cut(problem.ceiling, people),
        floor=problem.floor and cut(problem.floor, people),
    )
