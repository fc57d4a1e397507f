"""No goal."""

from __future__ import annotations

from ferment_abm.control.goals.bounds import Bounds
from ferment_abm.control.goals.protocol import Constraint
from ferment_abm.control.goals.psi import Psi
from ferment_abm.kinds.goals import Goal, audience_of
from ferment_abm.kinds.members import Members


class NoGoal(Goal):
    """No goal and no campaign, to see what happens."""

    name, label, method = "none", "none", "none"
    asks_nothing = True
    sweep_measure = "final_mean"
    opinion_bytes = 28

    def constraint(self, members: Members, sign: int, psi: Psi | None) -> Constraint:
        """Nothing is judged by it. It only keeps the thresholds, which some measures read."""
        return Bounds(audience_of(members, sign))
