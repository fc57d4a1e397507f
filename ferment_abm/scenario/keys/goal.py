"""The keys of `[goal]`."""

from __future__ import annotations

from typing import Annotated

from pydantic import Field

from ferment_abm.scenario.goal_kinds import GOALS
from ferment_abm.scenario.keys.choices import OneOf
from ferment_abm.scenario.keys.values import Keys, Names, PerPerson


class GoalKeys(Keys):
    """What the campaign must achieve at every step from `from_step` to the last."""

    kind: Annotated[str, OneOf(GOALS)] = Field(
        default="total",
        description="total: everyone above the threshold. share: a fraction of them. group: a "
        "fraction by a soft count. maxmin: as many as a budget buys.",
    )
    threshold: PerPerson = Field(default=0.7, description="The opinion that counts as interested.")
    from_step: int = Field(default=10, ge=0, description="The first step at which the goal holds.")
    slope: float = Field(
        default=10, gt=0, le=1e6, description="group, maxmin: how sharp the soft count ψ is."
    )
    fraction: float = Field(
        default=0.6, gt=0, lt=1, description="share, group: the share of the audience to hold."
    )
    budget: float = Field(default=100, ge=0, le=1e100, description="maxmin: the most to spend.")
    audience: Names | None = Field(
        default=None, description="The groups that the goal is about. Default: everyone."
    )
    ceiling: float | None = Field(
        default=None, description="Nobody's opinion may be above this after step 0."
    )
