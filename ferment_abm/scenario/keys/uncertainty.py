"""The keys of `[uncertainty]`."""

from __future__ import annotations

from pydantic import Field

from ferment_abm.kinds.base import Keys

MOST_WORLDS = 100_000


class UncertaintyKeys(Keys):
    """How the data may be wrong, for `ferment stress`. Other commands pass over it."""

    worlds: int = Field(default=200, ge=1, le=MOST_WORLDS, description="How many worlds to draw.")
    false_ties: float = Field(
        default=0.1, ge=0, le=1, description="The chance that a recorded tie does not exist."
    )
    missing_ties: float = Field(
        default=0.1,
        ge=0,
        le=1,
        description="Ties that were not recorded, as a share of those that were. They join random "
        "untied pairs, with the median weight.",
    )
    traits: float = Field(
        default=0.0,
        ge=0,
        le=1,
        description="The standard deviation of an error in each person's stubbornness, retention "
        "and first opinion; for the opinion, as a share of its scale.",
    )
    replan: bool = Field(
        default=True,
        description="Whether to choose and plan afresh in each world, and to try higher aims. "
        "False only replays the plan, which is much quicker.",
    )
    feedback_worlds: int | None = Field(
        default=None,
        ge=0,
        description="In how many of the worlds to try the feedback policy, which is slow. "
        "Default: 20 with `replan` and up to 50 recruits, else none.",
    )
