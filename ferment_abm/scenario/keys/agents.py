"""The keys of `[agents]`."""

from __future__ import annotations

from typing import Annotated

from pydantic import Field, field_validator

from ferment_abm.dynamics.rules import RULES
from ferment_abm.scenario.keys.choices import OneOf
from ferment_abm.scenario.keys.groups import AUDIENCE, EVERYONE, OTHERS, GroupKeys
from ferment_abm.scenario.keys.values import Keys, PerPerson, Stubbornness

TRAITS = ("initial", "quiescent", "retention", "stubbornness")


class AgentKeys(Keys):
    """How people update their opinions."""

    rule: Annotated[str, OneOf(RULES)] = Field(default="ferment", description="The update rule.")
    initial: PerPerson = Field(default=0.5, description="The opinion at step 0.")
    quiescent: PerPerson = Field(
        default=0.0, description="ferment: the opinion to which interest fades."
    )
    retention: PerPerson = Field(
        default=0.9, description="ferment: the share of interest that lasts a step; below 1."
    )
    stubbornness: Stubbornness = Field(
        default="equal",
        description="The weight on one's current opinion (ferment; at most retention) or on one's "
        'first (classic; at most 1). "equal": as much as on each person one listens to.',
    )
    groups: dict[str, GroupKeys] = Field(
        default_factory=dict, description="Groups of people, by name."
    )

    @field_validator("groups")
    @classmethod
    def _free_names(cls, groups: dict[str, GroupKeys]) -> dict[str, GroupKeys]:
        if taken := sorted({EVERYONE, AUDIENCE, OTHERS} & set(groups)):
            raise ValueError(f'the results use the name "{taken[0]}" themselves. Choose another')
        return groups
