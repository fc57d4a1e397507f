"""The keys of `[control]`."""

from __future__ import annotations

from typing import TYPE_CHECKING, Annotated, Literal, Self

from pydantic import Discriminator, Field, Tag, model_validator

from ferment_abm.control.planning.policies import POLICIES
from ferment_abm.control.solvers.table import SOLVERS
from ferment_abm.kinds.base import Keys
from ferment_abm.kinds.families import MOST_PEOPLE
from ferment_abm.kinds.selectors import Selector
from ferment_abm.scenario.keys.groups import People
from ferment_abm.scenario.keys.of_kinds import KindOf, OneOf, with_keys_of
from ferment_abm.scenario.keys.values import Names, PerPerson

FEWEST = "fewest"
Count = Annotated[
    Annotated[int, Field(ge=1, le=MOST_PEOPLE), Tag("(number)")]
    | Annotated[Literal["fewest"], Tag("(word)")],
    Discriminator(lambda value: "(word)" if isinstance(value, str) else "(number)"),
]


@with_keys_of(Selector, after="candidates")
class ControlKeys(Keys):
    """Through whom the campaign works, and how."""

    count: Count = Field(
        default=5,
        description='How many people to recruit. "fewest": as few as can meet the goal within '
        "its limits.",
    )
    headroom: float = Field(
        default=0.1,
        ge=0,
        lt=1,
        description="The fewest are chosen as if the ceiling were lower by this share of its "
        "distance from the highest threshold, which leaves the plan some room.",
    )
    best_effort: bool = Field(
        default=False,
        description="Where the recruits are too few for the goal, hold as many people as they "
        "can, and do not refuse. `ferment advise` turns it on.",
    )
    nodes: Names | None = Field(default=None, description="Or the ids of those people.")
    select: Annotated[str, KindOf(Selector)] = Field(
        default="best", description="How to choose them."
    )
    candidates: People | None = Field(
        default=None, description="The groups or sets from which to choose. Default: everyone."
    )
    if TYPE_CHECKING:  # a selector brings this
        time_limit: float = 0
    policy: Annotated[str, OneOf(POLICIES)] = Field(
        default="pmp", description="How each step's inputs are set. pmp is the optimal plan."
    )
    price: PerPerson = Field(default=1.0, description="An input u to a person costs price × u².")
    max_input: float | None = Field(
        default=None, gt=0, description="The largest input, up or down."
    )
    solver: Annotated[str, OneOf(["auto"], SOLVERS)] = Field(
        default="auto",
        description="auto takes the first that can. Cross-checks: cvxpy for the total goal, sweep "
        "for maxmin.",
    )
    recovery: int = Field(
        default=10, ge=1, description="feedback: steps within which a lost goal is restored."
    )
    margin: float = Field(
        default=0.0, ge=0, description="feedback: how far above the thresholds to aim."
    )

    @model_validator(mode="after")
    def _count_or_nodes(self) -> Self:
        if self.nodes is not None and not self.nodes:
            raise ValueError(
                'nodes must name someone. For nobody, remove it and set policy = "none"'
            )
        if self.nodes is not None and len(self.nodes) != self.count:
            self.at_most_one("count", "nodes")
        return self

    @property
    def size(self) -> int | None:
        """The number of recruits; None where it is to be the fewest."""
        return len(self.nodes or ()) or (None if self.count == FEWEST else int(self.count))
