"""One search for whom to recruit: what is asked, and how teams are judged."""

from __future__ import annotations

import math
from dataclasses import dataclass, field, replace
from functools import cached_property

import numpy as np
from scipy.sparse import csgraph

from ferment_abm.control.feasibility import attainable, envelope, over_ceiling, under_floor
from ferment_abm.control.planning.equilibrium import equilibrium
from ferment_abm.control.problem import Problem
from ferment_abm.dynamics.linear import Linear
from ferment_abm.dynamics.long_run import LongRun
from ferment_abm.errors import SolverError
from ferment_abm.selection.team_cost.protocol import Pricer, Rating, Team
from ferment_abm.selection.team_cost.soft import SoftPricer
from ferment_abm.selection.team_cost.total import TotalPricer
from ferment_abm.support.arrays import Bools, Floats, Ints, Sparse

# Teams judged, and steps simulated for teams that missed: each is some seconds of work.
_MOST_JUDGED, _MOST_WASTED = 1500, 60_000


@dataclass(frozen=True)
class Choice:
    """The people chosen. `gap` is the share by which an exact method may have missed the best.

    `fewest` is the size of the smallest team that was found to meet the goal, if one was sought.
    `covered` says that they were chosen by whom they hold, whatever method was asked first.
    """

    team: Team
    gap: float | None = None
    fewest: int | None = None
    covered: bool = False


@dataclass(frozen=True, eq=False)
class Search:
    """Choose `count` of the `candidates` for a problem that controls nobody yet.

    `prices`, `degree` and `candidates` are (n,). `seed` fixes any random draw.
    `comfortable` is the ceiling under which
    a team is sought first: below the problem's by the headroom, or the top of the scale. It is
    `approximate` where teams are priced on other dynamics than the study's.
    """

    problem: Problem
    long_run: LongRun
    prices: Floats
    degree: Ints
    candidates: Bools
    count: int
    seed: int
    comfortable: float = math.inf
    approximate: bool = False
    covers: dict[float, Team | None] = field(default_factory=dict)  # the fewest, by ceiling
    _judged: dict[frozenset[int], Rating] = field(default_factory=dict, init=False)
    _missed: list[int] = field(default_factory=list, init=False)

    def rng(self) -> np.random.Generator:
        """The same draws at each call, so that no method depends on which ran before it."""
        return np.random.default_rng(self.seed)

    @property
    def influence(self) -> Sparse:
        """A row a person: the weight that their opinion has in each listener's update."""
        return self.problem.dynamics.influence

    def best_connected(self, count: int | None = None) -> Team:
        """The candidates with the most listeners; of equals, the first in the network's order."""
        people = np.flatnonzero(self.candidates)
        ranked = people[np.argsort(-self.degree[people], kind="stable")]
        return tuple(ranked[: count or self.count].tolist())

    @cached_property
    def connected(self) -> bool:
        """Whether everyone influences everyone, at some remove."""
        A = self.problem.dynamics.ties
        return bool(csgraph.connected_components(A, connection="strong")[0] == 1)

    @cached_property
    def settling(self) -> LongRun:
        """The typical long run; where opinions never settle, one that forgets over the steps."""
        dynamics, leak = self.long_run.dynamics.linear_surrogate, 1 / (self.problem.steps + 1)
        typical = self.long_run if dynamics is self.long_run.dynamics else LongRun(dynamics)
        if typical.exists:
            return typical
        b = (1 - leak) * dynamics.b + leak * self.problem.initial
        return LongRun(Linear((1 - leak) * dynamics.A, b))

    @cached_property
    def pricer(self) -> Pricer:
        """What prices teams for this goal."""
        problem = replace(self.problem.at_rest(), dynamics=self.settling.dynamics)
        pricer = TotalPricer if problem.goal.per_person else SoftPricer
        return pricer(problem, self.settling, self.prices)

    def problem_of(self, team: Team) -> Problem:
        """The problem with these people recruited."""
        people = np.array(team, dtype=int)
        return self.problem.through(people, self.prices[people])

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
        if miss and goal.per_person:
            short = goal.violation(np.array([hardest.worst_step]), hardest.worst_opinions[None])
            miss = float(np.maximum(short, 0).sum())
        return miss + sum(
            len(past.people) for past in (over_ceiling(problem), under_floor(problem)) if past
        )

    @cached_property
    def hopeless(self) -> bool:
        """Whether even all the candidates together fail the goal."""
        return not attainable(self.problem_of(tuple(np.flatnonzero(self.candidates))))

    @property
    def wasted(self) -> int:
        """The steps simulated so far for teams that turned out to miss the goal."""
        return sum(self._missed)

    @property
    def effort_exhausted(self) -> bool:
        """Whether so much has been tried that a team that misses is no longer worth work."""
        return len(self._judged) > _MOST_JUDGED or self.wasted > _MOST_WASTED

    def judge(self, team: Team, rating: Rating) -> Rating:
        """The whole rating: with the deadline, and with the cost within the limits."""
        key = frozenset(team)
        if key not in self._judged:
            miss = self.miss(team)
            if self.problem.limited and not miss and not rating.unreached:
                rating = self._within_limits(team, rating)
            self._judged[key] = rating._replace(miss=miss)
        return self._judged[key]

    def rate(self, team: Team) -> Rating:
        """A team's whole rating."""
        return self.judge(team, self.pricer.rate(team))

    def _within_limits(self, team: Team, rating: Rating) -> Rating:
        problem = replace(self.problem_of(team), dynamics=self.settling.dynamics)
        try:
            steady = equilibrium(problem, self.settling)
        except SolverError:
            steady = None
        if steady is None:
            # It lasts for these steps but not for good: worse than any team that does.
            return rating._replace(unreached=math.ulp(1.0))
        cost = -steady.plan.score if problem.goal.budget is not None else steady.cost
        return rating._replace(cost=max(cost, rating.cost))
