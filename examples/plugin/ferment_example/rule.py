"""A rule in which everyone is also drawn towards a norm."""

from typing import Any

from pydantic import Field

from ferment_abm.extend import Pull, Rule, Terms


class Conformist(Rule):
    name, label = "conformist", "conformists"
    method = "a rule that draws everyone towards a norm of {norm:g}"
    traits = ("initial", "stubbornness")

    class Keys(Rule.Keys):
        conformity: float = Field(default=0.1, ge=0, le=1, description="The weight on the norm.")
        norm: float = Field(default=0.0, description="The opinion that is expected of everyone.")

    def terms(self, person: Any) -> Terms:
        free = 1 - self.keys.conformity
        return Terms(
            own=free * person.stubbornness,
            contacts=free * (1 - person.stubbornness),
            pulls=[Pull("Norm", self.keys.conformity, self.keys.norm)],
        )
