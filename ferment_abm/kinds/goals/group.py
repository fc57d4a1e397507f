"""The group goal."""

from __future__ import annotations

from ferment_abm.control.goals.protocol import Constraint
from ferment_abm.control.goals.psi import Psi
from ferment_abm.control.goals.soft_count import SoftCount
from ferment_abm.kinds.goals import (
    SOFT_AIM,
    SOFT_UNIT,
    Fraction,
    Goal,
    Slope,
    audience_of,
    soft_count,
)
from ferment_abm.kinds.members import Members


class SoftShare(Goal):
    """A fraction of the people, by a soft count."""

    name, label, method = "group", "a soft share", "a share, by a soft count"
    aim = SOFT_AIM
    shortfall_unit = SOFT_UNIT
    takes_psi = True
    opinion_bytes = 100

    class Keys(Fraction, Slope):
        pass

    keys: Keys

    def constraint(self, members: Members, sign: int, psi: Psi | None) -> Constraint:
        audience = audience_of(members, sign)
        count = soft_count(audience, self.keys.slope, sign, psi)
        return SoftCount(audience, count, count.score_of(self.keys.fraction * len(audience.people)))
