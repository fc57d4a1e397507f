"""One search for whom to control: what is asked, and how teams are judged."""

from __future__ import annotations

import math
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any

import numpy as np
from scipy.sparse import csgraph

from ferment_abm.control.equilibrium import equilibrium
from ferment_abm.control.goals import Maxmin, Total
from ferment_abm.control.long_run import LongRun
from ferment_abm.control.problem import Problem
from ferment_abm.control.reach import attainable, envelope, over_ceiling
from ferment_abm.dynamics import Dynamics
from ferment_abm.errors import SolverError
from ferment_abm.selection.pricer import Pricer, Score, Team
from ferment_abm.selection.soft_pricer import SoftPricer
from ferment_abm.selection.total_pricer import TotalPricer
from ferment_abm.support.arrays import Bools, Floats, Ints


@dataclass(frozen=True)
class Choice:
    """The people chosen. `gap` is the share by which an exact method may have missed the best."""

    team: Team
    gap: float | None = None


@dataclass(frozen=True, eq=False)
class Search:
    """Choose `count` of the `candidates` for a problem that controls nobody yet."""

    problem: Problem[Any]
    long_run: LongRun
    prices: Floats
    degree: Ints
    candidates: Bools
    count: int
    seed: int
    time_limit: float
    _judged: dict[frozenset[int], Score] = field(default_factory=dict, init=False)
    _missed: list[int] = field(default_factory=list, init=False)

    def rng(self) -> np.random.Generator:
        """The same draws at each call, so that no method depends on which ran before it."""
        return np.random.default_rng(self.seed)

    @cached_property
    def connected(self) -> bool:
        """Whether everyone influences everyone, at some remove."""
        A = self.problem.dynamics.A
        return bool(csgraph.connected_components(A, connection="strong")[0] == 1)

    @cached_property
    def settling(self) -> LongRun:
        """The long run; where opinions never settle, one that forgets over the study's steps."""
        if self.long_run.exists:
            return self.long_run
        dynamics, leak = self.problem.dynamics, 1 / (self.problem.steps + 1)
        b = (1 - leak) * dynamics.b + leak * self.problem.initial
        return LongRun(Dynamics((1 - leak) * dynamics.A, b))

    @cached_property
    def pricer(self) -> Pricer:
        """What prices teams for this goal."""
        if isinstance(self.problem.goal, Total):
            return TotalPricer(self.problem, self.settling, self.prices)
        return SoftPricer(self.problem, self.settling, self.prices)

    def problem_of(self, team: Team) -> Problem[Any]:
        """The problem with these people controlled."""
        people = np.array(team, dtype=int)
        return replace(self.problem, controlled=people, R=np.diag(self.prices[people]))

    def others(self, team: Team) -> Bools:
        """The candidates who are not in the team."""
        allowed = self.candidates.copy()
        allowed[list(team)] = False
        return allowed

    def miss(self, team: Team) -> float:
        """By how much the team's hardest push fails the goal; 0 if it does not."""
        problem = self.problem_of(team)
        hardest, goal = envelope(problem), problem.goal
        miss = max(float(hardest.shortfall[hardest.worst_step]), 0.0)
        if miss:
            self._missed.append(hardest.simulated)
        if miss and isinstance(goal, Total):
            short = goal.audience.threshold - goal.audience.of(hardest.worst_opinions)
            miss = float(np.maximum(short, 0).sum())
        over = over_ceiling(problem)
        return miss + (0 if over is None else len(over[1]))

    @cached_property
    def hopeless(self) -> bool:
        """Whether even all the candidates together fail the goal."""
        return not attainable(replace(self.problem, controlled=np.flatnonzero(self.candidates)))

    @property
    def wasted(self) -> int:
        """The steps simulated so far for teams that turned out to miss the goal."""
        return sum(self._missed)

    @property
    def weary(self) -> bool:
        """Whether so much has been tried that a team that misses is no longer worth work."""
        return len(self._judged) > 1500 or self.wasted > 60_000

    def judge(self, team: Team, score: Score) -> Score:
        """The whole score: with the deadline, and with the cost within the limits."""
        if (key := frozenset(team)) not in self._judged:
            miss = self.miss(team)
            if self.problem.limited and not miss and not score.unreached:
                score = self._within_limits(team, score)
            self._judged[key] = score._replace(miss=miss)
        return self._judged[key]

    def score(self, team: Team) -> Score:
        """A team's whole score."""
        return self.judge(team, self.pricer.score(team))

    def _within_limits(self, team: Team, score: Score) -> Score:
        problem = replace(self.problem_of(team), dynamics=self.settling.dynamics)
        try:
            steady = equilibrium(problem, self.settling)
        except SolverError:
            steady = None
        if steady is None:
            # It lasts for these steps but not for good: worse than any team that does.
            return score._replace(unreached=math.ulp(1.0))
        cost = -steady.plan.score if isinstance(problem.goal, Maxmin) else steady.cost
        return score._replace(cost=max(cost, score.cost))
