"""The fewest people who meet a goal, and the team of a given size that holds the most."""

from __future__ import annotations

import math
from collections.abc import Iterable
from typing import NamedTuple

import numpy as np

from ferment_abm.control.problem import TOLERANCE, Problem
from ferment_abm.errors import SolverError
from ferment_abm.selection.covering.aims import pushes, unit_of
from ferment_abm.selection.covering.holding import Holding
from ferment_abm.selection.covering.local_search import (
    STAGES,
    Faults,
    FewestSearch,
    MostHeldSearch,
    cheapened,
    pruned,
    tabu_search,
)
from ferment_abm.selection.covering.moves import Moves
from ferment_abm.selection.covering.push import Push
from ferment_abm.selection.covering.targets import (
    Everyone,
    Headcount,
    Target,
    target_for,
)
from ferment_abm.support import progress
from ferment_abm.support.arrays import Bools, Floats, Ints
from ferment_abm.support.progress import Advance

# Trying to drop each recruit takes recruits × ties, so it is done up to this many people only.
MINIMAL_PEOPLE = 5000
# The work of a search among n people is _EFFORT × n^_EFFORT_POWER. It grows more slowly than the
# network, because a round in a larger one makes more moves.
_EFFORT, _EFFORT_POWER = 1.5e7, 0.72
_MOST_EFFORT = 6e10  # minutes of work, reached at 100,000 people
_GENERAL_EFFORT = 3  # as a factor, where the dynamics are no fixed matrix and a round costs more
_CHEAPENING = 0.2  # of the effort, where prices differ


def fewest(
    problem: Problem,
    candidates: Bools,
    degree: Floats | Ints,
    seed: int,
    needed: int | None = None,
    prices: Floats | None = None,
    highest: float = math.inf,
) -> Ints | None:
    """As few recruits as were found to meet the goal, in rising order.

    `candidates`, `degree` and `prices` are (n,); the last two break ties. No recruit is pushed past
    `highest`, though others may lie there by themselves. A goal on each person
    is met by `needed` of its audience, by default all. The team keeps everyone within floor and
    ceiling, and is empty if no campaign is called for. None says that no team was found; where more
    input never lowers anyone and nobody's traits carry them past a limit, that none exists.
    """
    audience, unit = len(problem.goal.audience.people), unit_of(problem)
    needed = audience if needed is None else needed
    nobody, aims = np.zeros_like(candidates), pushes(problem, highest)

    def searches() -> Iterable[FewestSearch]:
        for push in aims:
            target = target_for(push, unit, needed)
            if problem.dynamics.nonnegative and not _within_reach(target, candidates):
                return
            locked = candidates & _unreached(push) if isinstance(target, Everyone) else nobody
            yield FewestSearch(_moves(target, degree, prices, seed), candidates, locked)

    with progress.task("Choosing the fewest people", STAGES + 2) as advance:
        team = _pushed_team(searches(), candidates, needed, advance)
        if not problem.goal.soft:
            prices = np.ones(len(degree)) if prices is None else prices
            team = drop_and_swap(Holding(problem, highest), team, candidates, needed, prices)
        advance()
    return None if team is None else np.flatnonzero(team)


def _pushed_team(
    searches: Iterable[FewestSearch], candidates: Bools, needed: int, advance: Advance
) -> Bools | None:
    """The smallest team that was found to meet the goal under one push for all its members."""
    started = _best_start(searches)
    if started is None:
        return None
    advance()
    search, team, faults = started
    moves, movable = search.moves, candidates & ~search.locked
    problem = moves.push.problem
    effort = _effort(problem)
    if not faults.will_do or (team & movable).any():
        team, faults = tabu_search(search, team, effort, advance)
    if not faults.will_do:
        return None
    team = cheapened(moves, team, movable, _CHEAPENING * effort)
    if len(team) <= MINIMAL_PEOPLE:
        team = pruned(moves, team, movable)
    soft = problem.goal.soft
    _confirm(moves.push, team, held=0 if soft else needed, level=soft, limits=True)
    return team


def most_held(
    problem: Problem,
    candidates: Bools,
    degree: Floats | Ints,
    seed: int,
    count: int,
    prices: Floats | None = None,
) -> Ints:
    """The `count` recruits found to hold most of the audience, in rising order.

    The arguments are as for `fewest`. If there are no more candidates than that, it is all of them.
    A team that keeps everyone within floor and ceiling comes before any that does not.
    """
    if count >= candidates.sum() or count <= 0:
        return np.flatnonzero(candidates & (count > 0))
    unit, nobody = unit_of(problem), np.zeros_like(candidates)

    def searches() -> Iterable[MostHeldSearch]:
        for push in pushes(problem):
            target = Headcount(push, unit, push.size)
            if problem.dynamics.nonnegative:
                _within_reach(target, candidates)
            yield MostHeldSearch(_moves(target, degree, prices, seed), candidates, nobody, count)

    with progress.task("Choosing whom to recruit", STAGES + 1) as advance:
        started = _best_start(searches())
        assert started is not None
        advance()
        search, team, _ = started
        team, faults = tabu_search(search, team, _effort(problem), advance)
        held = -int(faults.objective)
        _confirm(search.moves.push, team, held, level=False, limits=faults.will_do)
    return np.flatnonzero(team)


def _moves(target: Target, degree: Floats | Ints, prices: Floats | None, seed: int) -> Moves:
    prices = np.ones(len(degree)) if prices is None else prices
    return Moves(target, degree, prices, np.random.default_rng(seed))


def _effort(problem: Problem) -> float:
    factor = 1 if Push(problem, 0.0).fixed else _GENERAL_EFFORT
    return float(factor * min(_EFFORT * problem.dynamics.size**_EFFORT_POWER, _MOST_EFFORT))


