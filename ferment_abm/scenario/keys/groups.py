"""The keys of `[agents.groups.NAME]`."""

from __future__ import annotations

from typing import Annotated, Any, Literal, Self

from pydantic import Discriminator, Field, Tag, model_validator

from ferment_abm.kinds.base import Keys
from ferment_abm.scenario.keys.values import Names, PerPerson, Stubbornness

GROUP_SIZES = ("share", "count", "nodes", "where")
# The names under which results list people outside the scenario's own groups.
EVERYONE, AUDIENCE, OTHERS = "everyone", "audience", "others"

Cell = str | bool | float


class Range(Keys):
    """The numbers that a group's members have in one column."""

    at_least: float | None = Field(default=None, description="From this number up.")
    above: float | None = Field(default=None, description="Or only those above this number.")
    at_most: float | None = Field(default=None, description="Up to this number.")
    below: float | None = Field(default=None, description="Or only those below this number.")

    @model_validator(mode="after")
    def _bounded(self) -> Self:
        lows = [low for low in (self.at_least, self.above) if low is not None]
        highs = [high for high in (self.at_most, self.below) if high is not None]
        if not lows + highs:
            raise ValueError("is a range without an end. Give at_least, above, at_most or below")
        if max(len(lows), len(highs)) > 1:
            both = "at_least and above" if len(lows) > 1 else "at_most and below"
            raise ValueError(f"{both} are alternatives. Keep one of them")
        if lows and highs and lows > highs:
            raise ValueError(f"runs from {lows[0]:g} down to {highs[0]:g}. Swap the two numbers")
        return self


def _form(value: Any) -> str:
    return "(range)" if isinstance(value, dict | Range) else "(values)"


Condition = Annotated[
    Annotated[Cell | list[Cell], Tag("(values)")] | Annotated[Range, Tag("(range)")],
    Discriminator(_form),
]


class GroupKeys(Keys):
    """A group of people with traits of their own. Groups are disjoint, and filled in file order."""

    share: float | None = Field(default=None, ge=0, le=1, description="Its share of everyone.")
    count: int | None = Field(default=None, ge=0, description="Or its number of people.")
    nodes: Names | None = Field(default=None, description="Or its members' ids.")
    where: dict[str, Condition] | None = Field(
        default=None,
        description='Or the values that its members have: `{ party = "green" }`, a list of values, '
        "or a range with `at_least`, `above`, `at_most` or `below`: `{ age = { below = 50 } }`.",
    )
    pick: Literal["random", "highest_degree", "lowest_degree"] = Field(
        default="random", description="Who fills a share or a count."
    )
    initial: PerPerson | None = Field(default=None, description="As in `[agents]`.")
    quiescent: PerPerson | None = Field(default=None, description="As in `[agents]`.")
    retention: PerPerson | None = Field(default=None, description="As in `[agents]`.")
    stubbornness: Stubbornness | None = Field(default=None, description="As in `[agents]`.")
    tolerance: PerPerson | None = Field(default=None, description="As in `[agents]`.")

    @model_validator(mode="after")
    def _one_size(self) -> Self:
        self.at_most_one(*GROUP_SIZES)
        if not self.given(*GROUP_SIZES):
            raise ValueError(f"does not say who is in it. Give one of {', '.join(GROUP_SIZES)}")
        return self
