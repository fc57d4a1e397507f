"""The keys of `[agents.groups.NAME]`."""

from __future__ import annotations

import json
import re
from typing import Annotated, Any, Literal, Self

from pydantic import BeforeValidator, Discriminator, Field, Tag, model_validator

from ferment_abm.kinds.base import Keys
from ferment_abm.scenario.keys.values import Names, PerPerson, Stubbornness, as_names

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


class PeopleSet(Keys):
    """The people who have these values. Sets may overlap groups and each other."""

    where: dict[str, Condition] = Field(description="As in a group.")

    @model_validator(mode="after")
    def _says_who(self) -> Self:
        if not self.where:
            raise ValueError('where is empty. Name a column, as in { party = "green" }')
        return self

    def __str__(self) -> str:
        """`caste = SC or ST, age below 50`, for sentences."""
        return ", ".join(_in_words(column, wanted) for column, wanted in self.where.items())

    def as_toml(self) -> str:
        """As a scenario file has it."""
        return _inline(self.model_dump(exclude_none=True))


def _in_words(column: str, wanted: Cell | list[Cell] | Range) -> str:
    if isinstance(wanted, Range):
        ends = wanted.model_dump(exclude_none=True).items()
        return f"{column} " + " and ".join(f"{end.replace('_', ' ')} {at:.15g}" for end, at in ends)
    cells = wanted if isinstance(wanted, list) else [wanted]
    words = [cell if isinstance(cell, str) else _inline(cell) for cell in cells]
    return f"{column} = {' or '.join(words)}"


def _inline(value: Any) -> str:
    if isinstance(value, dict):
        keys = [key if re.fullmatch(r"[\w-]+", key, re.ASCII) else _inline(key) for key in value]
        pairs = zip(keys, map(_inline, value.values()), strict=True)
        return "{ " + ", ".join(f"{key} = {inner}" for key, inner in pairs) + " }"
    if isinstance(value, list):
        return f"[{', '.join(map(_inline, value))}]"
    return f"{value:.15g}" if isinstance(value, float) else json.dumps(value, ensure_ascii=False)


def _name_or_set(value: Any) -> str:
    return "(set)" if isinstance(value, dict | PeopleSet) else "(name)"


NameOrSet = Annotated[
    Annotated[str, Tag("(name)")] | Annotated[PeopleSet, Tag("(set)")], Discriminator(_name_or_set)
]
# Those who are in any of some groups and sets. One may stand alone, without brackets.
People = Annotated[
    list[NameOrSet],
    BeforeValidator(
        as_names, json_schema_input_type=list[str | int | PeopleSet] | str | int | PeopleSet
    ),
]


class GroupKeys(Keys):
    """A group of people with traits of their own. Groups are disjoint, and filled in file order."""

    share: float | None = Field(
        default=None,
        ge=0,
        le=1,
        description="Its share of everyone; with `where`, of those who match.",
    )
    count: int | None = Field(
        default=None, ge=0, description="Or its number of people; with `where`, of those who match."
    )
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
    fixed: bool = Field(
        default=False,
        description="Zealots: they stay at their first opinion, whatever inputs, noise and shocks. "
        "They are never recruited, and are not in the default audience.",
    )

    @model_validator(mode="after")
    def _one_size(self) -> Self:
        self.at_most_one("share", "count", "nodes")
        self.at_most_one("nodes", "where")
        if not self.given(*GROUP_SIZES):
            raise ValueError(f"does not say who is in it. Give one of {', '.join(GROUP_SIZES)}")
        return self
