"""The average goal."""

from __future__ import annotations

from ferment_abm.control.goals.budget import Average
from ferment_abm.control.goals.protocol import Constraint
from ferment_abm.control.goals.psi import Psi
from ferment_abm.kinds.goals import (
    SOFT_AIM,
    SOFT_UNIT,
    Goal,
    SlopeAndBudget,
    audience_of,
    soft_count,
)
from ferment_abm.kinds.members import Members


class HighestOnAverage(Goal):
    """As many as a budget buys, in the mean over the steps."""

    name, label, method = "average", "most on average", "the most on average"
    aim = f"on average {SOFT_AIM}"
    shortfall_unit = SOFT_UNIT
    level_taken = "on average"
    spends_budget = takes_psi = True
    sweep_measure = "level"
    Keys = SlopeAndBudget
    keys: SlopeAndBudget

    def constraint(self, members: Members, sign: int, psi: Psi | None) -> Constraint:
        audience = audience_of(members, sign)
        count = soft_count(audience, self.keys.slope, sign, psi)
        return Average(audience, count, budget=self.keys.budget)
