"""Both sides commit to whole plans: we raise the mean of ψ, and the rival lowers it.

We reply as well as we can, and the rival moves part of the way along its budget's sphere towards
its gradient, until it rests. The game is not convex, so that point need not be an equilibrium, and
none need exist. Each side's best reply is therefore sought afresh, from several starts.
"""

from __future__ import annotations

import math
from dataclasses import replace

import numpy as np

from ferment_abm.control.plan import Plan, accept
from ferment_abm.control.problem import Problem
from ferment_abm.control.rivals.protocol import Play, Rival
from ferment_abm.control.rivals.steady import Steady
from ferment_abm.control.solvers.ascent.method import Summit, ascend
from ferment_abm.control.solvers.ascent.objective import Objective
from ferment_abm.control.solvers.ascent.solver import (
    FINE,
    ROUGH,
    best_summit,
    mean_level,
    obvious,
    plan_at,
    starts,
)
from ferment_abm.dynamics.pushed import Pushed
from ferment_abm.support import progress
from ferment_abm.support.arrays import Floats

SETTLED = 2e-5  # of the audience: a best reply that gains less is no reason to move
MOST_ROUNDS = 80
_PATIENCE = 8  # rounds that come no nearer to rest, after which play is taken to be circling
_MOST_PASSES = 1200  # of our replies in all rounds: ten times what play that settles takes
MOST_RESTARTS = 2  # each from a better reply that the check has found
_RESTING = 1e-4  # in radii: what is left to gain is of the order of its square
_FIRST_PACE, _LEAST_PACE = 0.3, 0.02  # the share of the way that the rival moves


class Nash(Steady):
    """Recruits are chosen against the even push, since the rival's plan depends on who they are."""

    foreseeable = plays = True

    def refuses(self, plain: Problem) -> str | None:
        if plain.goal.averaged:
            return None
        return 'needs a level for both sides to fight over. Set goal.kind = "average"'

    def play(self, plain: Problem, rival: Rival) -> Play:
        game, best = _Game(plain, rival), None
        theirs, ours = rival.even(plain.steps), None
        with progress.task("Playing against the rival") as advance:
            for _ in range(1 + MOST_RESTARTS):
                theirs, plan = game.rest(theirs, ours, advance)
                play, ours, reply = game.judged(theirs, plan)
                if best is None or play.exploitability < best.exploitability:
                    best = play
                if play.settled or game.passes > _MOST_PASSES / 2:
                    break
                theirs = reply
        assert best is not None
        return best


class _Game:
    def __init__(self, plain: Problem, rival: Rival) -> None:
        self.plain, self.rival, self.passes = plain, rival, 0

    def ours(self, theirs: Floats) -> Problem:
        """Our problem, given the rival's inputs."""
        return replace(self.plain, dynamics=Pushed(self.plain.dynamics, self.rival.people, theirs))

    def theirs(self, ours: Floats) -> Problem:
        """The rival's, given ours. Our limits do not bind it."""
        plain, people = self.plain, self.rival.people
        return replace(
            plain.through(people, np.ones(len(people))),
            dynamics=Pushed(plain.dynamics, plain.controlled, ours),
            goal=replace(plain.goal, budget=self.rival.budget),
            max_input=None,
            ceiling=None,
            floor=None,
        )

    def rest(
        self, theirs: Floats, ours: Summit | None, advance: progress.Advance
    ) -> tuple[Floats, Plan]:
        """Where damped play comes to rest from these inputs of the rival's, and our plan there."""
        radius, pace, unrest = math.sqrt(self.rival.budget), _FIRST_PACE, 1.0
        before: tuple[Floats, Floats] | None = None
        unrests: list[float] = []
        for _ in range(MOST_ROUNDS if radius else 0):
            advance()
            inputs, ours = self._reply(theirs, ours, min(unrest / 10, ROUGH * 5))
            w = theirs / radius
            gradient = Objective(self.theirs(inputs), -1.0).at(w).gradient
            if not gradient.any():
                break
            pull = gradient / np.linalg.norm(gradient) - w
            unrests.append(unrest := float(np.linalg.norm(pull)))
            circling = len(unrests) - np.argmin(unrests) > _PATIENCE
            if unrest <= _RESTING or circling or self.passes > _MOST_PASSES:
                break
            if before is not None:  # the secant's guess at how far it is to rest
                moved, change = w - before[0], pull - before[1]
                secant = -float(np.vdot(moved, change) / (np.vdot(change, change) or 1.0))
                pace = min(max(secant, _LEAST_PACE), 1.0) if secant > 0 else _FIRST_PACE
            before, w = (w, pull), w + pace * pull
            theirs = radius * w / np.linalg.norm(w)
        problem = self.ours(theirs)
        plan = obvious(problem) or plan_at(
            problem, ascend(problem, ours or best_summit(problem), FINE)
        )
        return theirs, accept(plan)

    def _reply(
        self, theirs: Floats, last: Summit | None, tolerance: float
    ) -> tuple[Floats, Summit | None]:
        problem = self.ours(theirs)
        if (plan := obvious(problem)) is not None:
            return plan.inputs, None
        # One start will do here: the check at the end tries the others.
        summit = ascend(problem, last or next(starts(problem)), tolerance)
        self.passes += summit.passes
        return summit.inputs, summit

    def judged(self, theirs: Floats, plan: Plan) -> tuple[Play, Summit | None, Floats]:
        """The play, and each side's best reply to the other's part in it."""
        problem = self.ours(theirs)
        level, gain, better, reply = mean_level(problem, plan.inputs), 0.0, None, theirs
        enough = SETTLED * len(problem.goal.audience.people)
        if obvious(problem) is None:
            better = best_summit(problem)
            if better.level > level:  # perhaps only by passing a limit a little
                better = ascend(problem, better, FINE)
                gain = max(mean_level(problem, plan_at(problem, better).inputs) - level, 0.0)
            if gain <= enough:
                better = ascend(problem, plan.inputs, ROUGH)
        if self.rival.budget:
            against = self.theirs(plan.inputs)
            found = [best_summit(against, -1.0), ascend(against, theirs, ROUGH, -1.0)]
            lowest = ascend(against, min(found, key=lambda s: s.level), ROUGH / 10, -1.0)
            gain, reply = max(gain, level - lowest.level), lowest.inputs
        return Play(problem, plan, theirs, gain, gain <= enough), better, reply
