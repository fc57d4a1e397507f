"""A second campaign, which pushes opinions down while ours pushes them up, and its strategies."""

from __future__ import annotations

import math
from dataclasses import dataclass, replace

import numpy as np

from ferment_abm.control.goals.bounds import Bounds
from ferment_abm.control.plan import Plan, accept
from ferment_abm.control.problem import TOLERANCE, Problem
from ferment_abm.control.solvers.ascent import (
    FINE,
    ROUGH,
    AscentResult,
    Objective,
    ascend,
    best_ascent,
    mean_level,
    plan_at,
    starts,
    trivial_plan,
)
from ferment_abm.dynamics.linear import Linear
from ferment_abm.dynamics.protocol import Dynamics, costates
from ferment_abm.dynamics.pushed import Pushed
from ferment_abm.support import progress
from ferment_abm.support.arrays import Floats, Ints


@dataclass(frozen=True, eq=False)
class Rival:
    """A rival recruits r `people`, and the sum of its squared inputs is at most its `budget`."""

    people: Ints
    budget: float

    def even(self, steps: int) -> Floats:
        """The whole budget as the same push to each at every step, (steps, r)."""
        return np.full(
            (steps, len(self.people)), -math.sqrt(self.budget / (steps * len(self.people)))
        )

    def pushing(self, problem: Problem) -> Problem:
        """The problem with that push as part of its dynamics."""
        push = np.zeros(problem.dynamics.size)
        push[self.people] = self.even(problem.steps)[0]
        return replace(problem, dynamics=problem.dynamics.reframed(push=push))


@dataclass(frozen=True, eq=False)
class Play:
    """Two plans that were made against each other. `problem` has the rival's `inputs` built in.

    `exploitability` is the most that either side gains in the level by its best reply.
    """

    problem: Problem
    plan: Plan
    inputs: Floats
    exploitability: float
    settled: bool


class Strategy:
    """A rival of which our plan knows nothing, and which pushes evenly. Others override this.

    `plain` is always the problem without the rival.
    """

    foreseeable = False  # whether our plan allows for it
    plays = False  # whether `play` gives anything
    replies = False  # whether its inputs depend on ours

    def refuses(self, plain: Problem) -> str | None:
        """Why it cannot be met in this problem, in words that follow its name; else None."""
        return None

    def foreseen(self, plain: Problem, rival: Rival) -> Problem:
        """The problem for which we choose our recruits, and plan."""
        return plain

    def play(self, plain: Problem, rival: Rival) -> Play | None:
        """Both sides' plans, if this strategy makes each answer the other; else None."""
        return None

    def inputs(self, aim: Problem, ours: Floats, rival: Rival) -> Floats:
        """The rival's inputs, (steps, r), if we mean to give `ours` in the problem `aim`."""
        return rival.even(aim.steps)


class Steady(Strategy):
    """The push is part of b, so every goal, solver and selector takes it as it is."""

    foreseeable = True

    def foreseen(self, plain: Problem, rival: Rival) -> Problem:
        return rival.pushing(plain)


_RESPONSE_BLOCK = 4_000_000  # responses that are carried forward at once: 32 MB


