"""What the rules with a sharp bound of confidence share."""

from __future__ import annotations

from pydantic import Field

from ferment_abm.dynamics.contacts import Situation
from ferment_abm.kinds import base
from ferment_abm.kinds.rules.contact import ContactRule

# Of the scale. It is low enough for camps to form, which is what these rules are known for.
_USUAL_BOUND = 0.2


class Bounded(ContactRule):
    """People heed only those whose opinion is at most `bound` from their own."""

    class Keys(base.Keys):
        bound: float | None = Field(
            default=None,
            ge=0,
            title="Bound of confidence",
            description="The widest gap in opinion across which people still move each other, in "
            "the units of the scale. Default: a fifth of the scale.",
        )

    def reach(self, situation: Situation) -> float:
        """The widest gap that counts as within the bound in this `situation`."""
        low, high = situation.scale
        bound = _USUAL_BOUND * (high - low) if self.keys.bound is None else self.keys.bound
        return float(bound + situation.rounding)

    def in_words(self) -> str:
        bound = "a fifth of the scale" if self.keys.bound is None else f"{self.keys.bound:g}"
        return self.method.format(**{**dict(self.keys), "bound": bound})
