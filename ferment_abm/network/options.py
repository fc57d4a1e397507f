"""The keys of `[network]` that say how to read ties and people."""

from __future__ import annotations

import math
from pathlib import Path
from typing import Annotated, Any, Literal

from pydantic import BaseModel, BeforeValidator, ConfigDict, Field, WithJsonSchema

Component = Literal["all", "largest", "largest_strong"]


def _as_list(value: Any) -> Any:
    return value if isinstance(value, list) else [value]


_CODE = [{"type": "number"}, {"type": "string"}]
Codes = Annotated[
    list[int | float | str],
    BeforeValidator(_as_list),
    WithJsonSchema({"anyOf": [{"type": "array", "items": {"anyOf": _CODE}}, *_CODE]}),
]


def _is_length(value: Any) -> Any:
    if isinstance(value, bool) or not (
        isinstance(value, str) or (isinstance(value, int | float) and 0 < value < math.inf)
    ):
        raise ValueError('must be a number above 0, or a length of time such as "1 week"')
    return value


Length = Annotated[int | float | str, BeforeValidator(_is_length)]


class ReadOptions(BaseModel):
    """How to read a network. A key left unset is taken from the data."""

    model_config = ConfigDict(frozen=True, extra="forbid", strict=True, allow_inf_nan=False)

    attributes: Path | None = Field(
        default=None, strict=False, description="A table with one row a person, matched by id."
    )
    directed: bool | None = Field(
        default=None,
        description="Whether ties have a direction. Default: what the file declares; if it is "
        "silent, false, with a warning.",
    )
    arrows: Literal["influences", "listens_to"] | None = Field(
        default=None,
        description="What a tie from A to B means: A influences B, or A listens to B (follows, "
        "asks, names). Default: influences, but listens_to for nominations.",
    )
    weighted: bool | None = Field(
        default=None,
        description="Whether to use tie weights. Default: true where the file has them.",
    )
    source: str | int | None = Field(
        default=None,
        description="The column in which a tie starts: its name, or its number from 1.",
    )
    target: str | int | list[str | int] | None = Field(
        default=None,
        description="The column in which a tie ends; for a nomination table, a list of columns.",
    )
    weight: str | int | None = Field(
        default=None, description="The column, or the tie attribute, that holds the weights."
    )
    negative_ties: Literal["refuse", "drop", "oppose"] = Field(
        default="refuse",
        description='What to do with ties whose weight is below zero. With "oppose", people move '
        "away from those they distrust.",
    )
    time: str | int | None = Field(
        default=None,
        description="The column that says in which period a tie exists: numbers, dates or words. "
        "Periods run in order, and start again after the last.",
    )
    period: Length | None = Field(
        default=None,
        description="Gather times into periods of this length, from the earliest: a number, or for "
        'dates such as "1 day" or "2 weeks". Default: a period for each time.',
    )
    date_order: Literal["dmy", "mdy", "ymd"] | None = Field(
        default=None,
        description="The order of day, month and year in dates such as 01/02/2024. Default: told "
        "from the dates.",
    )
    missing: Codes | None = Field(
        default=None,
        description="Codes that mean no answer or no tie, such as [9, 10]: in a matrix, among "
        "weights, or in place of a person who is named.",
    )
    project: Literal["rows", "columns"] | None = Field(
        default=None,
        description="Turn two-mode data into ties among its rows or its columns, weighted by how "
        "many things two people share.",
    )
    layer: str | int | None = Field(
        default=None,
        description="Which network to read from a file with several: a name, or a number from 1.",
    )
    id: str | int | None = Field(
        default=None,
        description="The column of the people table that says who is who. Default: the one "
        "whose values match the network's ids or labels.",
    )
    layout: Literal["edge_list", "matrix", "nominations", "adjacency_list"] | None = Field(
        default=None,
        description="How a table holds its ties. Default: told from its header and its shape.",
    )
    header: bool | None = Field(
        default=None,
        description="Whether a table of ties starts with column names. Default: told from its "
        "first rows.",
    )
    encoding: str | None = Field(
        default=None,
        description='The code page of files that are not Unicode, such as "cp1250". Default: '
        "cp1252 (Western Windows), with a warning.",
    )
