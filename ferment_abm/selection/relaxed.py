"""The equilibrium as cvxpy constraints, with an input for every candidate."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Any

import numpy as np
from scipy import sparse

from ferment_abm.selection.search import Search
from ferment_abm.support.arrays import Floats, Ints

NO_EQUILIBRIUM = (
    'rests on the equilibrium of fixed, positive ties that are always heard. Use "best" or "cover".'
)


@dataclass(frozen=True, eq=False)
class SteadyProgram:
    """Inputs `u` of the `people`, in units of the thresholds; `floor` is the goal's constraint."""

    people: Ints
    prices: Floats
    u: Any
    floor: Any
    constraints: list[Any]


def unless_convex(search: Search, most_people: int) -> str | None:
    """The refusal of a method that rests on convexity, and is too slow past some size."""
    if search.approximate:
        return NO_EQUILIBRIUM
    if not search.problem.goal.per_person:
        return 'is for the total goal, which is convex. Use "best".'
    n = search.problem.dynamics.size
    if n > most_people:
        return f'is too slow beyond {most_people:,} people; there are {n:,}. Use "best".'
    return None


def steady_state(search: Search, limits: bool = True) -> SteadyProgram:
    """x = A x + b + B u with the audience at its thresholds, and within the limits if asked."""
    import cvxpy as cp

    problem, dynamics = search.problem.at_rest(), search.settling.dynamics
    n, scale, audience = dynamics.size, problem.scale, problem.goal.audience
    people = np.flatnonzero(search.candidates)
    x, u = cp.Variable(n), cp.Variable(len(people))
    B = sparse.eye_array(n, format="csc")[:, people]
    floor = x[audience.people] >= audience.threshold / scale
    constraints = [x == dynamics.A @ x + dynamics.b / scale + B @ u, floor]
    if limits and problem.ceiling is not None:
        constraints.append(x <= problem.top / scale)
    if limits and problem.floor is not None:
        constraints.append(x >= problem.floor.audience.threshold / scale)
    if limits and problem.max_input is not None:
        constraints.append(cp.abs(u) <= problem.max_input / scale)
    return SteadyProgram(people, search.prices[people], u, floor, constraints)
