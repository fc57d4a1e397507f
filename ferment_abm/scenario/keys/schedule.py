"""The keys of `[media.NAME]` and `[[events]]`."""

from __future__ import annotations

from typing import Any, Self

from pydantic import Field, model_validator

from ferment_abm.kinds.base import Keys
from ferment_abm.scenario.keys.groups import People
from ferment_abm.scenario.keys.values import PerPerson, Stubbornness

EVENT_TRAITS = ("quiescent", "retention", "stubbornness", "tolerance")


class MediaKeys(Keys):
    """A source that holds one opinion, and is heard like a contact."""

    position: float = Field(ge=-1e12, le=1e12, description="The opinion that it holds.")
    attention: PerPerson = Field(
        description="The share of their attention that each listener gives it. Their contacts "
        "share what all sources leave."
    )
    audience: People | None = Field(
        default=None, description="The groups or sets who hear it. Default: everyone."
    )
    from_step: int = Field(
        default=0, ge=0, description="The first step whose update it enters. It shows a step later."
    )
    to_step: int | None = Field(
        default=None, ge=0, description="The last step whose update it enters. Default: to the end."
    )

    @model_validator(mode="after")
    def _in_order(self) -> Self:
        if self.to_step is not None and self.to_step < self.from_step:
            raise ValueError(
                f"runs from step {self.from_step} back to step {self.to_step}. Swap from_step and "
                "to_step"
            )
        return self


class EventKeys(Keys):
    """A lasting change in some people's traits. Where two set the same trait, the later wins."""

    step: int = Field(
        ge=0, description="The first step whose update has the new traits. It shows a step later."
    )
    group: People | None = Field(
        default=None, description="The groups or sets whom it changes. Default: everyone."
    )
    quiescent: PerPerson | None = Field(default=None, description="As in `[agents]`.")
    retention: PerPerson | None = Field(default=None, description="As in `[agents]`.")
    stubbornness: Stubbornness | None = Field(default=None, description="As in `[agents]`.")
    tolerance: PerPerson | None = Field(default=None, description="As in `[agents]`.")

    @property
    def traits(self) -> list[str]:
        """The names of those that it sets."""
        return [trait for trait in EVENT_TRAITS if getattr(self, trait) is not None]

    @model_validator(mode="before")
    @classmethod
    def _first_opinions_stay(cls, keys: Any) -> Any:
        if isinstance(keys, dict) and "initial" in keys:
            raise ValueError(
                "an event cannot change initial, which is the opinion at step 0. To move "
                "opinions, use disturbance.shocks"
            )
        return keys

    @model_validator(mode="after")
    def _changes_something(self) -> Self:
        if not self.traits:
            raise ValueError(f"changes nothing. Give one of {', '.join(EVENT_TRAITS)}")
        return self
