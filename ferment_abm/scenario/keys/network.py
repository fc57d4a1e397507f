"""The keys of `[network]`."""

from __future__ import annotations

from pathlib import Path
from typing import Literal, Self

from pydantic import Field, model_validator

from ferment_abm.network.options import Component, ReadOptions
from ferment_abm.scenario.keys.values import Keys

MOST_PEOPLE = 5_000_000
Family = Literal[
    "karate",
    "barabasi_albert",
    "erdos_renyi",
    "regular",
    "watts_strogatz",
    "stochastic_block",
    "random_geometric",
    "grid",
    "ring",
    "star",
    "complete",
]


class NetworkKeys(Keys, ReadOptions):
    """Who is tied to whom: a graph family, or a file."""

    family: Family = Field(default="barabasi_albert", description="The kind of graph to draw.")
    nodes: int = Field(default=50, ge=2, le=MOST_PEOPLE, description="The number of people.")
    mean_degree: float = Field(
        default=6, gt=0, description="The random families: ties a person, on average."
    )
    rewiring: float = Field(
        default=0.1, ge=0, le=1, description="watts_strogatz: the share of ties that are moved."
    )
    blocks: int = Field(
        default=2, ge=2, description="stochastic_block: equal communities, in the column `block`."
    )
    mixing: float = Field(
        default=0.1, ge=0, le=1, description="stochastic_block: the share of ties between blocks."
    )
    columns: int | None = Field(
        default=None, ge=1, description="grid: its width. Default: as square as can be."
    )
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

    @model_validator(mode="after")
    def _one_source(self) -> Self:
        self.at_most_one("file", "family")
        return self
