"""Among teams of one size that meet the goal, one whose plan costs less. For unequal prices."""

from __future__ import annotations

import math
from itertools import product

import numpy as np

from ferment_abm.control.solve import solve
from ferment_abm.errors import GoalError, SolverError
from ferment_abm.selection.commitment import committed, each_held
from ferment_abm.selection.covering.holding import Holding
from ferment_abm.selection.search import Search
from ferment_abm.selection.team_cost.protocol import Team

# A plan takes about 10 ms for the karate club's 34 people and 6 recruits, and more in proportion
# to their product. So these are a second or two. Larger teams keep the search's own choice, which
# goes by the sum of the prices.
_PLANNING_WORK, _MOST_PLANS, _FEWEST_PLANS = 30_000, 100, 8
_SCREENING_WORK = 2e9  # in the unit of `Push.step_work`, for finding the swaps that meet the goal
_WORTH_SWAPPING = 1e-6  # of the cost: less is the solver's rounding


class Swaps:
    """Single swaps within a search, for teams that meet its goal under this `ceiling`."""

    def __init__(self, search: Search, ceiling: float) -> None:
        self.search = search
        self.holding = Holding(each_held(search.problem), ceiling)

    def worthwhile(self, team: Team) -> bool:
        """Whether prices differ, and the team is small enough to plan for many times."""
        search = self.search
        return (
            bool(team)
            and search.problem.goal.quota is not None
            and search.problem.dynamics.linear
            and math.isfinite(min(self.holding.highest, search.problem.top))
            and bool(np.ptp(search.prices[search.candidates]) > 0)
            and self._plans(team) >= _FEWEST_PLANS
        )

    def cheapened(self, team: Team) -> Team:
        """The team after every swap that was found to lower the cost of its plan.

        Swaps that lower the price most are tried first.
        """
        cost, plans = self._cost(team), self._plans(team)
        screens = int(_SCREENING_WORK / self.holding.work(self.holding.pushes[0]))
        seen, improved = {frozenset(team)}, True
        while improved:
            improved = False
            pairs = product(team, np.flatnonzero(self.search.others(team)).tolist())
            for old, new in sorted(pairs, key=self._price_ratio):
                trial = tuple(sorted({*team, new} - {old}))
                if old not in team or new in team or frozenset(trial) in seen:
                    continue
                if plans <= 0 or len(seen) > screens:
                    return team
                seen.add(frozenset(trial))
                if not self._will_do(trial):
                    continue
                plans -= 1
                trial_cost = self._cost(trial)
                if trial_cost < cost * (1 - _WORTH_SWAPPING):
                    team, cost, improved = trial, trial_cost, True
        return team

    def without_spare(self, team: Team) -> Team:
        """The team without the members whom swaps have made needless, the dearest dropped first."""
        for member in sorted(team, key=lambda person: -self.search.prices[person]):
            rest = tuple(person for person in team if person != member)
            if self._will_do(rest):
                team = rest
        return team

    def _price_ratio(self, swap: tuple[int, int]) -> float:
        old, new = swap
        return float(self.search.prices[new] / self.search.prices[old])

    def _plans(self, team: Team) -> int:
        return min(_PLANNING_WORK // (self.search.problem.dynamics.size * len(team)), _MOST_PLANS)

    def _will_do(self, team: Team) -> bool:
        needed = self.search.problem.goal.quota or 0
        held = self.holding.of(self.holding.pushes[0].mask(np.array(team, dtype=int)), needed)
        return held is not None and held.sum() >= needed

    def _cost(self, team: Team) -> float:
        try:
            return solve(committed(self.search.problem_of(team))).cost
        except (GoalError, SolverError):
            return math.inf
