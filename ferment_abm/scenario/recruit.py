"""From a study to the problem with its controlled people."""

from __future__ import annotations

from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from ferment_abm.control.feasibility import attainable
from ferment_abm.control.problem import Problem
from ferment_abm.control.solvers.active_set.horizon import has_room_for
from ferment_abm.dynamics.protocol import distances, islands
from ferment_abm.errors import GoalError, InputError
from ferment_abm.scenario.keys.control import MOST_CONTROLLED
from ferment_abm.scenario.obstacles import ALTERNATIVES, require_attainable
from ferment_abm.scenario.roster import find_people, who
from ferment_abm.scenario.streams import stream
from ferment_abm.scenario.study import Study
from ferment_abm.selection.cover import cover, needy, sources
from ferment_abm.selection.methods.table import selector_for
from ferment_abm.selection.search import Choice, Search
from ferment_abm.support import phrases
from ferment_abm.support.arrays import Floats


def search_for(study: Study, count: int | None = None) -> Search:
    """The search that `[control]` asks for."""
    control = study.scenario.control
    candidates = study.groups.among(control.candidates, "control.candidates")
    count = count or len(control.nodes or ()) or control.count
    if count > (available := int(candidates.sum())):
        kind = "people" if control.candidates is None else "control.candidates"
        raise InputError(
            f"control.count is {count}, but there are only {available:,} {kind}. Lower it."
        )
    seed = int(stream(study.scenario.seed, "selection").integers(2**63))
    return Search(
        study.problem,
        study.long_run,
        study.prices,
        study.network.degree,
        candidates,
        count,
        seed,
        control.time_limit,
    )


def recruit(study: Study, price_matrix: ArrayLike | None = None) -> tuple[Problem, Choice]:
    """Control those listed, or those chosen. GoalError if they cannot meet the goal."""
    control = study.scenario.control
    if control.policy == "none":
        return study.problem, Choice(())
    if control.nodes is not None:
        people = find_people(study.network, control.nodes, "control.nodes")
        R = study.prices[people] if price_matrix is None else _checked(price_matrix, len(people))
        problem = study.problem.through(people, R)
        require_attainable(problem, study.network)
        return problem, Choice(tuple(people.tolist()))
    if price_matrix is not None:
        raise InputError("price_matrix needs control.nodes, which gives the order of its rows.")
    search = search_for(study)
    require_enough(study, search)
    choice = selector_for(search, control.select).choose(search)
    problem = search.problem_of(choice.team)
    if not attainable(problem):
        require_attainable(problem, study.network, **_other_people(search, control.select))
    return problem, choice


def require_enough(study: Study, search: Search) -> None:
    """Refuse, before any search, a total goal that no team of this size can reach."""
    if not search.problem.goal.per_person:
        return
    if search.candidates.all() and search.connected:
        return
    people, _ = needy(search)
    hops = distances(search.problem.dynamics, np.flatnonzero(search.candidates))
    if len(cut_off := people[np.isinf(hops[people])]):
        raise GoalError(
            f"None of control.candidates influences {who(study.network, cut_off)}, directly or "
            f"through others. Widen the candidates, {ALTERNATIVES}.",
            out_of_reach=len(cut_off),
        )
    if len(closed := sources(search, people)) > search.count:
        # With from_step 0 nothing is in time, but a count that reaches everyone still helps.
        enough = len(cover(search) or closed)
        crowd = int(np.bincount(islands(search.problem.dynamics)[closed]).max())
        cure = f"Set control.count to {enough},"
        if enough > MOST_CONTROLLED:
            cure = f"That is past the limit of {MOST_CONTROLLED:,}, so"
        elif not has_room_for(search.problem, crowd):
            cure = (
                f'Set control.count to {enough} with control.policy = "equilibrium" (a whole plan '
                "through so many is too large to compute),"
            )
        raise GoalError(
            f"{phrases.people(search.count)} cannot reach everyone: {len(closed):,} parts of the "
            f"network hear nobody outside themselves (those of {who(study.network, closed)}), and "
            f"each needs a controlled person. {cure} {ALTERNATIVES}.",
            **({"count_that_works": enough} if enough <= MOST_CONTROLLED else {}),
        )


def _other_people(search: Search, method: str) -> dict[str, Any]:
    """What another choice of people would do for a goal that this one misses."""
    team = cover(search)
    if team is not None and len(team) > search.count:
        hint = f'With control.count = {len(team)}, "best" reaches everyone in time.'
        return {"hint": hint, "count_that_works": len(team)}
    if method in ("best", "greedy", "exact"):
        return {}
    return {"hint": 'control.select = "best" looks for people who can meet the goal.'}


def _checked(price_matrix: ArrayLike, count: int) -> Floats:
    R = np.array(price_matrix, dtype=float)
    if R.shape != (count, count):
        raise InputError(f"price_matrix must be {count} × {count}, in the order of control.nodes.")
    if not (np.isfinite(R).all() and np.allclose(R, R.T, rtol=1e-12, atol=0)):
        raise InputError("price_matrix must be symmetric, with a number in every cell.")
    if np.linalg.eigvalsh(R)[0] <= 1e-12 * np.abs(R).max():
        raise InputError(
            "price_matrix must be positive definite: every input has to cost something."
        )
    return R if np.count_nonzero(R) > count else np.diagonal(R)
