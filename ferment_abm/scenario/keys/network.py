"""The keys of `[network]`."""

from __future__ import annotations

from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Self

from pydantic import Field, model_validator

from ferment_abm.kinds.base import Keys
from ferment_abm.kinds.families import Family
from ferment_abm.network.options import Component, ReadOptions
from ferment_abm.scenario.keys.of_kinds import KindOf, with_keys_of


@with_keys_of(Family, after="family")
class NetworkKeys(Keys, ReadOptions):
    """Who is tied to whom: a graph family, or a file."""

    family: Annotated[str, KindOf(Family)] = Field(
        default="barabasi_albert", description="The kind of graph to draw."
    )
    if TYPE_CHECKING:  # the families bring these
        nodes: int = 0
        mean_degree: float = 0
        rewiring: float = 0
        blocks: int = 0
        mixing: float = 0
        sizes: list[float] | None = None
        columns: int | None = None
        minority: float = 0
        homophily: float = 0
    connected: bool = Field(
        default=True, description="Draw again until connected, unless `component` is set."
    )
    component: Component = Field(
        default="all", description="Keep everyone, or only the largest (strong) component."
    )
    steps_per_period: int = Field(
        default=1, ge=1, description="With `time`: how many steps each period lasts."
    )
    file: Path | None = Field(
        default=None, strict=False, description="A file of ties. Without one, a family is drawn."
    )

    shuffle: bool | None = Field(
        default=None,
        description="True deals the ties anew at random, and keeps everyone's number of them: the "
        "null model of any network.",
    )

    @model_validator(mode="after")
    def _one_source(self) -> Self:
        self.at_most_one("file", "family")
        return self
