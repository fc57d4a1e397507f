"""The keys of `[fit]`."""

from __future__ import annotations

from pathlib import Path
from typing import Annotated, Literal

from pydantic import Field, field_validator

from ferment_abm.kinds.base import Keys
from ferment_abm.kinds.registry import built_in
from ferment_abm.kinds.rules import Rule
from ferment_abm.network.options import Codes
from ferment_abm.scenario.keys.of_kinds import OneOf
from ferment_abm.scenario.keys.values import Names

MOST_STEPS_PER_WAVE = 100
BEST_RULE = "best"  # the one that predicts the last wave best


class FitKeys(Keys):
    """The panel that `ferment fit` reads, and how to fit it. A run does not use it."""

    opinions: Path | None = Field(
        default=None,
        strict=False,
        description="The panel: a table with a row an answer, or with a column a wave.",
    )
    sheet: str | int | None = Field(
        default=None, description="In a workbook, the panel's sheet: a name, or a number from 1."
    )
    person: str | int | None = Field(
        default=None, description="The column of ids: its name, or its number from 1."
    )
    wave: str | int | None = Field(default=None, description="The column of waves.")
    opinion: str | int | list[str | int] | None = Field(
        default=None,
        description="The column of answers. With a column a wave: those columns in order, or how "
        "their names begin.",
    )
    waves: Names | None = Field(
        default=None,
        description="The waves to use, earliest first. Default: all, in their natural order.",
    )
    missing: Codes = Field(
        default_factory=list, description='Codes that mean no answer, such as `[99, "refused"]`.'
    )
    unknown_people: Literal["refuse", "drop"] = Field(
        default="refuse",
        description="What to do with answers of people who are not in the network.",
    )
    skipped: Literal["auto", "heard", "unheard"] = Field(
        default="auto",
        description="Whether others still hear someone who skips a wave. auto: only if that "
        "clearly fits better.",
    )
    steps_per_wave: int = Field(
        default=1,
        ge=1,
        le=MOST_STEPS_PER_WAVE,
        description="How many steps of the model lie between two waves.",
    )
    transform: Literal["none", "log"] = Field(
        default="none", description="log: fit the natural logarithms of the answers above 0."
    )
    by: str | None = Field(
        default=None, description="A column of the people table: a fit for each of its values."
    )
    cluster: str | None = Field(
        default=None,
        description="A column of the people table: the units to resample. Default: people.",
    )
    rule: Annotated[str, OneOf([BEST_RULE], built_in(Rule))] = Field(
        default=BEST_RULE, description="The rule to write into fitted.toml."
    )
    result: Path | None = Field(
        default=None,
        strict=False,
        description="In fitted.toml: the fit.json that the values of `[agents]` came from.",
    )

    @field_validator("opinion", mode="before")
    @classmethod
    def _one_for_a_list_of_one(cls, value: object) -> object:
        return value[0] if isinstance(value, list) and len(value) == 1 else value
