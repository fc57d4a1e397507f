"""Why a goal cannot be met, in the user's terms. `cures` says what to change."""

from __future__ import annotations

import math
from dataclasses import replace
from typing import Any

import numpy as np

from ferment_abm.control.feasibility import (
    Envelope,
    envelope,
    may_overshoot,
    out_of_reach,
    over_ceiling,
    under_floor,
)
from ferment_abm.control.goals.bounds import Bounds
from ferment_abm.control.goals.soft_count import soft
from ferment_abm.control.problem import PRECISION, Problem
from ferment_abm.dynamics.protocol import distances
from ferment_abm.errors import GoalError
from ferment_abm.scenario.roster import who
from ferment_abm.scenario.study import Study
from ferment_abm.selection.commitment import each_held, most_held_by
from ferment_abm.selection.cover import needy, sources
from ferment_abm.selection.covering.push import Push
from ferment_abm.selection.covering.ranks import inputs_of
from ferment_abm.selection.search import Search
from ferment_abm.support import phrases
from ferment_abm.support.arrays import Ints

LEAVE_OUT = (
    'To leave people out, keep one component (network.component = "largest", or "largest_strong" '
    "if ties have a direction), name a goal.audience, or ask for a share of them (goal.kind = "
    '"share" or "group").'
)


def too_few(search: Search, study: Study) -> GoalError | None:
    """Why no team of this size reaches all whom a total goal is about, if none does. Quick."""
    if not study.goal.holds_everyone or (search.candidates.all() and search.connected):
        return None
    network, people = study.network, needy(search).people
    hops = distances(search.problem.dynamics, np.flatnonzero(search.candidates))
    cut_off = people[np.isinf(hops[people])]
    if len(cut_off):
        return GoalError(
            f"None of control.candidates influences {who(network, cut_off)}, directly or through "
            f"others. {LEAVE_OUT}",
            out_of_reach=len(cut_off),
        )
    closed = sources(search, people)
    if len(closed) <= search.count:
        return None
    return GoalError(
        f"{phrases.people(search.count)} cannot reach everyone: {len(closed):,} parts of the "
        f"network hear nobody outside themselves (those of {who(network, closed)}), and each needs "
        f"a recruit. {LEAVE_OUT}"
    )


def obstacle(problem: Problem, study: Study) -> GoalError:
    """Why these recruits cannot meet the goal."""
    network, way = study.network, study.direction
    if problem.floor_yields:  # planning goes on without it, and any other cause comes up there
        return GoalError("No plan was found that meets the goal and keeps opinions on their scale.")
    if not problem.monotone:
        return _undecided(problem, study)
    for name, past in ((way.ahead, over_ceiling(problem)), (way.behind, under_floor(problem))):
        if past is not None:
            tight, side = ("low", "above") if name == "ceiling" else ("high", "below")
            verb = "is" if problem.goal.margin is None else "may be"
            return GoalError(
                f"goal.{name} is too {tight}: whatever the inputs, the opinion of "
                f"{who(network, past.people)} {verb} {side} "
                f"{getattr(study.scenario.goal, name):g} at step {past.step}."
            )
    hardest, goal = envelope(problem, whole=True), problem.goal
    facts: dict[str, Any] = {}
    if hardest.meets_goal and may_overshoot(problem):
        return GoalError(_carried_past(problem, study))
    if hardest.earliest_from_step is not None and not hardest.meets_goal:
        facts["earliest_from_step"] = hardest.earliest_from_step
    if goal.asks_for_fraction:
        message = _fraction_too_high(problem, study, hardest, facts)
    elif not study.goal.holds_everyone:
        message = f"Even the strongest campaign misses the goal at step {hardest.worst_step}."
    elif problem.limited and envelope(_unlimited(problem)).meets_goal:
        short, step = _short(problem, hardest), hardest.worst_step
        first = phrases.figure(way.sign * hardest.worst_opinions[short[0]])
        where = f"{way.other} the threshold at step {step} (the first at {first})"
        if goal.margin is not None:
            where = f"without the margin that they need at step {step}"
        message = (
            f"{_limits(problem, study)}: even the strongest campaign within that leaves "
            f"{who(network, short)} {where}."
        )
    else:
        message = _too_far(problem, study, hardest, facts)
    return GoalError(message, **facts)


def _carried_past(problem: Problem, study: Study) -> str:
    """The message for when the hardest push meets the goal but carries listeners past a limit."""
    way, each = study.direction, each_held(problem)
    opinions = problem.simulate(inputs_of(Push(each, problem.top)))
    limit = f"goal.{way.ahead} ({getattr(study.scenario.goal, way.ahead):g})"
    told = "No plan through these recruits was found that meets the goal within its limits."
    past = np.flatnonzero(opinions[1:].max(axis=0) > problem.top + PRECISION * problem.scale)
    if len(past):
        told += f" Pushing them hard carries {who(study.network, past)} past {limit}."
    return told


