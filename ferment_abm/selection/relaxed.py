"""The equilibrium as cvxpy constraints, with an input for every candidate."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Any

import numpy as np
from scipy import sparse

from ferment_abm.control.goals import Total
from ferment_abm.errors import InputError
from ferment_abm.selection.search import Search
from ferment_abm.support.arrays import Floats, Ints


@dataclass(frozen=True, eq=False)
class Steady:
    """Inputs `u` of the `people`, in units of the thresholds; `floor` is the goal's constraint."""

    people: Ints
    prices: Floats
    u: Any
    floor: Any
    constraints: list[Any]


def require_total(search: Search, method: str, most_people: int) -> None:
    """Refuse a method that rests on convexity, or is too slow at this size."""
    if not isinstance(search.problem.goal, Total):
        raise InputError(f'"{method}" is for the total goal, which is convex. Use "best".')
    if (n := search.problem.dynamics.size) > most_people:
        raise InputError(
            f'"{method}" is too slow beyond {most_people:,} people; there are {n:,}. Use "best".'
        )


def steady_state(search: Search, limits: bool = True) -> Steady:
    """x = A x + b + B u with the audience at its thresholds, and within the limits if asked."""
    import cvxpy as cp

    problem, dynamics = search.problem, search.settling.dynamics
    n, scale, audience = dynamics.size, problem.scale, problem.goal.audience
    people = np.flatnonzero(search.candidates)
    x, u = cp.Variable(n), cp.Variable(len(people))
    B = sparse.eye_array(n, format="csc")[:, people]
    floor = x[audience.people] >= audience.threshold / scale
    constraints = [x == dynamics.A @ x + dynamics.b / scale + B @ u, floor]
    if limits and problem.ceiling is not None:
        constraints.append(x <= problem.ceiling / scale)
    if limits and problem.max_input is not None:
        constraints.append(cp.abs(u) <= problem.max_input / scale)
    return Steady(people, search.prices[people], u, floor, constraints)
