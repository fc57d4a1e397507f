"""From a study to the problem through its recruits."""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.typing import ArrayLike

from ferment_abm.control.problem import Problem
from ferment_abm.errors import GoalError, InputError
from ferment_abm.scenario.choosing import choose
from ferment_abm.scenario.groups import find_movable
from ferment_abm.scenario.obstacles import too_few
from ferment_abm.scenario.schema import selector_of
from ferment_abm.scenario.streams import stream
from ferment_abm.scenario.study import Study
from ferment_abm.selection.commitment import can_meet, may_meet
from ferment_abm.selection.fewest import fewest_choice
from ferment_abm.selection.search import Choice, Search
from ferment_abm.support.arrays import Floats


def search_for(study: Study, count: int | None = None) -> Search:
    """The search that `[control]` asks for. Where that is for the fewest, its count is 1."""
    control, problem, candidates = study.scenario.control, study.problem, study.candidates
    count = count or control.size or 1
    available = int(candidates.sum())
    if count > available:
        kind = "people" if control.candidates is None else "control.candidates"
        if study.groups.fixed.any():
            kind += " who are not fixed"
        if not available:
            raise InputError(f"There are no {kind}. Name other people in control.candidates.")
        raise InputError(
            f"control.count is {count}, but there are only {available:,} {kind}. Lower it."
        )
    return Search(
        problem,
        study.long_run,
        study.prices,
        study.network.degree,
        candidates,
        count,
        int(stream(study.scenario.seed, "selection").integers(2**63)),
        comfortable=comfortable_top(study),
    )


def comfortable_top(study: Study) -> float:
    """The ceiling, or else the top of the scale, less the headroom; as the planner sees it."""
    problem, top = study.problem, study.problem.top
    if problem.ceiling is None:
        top = study.direction.ends(study.scenario.agents.ends)[1]
    room = top - problem.goal.audience.threshold.max()
    return float(top - study.scenario.control.headroom * room) if room >= 0 else problem.top


@dataclass(frozen=True, eq=False)
class Recruitment:
    """`problem` is through the people of `choice`, who may yet fail its goal.

    Where no team of the size asked for can meet it, `obstacle` says why, and they are stand-ins.
    """

    problem: Problem
    choice: Choice
    search: Search | None = None
    obstacle: GoalError | None = None

    @cached_property
    def enough(self) -> bool:
        """Whether they are sure to be able to meet the goal."""
        return self.obstacle is None and can_meet(self.problem)

    @cached_property
    def hopeful(self) -> bool:
        """Whether a solver may find a plan, though none is known."""
        return self.obstacle is None and may_meet(self.problem)


def recruit(study: Study, price_matrix: ArrayLike | None = None) -> Recruitment:
    """Those listed, the fewest, or those whom the selector chooses."""
    control = study.scenario.control
    if control.nodes is not None:
        people = find_movable(study.groups, control.nodes, "control.nodes")
        R = study.prices[people] if price_matrix is None else _checked(price_matrix, len(people))
        return Recruitment(study.problem.through(people, R), Choice(tuple(people.tolist())))
    if price_matrix is not None:
        raise InputError("price_matrix needs control.nodes, which gives the order of its rows.")
    search = search_for(study)
    if control.size is None:
        choice = fewest_choice(search) or Choice(tuple(np.flatnonzero(search.candidates).tolist()))
        return Recruitment(search.problem_of(choice.team), choice, search)
    obstacle = None if control.best_effort else too_few(search, study)
    if obstacle is not None:
        return Recruitment(study.problem, Choice(()), search, obstacle)
    choice = choose(search, selector_of(study.scenario), most_held=control.best_effort)
    return Recruitment(search.problem_of(choice.team), choice, search)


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