def _within_reach(target: Target, candidates: Bools) -> bool:
    """Whether all candidates together meet the goal.

    A Headcount also stops giving weight to the people whom even all candidates cannot hold.
    """
    course = target.push.course(candidates)
    if isinstance(target, Headcount):
        target.weights[course.slack[:, 0] < 0] = 0
    return bool(target.missing(course)[0] <= 0)


def _unreached(push: Push) -> Bools:
    """The people who hear nobody else and fall short on their own, and so must be recruited."""
    ties = push.problem.dynamics.ties
    alone: Bools = np.diff(ties.indptr) == (ties.diagonal() != 0)
    return alone & (push.course(np.zeros_like(alone)).slack[:, 0] < 0) if alone.any() else alone


class _Start(NamedTuple):
    """A `search`, with its first `team` and the `faults` of that team."""

    search: FewestSearch
    team: Bools
    faults: Faults


def _best_start(searches: Iterable[FewestSearch]) -> _Start | None:
    """The search with the best first team; None if there is no search.

    The searches push ever more gently. Once a team will do and the next is worse, the rest are
    passed over.
    """
    best: _Start | None = None
    for search in searches:
        team = search.start()
        faults = search.faults(team, search.moves.push.course(team))
        if best is None or faults.clearly_beats(best.faults):
            best = _Start(search, team, faults)
        elif best.faults.will_do and best.faults.clearly_beats(faults):
            break
    return best


def _confirm(push: Push, team: Bools, held: int, level: bool, limits: bool) -> None:
    """Check the search's claims about a team by a plain simulation, and raise if one fails.

    The team has to hold `held` people. If `level` is set it has to reach the goal's level, and if
    `limits` is set, to keep everyone within floor and ceiling.
    """
    recruits = np.flatnonzero(team)
    problem, most = push.problem.through(recruits, np.ones(len(recruits))), push.problem.max_input
    goal, x, tolerance = problem.goal, problem.initial, TOLERANCE * problem.scale
    kept, worst = np.ones(len(goal.audience.people), dtype=bool), 0.0
    for t in range(problem.steps + 1):
        step = np.array([t])
        if t:
            wanted = push.aim - problem.dynamics.step(t - 1, x)[recruits]
            x = problem.advance(t - 1, x, wanted if most is None else wanted.clip(-most, most))
            for limit in filter(None, (problem.ceiling, problem.floor) if limits else ()):
                worst = max(worst, limit.violation(step, x[None]).max())
        if t >= problem.from_step:
            if level:
                missed = goal.violation(step, x[None])
                worst = max(worst, goal.in_opinions(x[None], missed).max())
            kept &= goal.shortfall_by_member(step, x[None])[0] <= tolerance
    if kept.sum() < held or not worst <= tolerance:
        raise SolverError(
            f"The {len(recruits):,} people chosen do not hold in simulation what the search found. "
            "This is a fault in Ferment: please report it with the scenario."
        )


# In the unit of `Push.step_work`. Most teams are ruled out by the first of a planner's rounds, or
# before it, so this is about 20 s at the worst.
_MOST_DROPPING, _MOST_SWAPPING = 6e10, 1e10


def drop_and_swap(
    holding: Holding, team: Bools | None, candidates: Bools, needed: int, prices: Floats
) -> Bools | None:
    """The team without those who can be dropped, and with cheaper people where they will do.

    The search judges a team by one push for all. Where that push may pass a limit, it recruits
    people only to hold them back, and a gentler course for their contacts would do as well.

    `team` holds the `needed`. If it is None, this starts from all the `candidates`, if they do.
    """
    if holding.plain or not holding.planner.applies:
        return team

    def will_do(trial: Bools) -> bool:
        held = holding.of(trial, needed)
        return held is not None and held.sum() >= needed

    def drop_spare(team: Bools) -> bool:
        """One pass. Whoever has least influence goes first, unless another is dearer."""
        size, recruits = team.sum(), np.flatnonzero(team)
        order = recruits[np.lexsort((listeners[recruits], -prices[recruits]))]
        tries = None if holding.planner.exact else int(_MOST_DROPPING / holding.planner.work)
        for person in order[:tries]:
            team[person] = False
            team[person] = not will_do(team)
        return bool(team.sum() < size)

    if team is None and not will_do(candidates):
        return None
    team = (candidates if team is None else team).copy()
    listeners = np.diff(holding.problem.dynamics.influence.indptr)
    # For everyone, the planner is sure: who is needed stays so as others leave. For a share it is
    # not, and a smaller team may turn out to do without them.
    everyone = needed == holding.audience.sum()
    while drop_spare(team) and not everyone:
        pass
    swapped = False
    most_swaps = int(_MOST_SWAPPING / holding.planner.work)
    for dear, cheap in _swaps(team, candidates, prices)[:most_swaps]:
        trial = team.copy()
        trial[[dear, cheap]] = False, True
        if team[dear] and not team[cheap] and will_do(trial):
            team, swapped = trial, True
    while swapped and drop_spare(team) and not everyone:
        pass
    return team


def _swaps(team: Bools, candidates: Bools, prices: Floats) -> Ints:
    """Pairs of a recruit and a cheaper candidate, a row each, by what the swap saves."""
    recruits, others = np.flatnonzero(team), np.flatnonzero(candidates & ~team)
    saving = prices[recruits][:, None] - prices[others]
    rows, columns = np.nonzero(saving > 0)
    order = np.argsort(-saving[rows, columns], kind="stable")
    return np.column_stack([recruits[rows], others[columns]])[order]