class Worst(Strategy):
    """The rival may use any plan within its budget β, and our plan has to hold against them all.

    Under linear dynamics the rival lowers x_i(t) by gᵀr, where g is that opinion's response to its
    inputs r. By Cauchy–Schwarz that is at most √β ‖g‖, which r = −√β g / ‖g‖ attains. So each bound
    is tightened by that much, and the problem stays convex.

    The run shows the attack that comes nearest to breaking our plan.
    """

    foreseeable = replies = True

    def refuses(self, plain: Problem) -> str | None:
        if plain.goal.quota is None:
            return 'is for goal.kind = "total" or "share". Set one of those, or use "steady"'
        if not plain.dynamics.linear:
            return 'has no worst case that can be worked out under bounded confidence. Use "steady"'
        return None

    def foreseen(self, plain: Problem, rival: Rival) -> Problem:
        if not rival.budget:
            return plain
        margin = math.sqrt(rival.budget) * exposure(plain.dynamics, rival.people, plain.steps)
        # Through a tie of distrust, a push down raises others.
        ceiling = plain.ceiling
        if ceiling is not None and not plain.dynamics.nonnegative:
            ceiling = ceiling.tightened(margin)
        goal = plain.goal.tightened(plain.goal.audience.of(margin))
        return replace(
            plain, goal=goal, ceiling=ceiling, floor=plain.floor and plain.floor.tightened(margin)
        )

    def inputs(self, aim: Problem, ours: Floats, rival: Rival) -> Floats:
        bounds, x = Bounds.on_audience(aim.goal), aim.simulate(ours)
        steps, inputs = (
            np.arange(aim.first, aim.steps + 1),
            np.zeros((aim.steps, len(rival.people))),
        )
        exposed = bounds.audience.of(exposure(aim.dynamics, rival.people, aim.steps))[steps]
        if not (rival.budget and exposed.any()):
            return inputs
        after = bounds.deficit(x[steps]) + math.sqrt(rival.budget) * exposed
        # An optimal plan is on the edge in many places. Of those, the deepest attack shows most.
        after[exposed == 0] = -np.inf
        nearest = after >= after.max() - TOLERANCE * aim.scale
        step, place = np.unravel_index(np.argmax(exposed * nearest), exposed.shape)
        target = np.eye(1, aim.dynamics.size, bounds.audience.people[place])[0]
        for t, lam in costates(aim.dynamics, x[: steps[step] + 1], [target]):
            inputs[t] = lam[rival.people]
        return np.asarray(-math.sqrt(rival.budget) * inputs / np.linalg.norm(inputs))


def exposure(dynamics: Dynamics, people: Ints, steps: int) -> Floats:
    """‖g‖ for each step from 0 and each person: the norm of their response to these people."""
    n, anywhere = dynamics.size, np.zeros(dynamics.size)
    squares = np.zeros((steps + 1, n))
    # Under fixed dynamics a later input does what the first does, so one is followed for all.
    fixed = isinstance(dynamics, Linear)
    for some in np.array_split(
        people, min(math.ceil(len(people) * n / _RESPONSE_BLOCK), len(people))
    ):
        for given in range(1 if fixed else steps):
            response: Floats = np.zeros((n, len(some)))
            response[some, np.arange(len(some))] = 1.0
            for t in range(given + 1, steps + 1):
                squares[t] += np.einsum("ij,ij->i", response, response)
                if t < steps:
                    response = dynamics.tangent(t, anywhere, response)
    return np.sqrt(squares.cumsum(axis=0) if fixed else squares)


SETTLED = 2e-5  # of the audience: a best reply that gains less is no reason to move
MOST_ROUNDS = 80
_PATIENCE = 8  # rounds that come no nearer to rest, after which play is taken to be circling
_MOST_PASSES = 1200  # of our replies in all rounds: ten times what play that settles takes
MOST_RESTARTS = 2  # each from a better reply that the check has found
_RESTING = 1e-4  # in radii: what is left to gain is of the order of its square
_FIRST_STEP_SIZE, _LEAST_STEP_SIZE = 0.3, 0.02  # the share of the way that the rival moves


class Nash(Steady):
    """Both sides commit to whole plans: we raise the mean of ψ, and the rival lowers it.

    We reply as well as we can, and the rival moves part of the way along its budget's sphere
    towards its gradient, until it rests. The game is not convex, so that point need not be an
    equilibrium, and none need exist. Each side's best reply is therefore sought afresh, from
    several starts.

    Recruits are chosen against the even push, since the rival's plan depends on who they are.
    """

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
                theirs, plan = game.fixed_point(theirs, ours, advance)
                play, ours, reply = game.check(theirs, plan)
                if best is None or play.exploitability < best.exploitability:
                    best = play
                if play.settled or game.passes > _MOST_PASSES / 2:
                    break
                theirs = reply
        assert best is not None
        return best