def _undecided(problem: Problem, study: Study) -> GoalError:
    found = out_of_reach(problem)
    if found is None:
        return GoalError(
            "No plan was found that meets the goal through these recruits. Where more input can "
            "lower an opinion, that does not prove that none exists."
        )
    step, audience = found.step, problem.goal.audience
    violation = Bounds.on_audience(problem.goal).violation(np.array([step]), found.opinions[None])[
        0
    ]
    return GoalError(
        f"No input reaches {who(study.network, audience.people[violation > 0])} by step {step}, "
        f"and without one they are {study.direction.other} the threshold."
    )


def _unlimited(problem: Problem) -> Problem:
    return replace(problem, max_input=None, ceiling=None)


def _short(problem: Problem, hardest: Envelope) -> Ints:
    """Who is below their threshold at the worst step, the worst off first."""
    audience = problem.goal.audience
    step, x = np.array([hardest.worst_step]), hardest.worst_opinions[None]
    gap = Bounds.on_audience(problem.goal).violation(step, x)[0]
    order = np.argsort(-gap, kind="stable")
    return np.asarray(audience.people[order[gap[order] > PRECISION * problem.scale]])


def _too_far(problem: Problem, study: Study, hardest: Envelope, facts: dict[str, Any]) -> str:
    network, lost = study.network, study.direction.other
    hops = distances(problem.dynamics, problem.controlled)
    ever = replace(_unlimited(problem), from_step=problem.steps)
    stuck = np.union1d(_short(problem, hardest), _short(ever, envelope(ever)))
    cut_off = stuck[np.isinf(hops[stuck])]
    if hardest.earliest_from_step is None and len(cut_off):
        facts["out_of_reach"] = len(cut_off)
        return (
            f"No recruit influences {who(network, cut_off)}, directly or through others, "
            f"so they end up {lost} the threshold. {LEAVE_OUT}"
        )
    unlimited = _unlimited(problem)
    late = _short(unlimited, envelope(unlimited))
    farthest = hops[late].max()
    late = late[hops[late] == farthest]
    subject = f"{who(network, late)} {'is' if len(late) == 1 else 'are'}"
    if problem.from_step == 0:
        cause = f"no input can change the first opinions, and some are {lost} the threshold"
    elif math.isinf(farthest):
        cause = f"{subject} out of the recruits' reach, and not yet at the threshold"
    elif farthest < problem.from_step and problem.dynamics.why_no_steady_state:
        changing = study.listening.calendar.count > 1
        ties = "the ties of each period" if changing else "the ties that are heeded at each step"
        cause = f"by then no path along {ties} leads to {who(network, late)}"
    elif farthest < problem.from_step:
        cause = f"{subject} so weakly influenced that the cost would pass 1e240"
    else:
        cause = f"{subject} {phrases.counted(int(farthest), 'tie')} from the nearest recruit"
    return f"Step {problem.from_step} is too early: {cause}."


def _limits(problem: Problem, study: Study) -> str:
    """The limit that is to blame: one that defeats the goal by itself, or else both."""
    way, ahead = study.direction, getattr(study.scenario.goal, study.direction.ahead)
    bare = replace(problem, floor=None)
    limits = {
        (f"control.max_input ({problem.max_input})", "low"): replace(bare, ceiling=None),
        (f"goal.{way.ahead} ({ahead})", way.tight): replace(bare, max_input=None),
    }
    given = [name for name, alone in limits.items() if alone.limited]
    blamed = [name for name in given if not envelope(limits[name]).meets_goal] or given
    return " and ".join(f"{key} is too {tight}" for key, tight in blamed)


def _fraction_too_high(
    problem: Problem, study: Study, hardest: Envelope, facts: dict[str, Any]
) -> str:
    goal, size = problem.goal, len(problem.goal.audience.people)
    if goal.soft:
        most = float(soft(goal).level(hardest.worst_opinions))
    else:
        most = float(most_held_by(problem))
    facts["highest_fraction"] = most / size
    reach = "were found to hold" if may_overshoot(problem) and not goal.soft else "can hold at most"
    limited = problem.limited and envelope(_unlimited(problem)).meets_goal
    reason = f", since {_limits(problem, study)}" if limited else ""
    return (
        f"goal.fraction is out of reach: the recruits {reach} "
        f"{phrases.rounded(most / size, up=False):g}"
        f"{reason}."
    )
