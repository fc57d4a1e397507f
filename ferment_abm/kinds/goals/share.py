"""The share goal."""

from __future__ import annotations

import math

from ferment_abm.control.goals.protocol import Constraint
from ferment_abm.control.goals.psi import Psi
from ferment_abm.control.goals.share import Share
from ferment_abm.kinds.goals import Fraction, Goal, audience_of
from ferment_abm.kinds.members import Members


class ExactShare(Goal):
    """A fraction of the people above the threshold, the same ones throughout."""

    name, label, method = "share", "a share", "to hold a share"
    aim = "{count} of the {audience} ({percent}) at or {side} {mark}"
    counts_people = True
    cross_check = "cvxpy"
    Keys = Fraction
    keys: Fraction

    def constraint(self, members: Members, sign: int, psi: Psi | None) -> Constraint:
        # 0.07 × 100 is a little over 7 in floating point.
        needed = math.ceil(round(self.keys.fraction * len(members.positions), 8))
        return Share(audience_of(members, sign), max(needed, 1))
