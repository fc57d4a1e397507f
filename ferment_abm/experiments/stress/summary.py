"""The summary of a stress test: what `--json` prints and `stress.json` holds.

The fields stand in the order of the JSON keys. One with a default was not stored by the first
release.
"""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import asdict, dataclass
from typing import Any

from pydantic import TypeAdapter

from ferment_abm.scenario.keys.uncertainty import UncertaintyKeys

FORMAT_VERSION = 1


@dataclass(frozen=True)
class Spread:
    """The mean over the worlds, and the 5th and 95th percentile of single worlds."""

    mean: float
    low: float
    high: float


@dataclass(frozen=True, kw_only=True)
class MarginResult:
    """How the run would fare with this `goal.safety_margin`, through `count` recruits."""

    safety_margin: float
    count: int
    cost: float
    chance_held: float
    chance_low: float | None = None
    chance_high: float | None = None
    held_share: float


@dataclass(frozen=True, kw_only=True)
class PolicyResult:
    """How a policy fared in some of the worlds."""

    chance_held: float
    chance_low: float | None = None
    chance_high: float | None = None
    held_share: Spread
    shortfall: Spread


@dataclass(frozen=True, kw_only=True)
class FeedbackResult:
    """How feedback fared in the `worlds` in which it was tried, and the `plan` in the same."""

    worlds: int
    margin: float | None
    chance_held: float
    chance_low: float | None = None
    chance_high: float | None = None
    held_share: Spread
    shortfall: Spread
    cost: Spread
    rescues: bool
    plan: PolicyResult


@dataclass(frozen=True, kw_only=True)
class StressSummary:
    """The fields from `name` to `goal_met` are those of the run, on the data as recorded."""

    format_version: int
    name: str
    goal: str
    audience: int
    controlled: list[str]
    held: int
    cost: float
    goal_met: bool = True
    uncertainty: UncertaintyKeys
    worlds: int
    tried: int
    failed: int
    chance_held: float
    chance_low: float | None = None
    chance_high: float | None = None
    held_share: Spread
    shortfall: Spread
    cut_off: int
    margins: list[MarginResult]
    margin_that_works: float | None
    feedback: FeedbackResult | None
    no_plan: int | None
    replanned_cost: Spread | None
    replanned_count: Spread | None
    steady_recruits: list[str]
    interchangeable: list[str]
    sentences: list[str]
    warnings: list[str]
    notes: list[str]

    @staticmethod
    def from_dict(stored: Mapping[str, Any]) -> StressSummary:
        """Read the dict of any release. Raises ValueError or LookupError if it is damaged."""
        # The first release did not count the worlds that were tried apart from the others.
        return TypeAdapter(StressSummary).validate_python({"tried": stored["worlds"], **stored})

    def to_dict(self) -> dict[str, Any]:
        """The dict that users see."""
        return {**asdict(self), "uncertainty": self.uncertainty.model_dump()}
