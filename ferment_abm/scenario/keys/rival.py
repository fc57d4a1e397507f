"""The keys of `[rival]`."""

from __future__ import annotations

from typing import Annotated, Self

from pydantic import Field, model_validator

from ferment_abm.control.rivals import STRATEGIES
from ferment_abm.kinds.base import Keys
from ferment_abm.kinds.families import MOST_PEOPLE
from ferment_abm.kinds.selectors import Selector
from ferment_abm.scenario.keys.of_kinds import KindOf, OneOf
from ferment_abm.scenario.keys.values import Names


class RivalKeys(Keys):
    """A second campaign, which pushes the other way. It needs people and a budget."""

    nodes: Names | None = Field(
        default=None,
        description="The ids of the people through whom it works. They may be ours too.",
    )
    count: int | None = Field(
        default=None, ge=1, le=MOST_PEOPLE, description="Or how many people it chooses."
    )
    select: Annotated[str, KindOf(Selector)] = Field(
        default="best", description="How it chooses them: as `control.select`."
    )
    budget: float | None = Field(
        default=None,
        ge=0,
        le=1e100,
        description="The most it spends: the sum of its squared inputs.",
    )
    strategy: Annotated[str, OneOf(STRATEGIES)] = Field(
        default="steady",
        description="steady: an even push that our plan knows of. surprise: the same, unknown to "
        "it. worst: our plan holds against any. nash: each side's plan answers the other's.",
    )

    @model_validator(mode="after")
    def _whole(self) -> Self:
        if not (self.nodes or self.count):
            raise ValueError(
                "has no people. List them in rival.nodes, or let it choose, as in rival.count = 3"
            )
        if self.nodes is not None and len(self.nodes) != self.count:
            self.at_most_one("count", "nodes")
        if self.budget is None:
            raise ValueError(
                "has no budget. Give the most that it spends, in the unit of our cost, as in "
                "rival.budget = 2"
            )
        return self
