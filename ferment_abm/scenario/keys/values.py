"""The pieces that sections of a scenario are made of: strict keys, and per-person values."""

from __future__ import annotations

from typing import Annotated, Any, Literal, Self

from pydantic import (
    BeforeValidator,
    Discriminator,
    Field,
    Tag,
    WithJsonSchema,
    model_validator,
)

from ferment_abm.kinds.base import Keys

Pair = Annotated[list[float], Field(min_length=2, max_length=2)]
SOURCES = ("column", "uniform", "normal", "beta")


class Varying(Keys):
    """A value that differs from person to person."""

    column: str | None = Field(
        default=None, description="Take it from this column of the people table."
    )
    missing: float | None = Field(
        default=None, description="With `column`: the value for those who have none."
    )
    rescale: Pair | None = Field(
        default=None, description="With `column`: map its scale onto [low, high]."
    )
    scale: Pair | None = Field(
        default=None,
        description="With `rescale`: the ends of the survey scale, such as [1, 5]. Default: the "
        "lowest and highest answer.",
    )
    uniform: Pair | None = Field(default=None, description="Draw it evenly from [low, high].")
    normal: Pair | None = Field(default=None, description="Draw it from a normal: [mean, sd].")
    beta: Pair | None = Field(default=None, description="Draw it from a beta: [a, b].")
    within: Pair | None = Field(
        default=None, description="Truncate `normal` to, or stretch `beta` over, [low, high]."
    )

    @model_validator(mode="after")
    def _coherent(self) -> Self:
        self.at_most_one(*SOURCES)
        if not self.given(*SOURCES):
            raise ValueError(f"needs one of {', '.join(SOURCES)}")
        needs = {"missing": ["column"], "rescale": ["column"], "scale": ["rescale"]}
        for key, others in {**needs, "within": ["normal", "beta"]}.items():
            if self.given(key) and not self.given(*others):
                raise ValueError(f"{key} goes with {' or '.join(others)}. Remove it")
        if self.uniform and self.uniform[0] > self.uniform[1]:
            raise ValueError("uniform is [low, high]. Put the lower number first")
        for key, ends in (("within", self.within), ("scale", self.scale)):
            if ends and ends[0] >= ends[1]:
                raise ValueError(f"{key} is [low, high], and low must be below high")
        if self.normal and self.normal[1] < 0:
            raise ValueError("normal is [mean, sd], and sd must not be negative")
        if self.beta and min(self.beta) <= 0:
            raise ValueError("beta is [a, b], and both must be above 0")
        return self


def _form(value: Any) -> str:
    return "(table)" if isinstance(value, dict | Varying) else "(number)"


def _form_or_word(value: Any) -> str:
    return "(word)" if isinstance(value, str) else _form(value)


_Number = Annotated[float, Field(ge=-1e12, le=1e12), Tag("(number)")]
_Table = Annotated[Varying, Tag("(table)")]
PerPerson = Annotated[_Number | _Table, Discriminator(_form)]
Stubbornness = Annotated[
    _Number | _Table | Annotated[Literal["equal"], Tag("(word)")], Discriminator(_form_or_word)
]


def as_names(value: Any) -> Any:
    """One name stands for a list of it, and an integer for its decimal spelling."""
    values = value if isinstance(value, list) else [value]
    return [str(item) if type(item) is int else item for item in values]


_NAME = [{"type": "string"}, {"type": "integer"}]
Names = Annotated[
    list[str],
    BeforeValidator(as_names),
    WithJsonSchema({"anyOf": [{"type": "array", "items": {"anyOf": _NAME}}, *_NAME]}),
]
