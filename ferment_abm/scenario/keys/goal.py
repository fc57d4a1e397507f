"""The keys of `[goal]`."""

from __future__ import annotations

from typing import TYPE_CHECKING, Annotated, Literal, Self

from pydantic import Field, model_validator

from ferment_abm.kinds.base import Keys
from ferment_abm.kinds.goals import Goal
from ferment_abm.kinds.registry import built_in
from ferment_abm.scenario.keys.groups import People
from ferment_abm.scenario.keys.of_kinds import KindOf, meanings, with_keys_of
from ferment_abm.scenario.keys.values import PerPerson

MOST_CONFIDENCE = 0.999  # it takes 100 / (1 − confidence) simulated futures


@with_keys_of(Goal, after="from_step")
class GoalKeys(Keys):
    """What the campaign must achieve at every step from `from_step` to the last."""

    kind: Annotated[str, KindOf(Goal)] = Field(
        default="total", description=meanings(built_in(Goal).values())
    )
    direction: Literal["above", "below"] = Field(
        default="above",
        description="The side of the threshold on which to keep people. below calms a topic.",
    )
    threshold: PerPerson = Field(default=0.7, description="The opinion that counts as interested.")
    from_step: int = Field(default=10, ge=0, description="The first step at which the goal holds.")
    if TYPE_CHECKING:  # the goals bring these
        slope: float = 0
        fraction: float = 0
        budget: float = 0
    audience: People | None = Field(
        default=None,
        description="The groups or sets that the goal is about. Default: all who are not fixed.",
    )
    ceiling: float | None = Field(
        default=None, description="Nobody's opinion may be above this after step 0."
    )
    floor: float | None = Field(
        default=None, description="Nobody's opinion may be below this after step 0."
    )
    safety_margin: float = Field(
        default=0.0,
        ge=0,
        le=1e12,
        description="total, share: plan for this much beyond the thresholds. The run is still "
        "judged by the thresholds themselves.",
    )
    confidence: float | None = Field(
        default=None,
        gt=0,
        le=MOST_CONFIDENCE,
        description="total, share: the share of futures under disturbance.noise in which the "
        "whole goal is to hold.",
    )

    @model_validator(mode="after")
    def _room_between(self) -> Self:
        if self.floor is not None and self.ceiling is not None and self.floor >= self.ceiling:
            raise ValueError(
                f"floor is {self.floor:g} and ceiling is {self.ceiling:g}, which leaves no room "
                "for any opinion. Put the floor below the ceiling"
            )
        return self
