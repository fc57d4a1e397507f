"""The total goal."""

from __future__ import annotations

from ferment_abm.control.goals.bounds import Bounds
from ferment_abm.control.goals.protocol import Constraint
from ferment_abm.control.goals.psi import Psi
from ferment_abm.kinds.goals import Goal, audience_of
from ferment_abm.kinds.members import Members


class Total(Goal):
    """Everyone above the threshold."""

    name, label, method = "total", "everyone", "to hold everyone"
    aim = "{all}{audience} at or {side} {mark}"
    counts_people = holds_everyone = True
    cross_check = "cvxpy"
    opinion_bytes = 28

    def constraint(self, members: Members, sign: int, psi: Psi | None) -> Constraint:
        return Bounds(audience_of(members, sign))
