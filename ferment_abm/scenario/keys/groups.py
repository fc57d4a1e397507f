"""The keys of `[agents.groups.NAME]`."""

from __future__ import annotations

from typing import Literal, Self

from pydantic import Field, model_validator

from ferment_abm.scenario.keys.values import Keys, Names, PerPerson, Stubbornness

GROUP_SIZES = ("share", "count", "nodes", "where")
# The names under which results list people outside the scenario's own groups.
EVERYONE, AUDIENCE, OTHERS = "everyone", "audience", "others"

Cell = str | bool | float


class GroupKeys(Keys):
    """A group of people with traits of their own. Groups are disjoint, and filled in file order."""

    share: float | None = Field(default=None, ge=0, le=1, description="Its share of everyone.")
    count: int | None = Field(default=None, ge=0, description="Or its number of people.")
    nodes: Names | None = Field(default=None, description="Or its members' ids.")
    where: dict[str, Cell | list[Cell]] | None = Field(
        default=None, description='Or the values that its members have: `{ party = "green" }`.'
    )
    pick: Literal["random", "highest_degree", "lowest_degree"] = Field(
        default="random", description="Who fills a share or a count."
    )
    initial: PerPerson | None = Field(default=None, description="As in `[agents]`.")
    quiescent: PerPerson | None = Field(default=None, description="As in `[agents]`.")
    retention: PerPerson | None = Field(default=None, description="As in `[agents]`.")
    stubbornness: Stubbornness | None = Field(default=None, description="As in `[agents]`.")

    @model_validator(mode="after")
    def _one_size(self) -> Self:
        self.at_most_one(*GROUP_SIZES)
        if not self.given(*GROUP_SIZES):
            raise ValueError(f"does not say who is in it. Give one of {', '.join(GROUP_SIZES)}")
        return self
