"""The keys of `[disturbance]`."""

from __future__ import annotations

from pydantic import Field

from ferment_abm.kinds.base import Keys
from ferment_abm.scenario.keys.groups import NameOrSet


class Shock(Keys):
    """A sudden change of opinions."""

    step: int = Field(ge=1, description="The step at which it is first seen.")
    size: float = Field(ge=-1e12, le=1e12, description="What is added to each opinion.")
    group: NameOrSet | None = Field(
        default=None, description="The group or set that it hits. Default: everyone."
    )


class DisturbanceKeys(Keys):
    """What the plan does not know about."""

    noise: float = Field(
        default=0.0,
        ge=0,
        le=1e12,
        description="The standard deviation of a random push to each person at each step.",
    )
    shocks: list[Shock] = Field(default_factory=list, description="Sudden changes of opinions.")
