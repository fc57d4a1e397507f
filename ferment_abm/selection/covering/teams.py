"""The fewest people who meet a goal, and the team of a given size that holds the most."""

from __future__ import annotations

import math
from collections.abc import Iterable

import numpy as np

from ferment_abm.control.problem import TOLERANCE, Problem
from ferment_abm.errors import SolverError
from ferment_abm.selection.covering.aims import pushes, unit_of
from ferment_abm.selection.covering.greedy import cheapened, pruned
from ferment_abm.selection.covering.holding import Holding
from ferment_abm.selection.covering.moves import Moves
from ferment_abm.selection.covering.push import Push
from ferment_abm.selection.covering.tabu import STAGES, Faults, Fewest, MostHeld, improved
from ferment_abm.selection.covering.targets import Everyone, Headcount, Level, Target
from ferment_abm.selection.covering.thinning import thinned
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

    def target_of(push: Push) -> Target:
        if problem.goal.soft:
            return Level(push, unit)
        return Everyone(push, unit) if needed == audience else Headcount(push, unit, needed)

    def searches() -> Iterable[Fewest]:
        for push in aims:
            target = target_of(push)
            if problem.dynamics.nonnegative and not _within_reach(target, candidates):
                return
            locked = candidates & _unreached(push) if isinstance(target, Everyone) else nobody
            yield Fewest(_moves(target, degree, prices, seed), candidates, locked)

    with progress.task("Choosing the fewest people", STAGES + 2) as advance:
        team = _pushed_team(searches(), candidates, needed, advance)
        if not problem.goal.soft:
            prices = np.ones(len(degree)) if prices is None else prices
            team = thinned(Holding(problem, highest), team, candidates, needed, prices)
        advance()
    return None if team is None else np.flatnonzero(team)


def _pushed_team(
    searches: Iterable[Fewest], candidates: Bools, needed: int, advance: Advance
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
    if faults[0] or (team & movable).any():
        team, faults = improved(search, team, effort, advance)
    if faults[0]:
        return None
    team = cheapened(moves, team, movable, _CHEAPENING * effort)
    if len(team) <= MINIMAL_PEOPLE:
        team = pruned(moves, team, movable)
    _confirm(moves.push, team, 0 if problem.goal.soft else needed, problem.goal.soft, True)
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

    def searches() -> Iterable[MostHeld]:
        for push in pushes(problem):
            target = Headcount(push, unit, push.size)
            if problem.dynamics.nonnegative:
                _within_reach(target, candidates)
            yield MostHeld(_moves(target, degree, prices, seed), candidates, nobody, count)

    with progress.task("Choosing whom to recruit", STAGES + 1) as advance:
        started = _best_start(searches())
        assert started is not None
        advance()
        search, team, _ = started
        team, faults = improved(search, team, _effort(problem), advance)
        _confirm(search.moves.push, team, -int(faults[1]), False, not faults[0])
    return np.flatnonzero(team)


def _moves(target: Target, degree: Floats | Ints, prices: Floats | None, seed: int) -> Moves:
    prices = np.ones(len(degree)) if prices is None else prices
    return Moves(target, degree, prices, np.random.default_rng(seed))


def _effort(problem: Problem) -> float:
    factor = 1 if Push(problem, 0.0).fixed else _GENERAL_EFFORT
    return float(factor * min(_EFFORT * problem.dynamics.size**_EFFORT_POWER, _MOST_EFFORT))


def _within_reach(target: Target, candidates: Bools) -> bool:
    """Whether all candidates together meet the goal. Whom even they fail is no longer counted."""
    course = target.push.course(candidates)
    if isinstance(target, Headcount):
        target.weights[course.slack[:, 0] < 0] = 0
    return bool(target.missing(course)[0] <= 0)


def _unreached(push: Push) -> Bools:
    """Those who hear nobody else, and are short on their own."""
    ties = push.problem.dynamics.ties
    alone: Bools = np.diff(ties.indptr) == (ties.diagonal() != 0)
    return alone & (push.course(np.zeros_like(alone)).slack[:, 0] < 0) if alone.any() else alone


def _best_start(searches: Iterable[Fewest]) -> tuple[Fewest, Bools, Faults] | None:
    """The search with the best first team, of ever gentler ones until they get worse."""
    best: tuple[Fewest, Bools, Faults] | None = None
    for search in searches:
        team = search.start()
        faults = search.faults(team, search.moves.push.course(team))
        if best is None or faults[:2] < best[2][:2]:
            best = search, team, faults
        elif not best[2][0] and faults[:2] > best[2][:2]:
            break
    return best


def _confirm(push: Push, team: Bools, held: int, level: bool, limits: bool) -> None:
    """Raise unless a plain simulation holds so many, and where asked the level and the limits."""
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
            missed = goal.violation(step, x[None])
            if level:
                worst = max(worst, goal.in_opinions(x[None], missed).max())
            short = missed[0] if goal.per_person else goal.audience.threshold - goal.audience.of(x)
            kept &= short <= tolerance
    if kept.sum() < held or not worst <= tolerance:
        raise SolverError(
            f"The {len(recruits):,} people chosen do not hold in simulation what the search found. "
            "This is a fault in Ferment: please report it with the scenario."
        )