class _Game:
    """The rounds of play for a Nash rival. `passes` counts the effort of our replies."""

    def __init__(self, plain: Problem, rival: Rival) -> None:
        self.plain, self.rival, self.passes = plain, rival, 0

    def ours(self, theirs: Floats) -> Problem:
        """Our problem, given the rival's inputs."""
        return replace(self.plain, dynamics=Pushed(self.plain.dynamics, self.rival.people, theirs))

    def theirs(self, ours: Floats) -> Problem:
        """The rival's problem, given our inputs. Our limits do not bind the rival."""
        plain, people = self.plain, self.rival.people
        return replace(
            plain.through(people, np.ones(len(people))),
            dynamics=Pushed(plain.dynamics, plain.controlled, ours),
            goal=replace(plain.goal, budget=self.rival.budget),
            max_input=None,
            ceiling=None,
            floor=None,
        )

    def fixed_point(
        self, theirs: Floats, ours: AscentResult | None, advance: progress.Advance
    ) -> tuple[Floats, Plan]:
        """Where damped play comes to rest from these inputs of the rival's, and our plan there."""
        radius, step_size, residual = math.sqrt(self.rival.budget), _FIRST_STEP_SIZE, 1.0
        before: tuple[Floats, Floats] | None = None
        residuals: list[float] = []
        for _ in range(MOST_ROUNDS if radius else 0):
            advance()
            inputs, ours = self._reply(theirs, ours, min(residual / 10, ROUGH * 5))
            w = theirs / radius
            gradient = Objective(self.theirs(inputs), -1.0).at(w).gradient
            if not gradient.any():
                break
            pull = gradient / np.linalg.norm(gradient) - w
            residual = float(np.linalg.norm(pull))
            residuals.append(residual)
            circling = len(residuals) - np.argmin(residuals) > _PATIENCE
            if residual <= _RESTING or circling or self.passes > _MOST_PASSES:
                break
            if before is not None:  # the secant's guess at how far it is to rest
                last_w, last_pull = before
                moved, change = w - last_w, pull - last_pull
                secant = -float(np.vdot(moved, change) / (np.vdot(change, change) or 1.0))
                step_size = (
                    min(max(secant, _LEAST_STEP_SIZE), 1.0) if secant > 0 else _FIRST_STEP_SIZE
                )
            before, w = (w, pull), w + step_size * pull
            theirs = radius * w / np.linalg.norm(w)
        problem = self.ours(theirs)
        plan = trivial_plan(problem) or plan_at(
            problem, ascend(problem, ours or best_ascent(problem), FINE)
        )
        return theirs, accept(plan)

    def _reply(
        self, theirs: Floats, last: AscentResult | None, tolerance: float
    ) -> tuple[Floats, AscentResult | None]:
        problem = self.ours(theirs)
        plan = trivial_plan(problem)
        if plan is not None:
            return plan.inputs, None
        # One start will do here: the check at the end tries the others.
        ascent = ascend(problem, last or next(starts(problem)), tolerance)
        self.passes += ascent.passes
        return ascent.inputs, ascent

    def check(self, theirs: Floats, plan: Plan) -> tuple[Play, AscentResult | None, Floats]:
        """The play, and each side's best reply to the other's part in it."""
        problem = self.ours(theirs)
        level, gain, better, reply = mean_level(problem, plan.inputs), 0.0, None, theirs
        enough = SETTLED * len(problem.goal.audience.people)
        if trivial_plan(problem) is None:
            better = best_ascent(problem)
            if better.level > level:  # perhaps only by passing a limit a little
                better = ascend(problem, better, FINE)
                gain = max(mean_level(problem, plan_at(problem, better).inputs) - level, 0.0)
            if gain <= enough:
                better = ascend(problem, plan.inputs, ROUGH)
        if self.rival.budget:
            against = self.theirs(plan.inputs)
            found = [best_ascent(against, -1.0), ascend(against, theirs, ROUGH, -1.0)]
            lowest = ascend(against, min(found, key=lambda s: s.level), ROUGH / 10, -1.0)
            gain, reply = max(gain, level - lowest.level), lowest.inputs
        return Play(problem, plan, theirs, gain, gain <= enough), better, reply


STRATEGIES: dict[str, Strategy] = {
    "steady": Steady(),
    "surprise": Strategy(),
    "worst": Worst(),
    "nash": Nash(),
}
