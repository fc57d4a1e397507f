"""The summary of a fit: what `--json` prints and fit.json holds.

The fields stand in the order of the JSON keys. Opinions in here are on the panel's own scale.
"""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import asdict, dataclass
from typing import Any

from pydantic import TypeAdapter

FORMAT_VERSION = 1


@dataclass(frozen=True)
class TraitEstimate:
    """An estimate, and the ends of its 95% interval."""

    estimate: float
    low: float
    high: float


# By rule, and then by trait.
RuleEstimates = dict[str, dict[str, TraitEstimate]]


@dataclass(frozen=True)
class GroupEstimates:
    """The estimates for one group of `fit.by`, from its `rows` changes of opinion."""

    rows: int
    rules: RuleEstimates


@dataclass(frozen=True)
class NetworkEffect:
    """The result of the shuffle test. `reversed` is the effect with the waves in reverse order."""

    effect: float
    standard_error: float
    reversed: float
    shuffles: int
    as_strong: int
    p: float


@dataclass(frozen=True)
class FitSummary:
    """`held_out` has each predictor's error in the last wave; `agents` is that of fitted.toml."""

    format_version: int
    name: str
    rows: int
    people: int
    clusters: int
    waves: list[str]
    left_out: dict[str, int]
    skipped: str | None
    steps_per_wave: int
    transform: str
    scale: list[float]
    rules: RuleEstimates
    by: str | None
    groups: dict[str, GroupEstimates]
    held_out: dict[str, float]
    held_out_wave: str
    held_out_across_people: bool
    best_rule: str
    network_matters: bool
    influence: NetworkEffect
    agents: dict[str, Any]
    seed: int
    checksums: dict[str, str]
    notes: list[str]
    warnings: list[str]

    @staticmethod
    def from_dict(stored: Mapping[str, Any]) -> FitSummary:
        """Read the dict of any release. Raises ValueError if it is damaged."""
        return TypeAdapter(FitSummary).validate_python(dict(stored))

    def to_dict(self) -> dict[str, Any]:
        """The dict that users see."""
        return asdict(self)

    @property
    def written_rule(self) -> str:
        """The rule of fitted.toml, which `fit.rule` can make another than the best."""
        return str(self.agents["rule"])
