"""The keys of `[agents]`."""

from __future__ import annotations

from typing import Annotated, Self

from pydantic import Field, field_validator, model_validator

from ferment_abm.kinds.base import Keys
from ferment_abm.kinds.registry import built_in
from ferment_abm.kinds.rules import Rule
from ferment_abm.scenario.keys.groups import AUDIENCE, EVERYONE, OTHERS, GroupKeys
from ferment_abm.scenario.keys.of_kinds import KindOf, meanings, with_keys_of
from ferment_abm.scenario.keys.values import Pair, PerPerson, Stubbornness

_LARGEST = 1e12  # as for any opinion
TRAITS = ("initial", "quiescent", "retention", "stubbornness")


@with_keys_of(Rule, after="rule")
class AgentKeys(Keys):
    """How people update their opinions."""

    rule: Annotated[str, KindOf(Rule)] = Field(
        default="ferment", description=meanings(built_in(Rule).values())
    )
    scale: Pair | None = Field(
        default=None,
        description="The ends of the opinion scale, such as [1, 7]. The defaults of `initial`, "
        "`quiescent` and `goal.threshold` keep their places on it. Default: [0, 1].",
    )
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
        'first (classic; at most 1). "equal": as much as on the average person one listens to; '
        "under classic, that may include oneself.",
    )
    tolerance: PerPerson | None = Field(
        default=None,
        description="Bounded confidence: the gap in opinion at which a person gives another only "
        "61% of their share of attention, and at twice which 14%. Default: no bound.",
    )
    groups: dict[str, GroupKeys] = Field(
        default_factory=dict, description="Groups of people, by name."
    )

    @model_validator(mode="after")
    def _on_the_scale(self) -> Self:
        low, high = self.ends
        if low >= high:
            raise ValueError("scale is [low, high], and low must be below high")
        if low < -_LARGEST or high > _LARGEST:
            raise ValueError(f"scale must lie between {-_LARGEST:g} and {_LARGEST:g}")
        self.place_defaults(self, "initial", "quiescent")
        return self

    @property
    def ends(self) -> tuple[float, float]:
        """The bottom and the top of the scale."""
        return (0.0, 1.0) if self.scale is None else (self.scale[0], self.scale[1])

    def place_defaults(self, keys: Keys, *names: str) -> None:
        """Move these keys, if unset, from their places on [0, 1] to the same on the scale."""
        low, high = self.ends
        for name in set(names) - keys.model_fields_set:
            place = type(keys).model_fields[name].default
            # They stay unset, so that they follow when an override changes the scale.
            vars(keys)[name] = float(f"{low + place * (high - low):.15g}")

    @field_validator("groups")
    @classmethod
    def _free_names(cls, groups: dict[str, GroupKeys]) -> dict[str, GroupKeys]:
        taken = sorted({EVERYONE, AUDIENCE, OTHERS} & set(groups))
        if taken:
            raise ValueError(f'the results use the name "{taken[0]}" themselves. Choose another')
        return groups
