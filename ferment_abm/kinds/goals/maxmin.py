"""The maxmin goal."""

from __future__ import annotations

from ferment_abm.control.goals.budget import Maxmin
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


class HighestThroughout(Goal):
    """As many as a budget buys, at the worst step."""

    name, label, method = "maxmin", "on a budget", "the most for a budget"
    aim = SOFT_AIM
    shortfall_unit = SOFT_UNIT
    spends_budget = takes_psi = True
    cross_check = "sweep"
    sweep_measure = "level"
    Keys = SlopeAndBudget
    keys: SlopeAndBudget

    def constraint(self, members: Members, sign: int, psi: Psi | None) -> Constraint:
        audience = audience_of(members, sign)
        count = soft_count(audience, self.keys.slope, sign, psi)
        return Maxmin(audience, count, budget=self.keys.budget)
