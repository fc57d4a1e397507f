"""The summary of a run. Its dict is what `--json` prints and `summary.json` holds."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import asdict, dataclass, field, fields
from typing import Any

from ferment_abm.control.certificate import Certificate

# The newest. A run gets it only if the release before would misread its folder.
FORMAT_VERSION = 3
AWAY = 0.01  # a step is away from the turnpike beyond this relative distance
_MEASURE_PREFIX = "final_"


@dataclass(frozen=True)
class TurnpikeSummary:
    """How a run compares with holding the equilibrium at every step."""

    steps_away: int
    excess_cost: float
    above: int


@dataclass(frozen=True)
class Bottleneck:
    """A person whose threshold weighs on the cost, with their `share` of everyone's weight."""

    id: str
    share: float
    marginal_cost: float


@dataclass(frozen=True)
class Judged:
    """The fields of a summary that every run with a goal has, and no other."""

    goal_met: bool
    share_held: float
    worst_shortfall: float
    held: int
    fewest_above: int
    fewest_below: int


@dataclass(frozen=True, kw_only=True)
class Summary:
    """The fields are the keys of `summary.json`, in its order; docs/run-folder.md explains them.

    Two are not. Each of the `measures` is a key `final_NAME`, and `unknown` has the keys of a
    stored summary that this version does not know.
    """

    format_version: int
    name: str
    nodes: int
    ties: int
    directed: bool
    weighted: bool
    periods: int | None
    steps: int
    goal: str
    direction: str
    audience: int
    controlled: list[str]
    count: int
    fewest: int | None
    fewest_assumes: list[str] | None
    settled_for: int | None
    select: str | None
    selection_gap: float | None
    policy: str
    cost: float
    planned_cost: float | None
    cost_lower_bound: float | None
    goal_met: bool | None
    share_held: float | None
    worst_shortfall: float | None
    level: float | None
    held: int | None
    fewest_above: int | None
    final_above: int
    fewest_below: int | None
    final_below: int
    held_without_campaign: int | None
    level_capped_by: str | None
    equilibrium_cost: float | None
    turnpike: TurnpikeSummary | None
    final_mean: float
    measures: dict[str, float | None] = field(default_factory=dict)
    consensus_step: int | None
    alive_until: int | None
    peak_opinion: float
    lowest_opinion: float
    rival_controlled: list[str] | None
    rival_cost: float | None
    exploitability: float | None
    settled: bool | None
    cost_without_rival: float | None
    level_without_rival: float | None
    held_without_rival: int | None
    fewest_without_rival: int | None
    chance_held: float | None
    futures: int | None
    cost_without_confidence: float | None
    fewest_without_confidence: int | None
    bottlenecks: list[Bottleneck]
    certificate: Certificate | None
    warnings: list[str]
    notes: list[str]
    seconds: dict[str, float]
    from_python: list[str]
    price_matrix: list[list[float]] | None
    versions: dict[str, str]
    checksums: dict[str, str]
    unknown: dict[str, Any] = field(default_factory=dict)
    plugins: list[dict[str, str | None]] = field(default_factory=list)

    @property
    def judged(self) -> Judged:
        """For a run that is known to have a goal: those fields, none of which is then None."""
        assert self.goal_met is not None, "a run with no goal is not judged"
        return Judged(**{one.name: getattr(self, one.name) for one in fields(Judged)})

    def final(self, measure: str) -> float | None:
        """The last value of the `measure` of this name, for everyone."""
        key = _MEASURE_PREFIX + measure
        value: float | None = getattr(self, key) if key in _KEYS else self.measures.get(measure)
        return value

    def to_dict(self) -> dict[str, Any]:
        """A copy in JSON's own types."""
        result: dict[str, Any] = {}
        for name, value in asdict(self).items():
            if name == "measures":
                keyed = {_MEASURE_PREFIX + measure: number for measure, number in value.items()}
                result |= _other_keys(keyed)
            elif name == "unknown":
                result |= _other_keys(value)
            else:
                result[name] = value
        return result

    @classmethod
    def from_dict(cls, stored: Mapping[str, Any]) -> Summary:
        """The reverse of `to_dict`. A missing key is a KeyError, except for "plugins"."""
        values = {key: stored[key] for key in _KEYS if key != "plugins"}
        values["bottlenecks"] = [_part(Bottleneck, person) for person in values["bottlenecks"]]
        values["turnpike"] = _part(TurnpikeSummary, values["turnpike"])
        values["certificate"] = _part(Certificate, values["certificate"])
        measures, unknown = {}, {}
        for key, value in _other_keys(stored).items():
            if key.startswith(_MEASURE_PREFIX) and isinstance(value, int | float | None):
                measures[key.removeprefix(_MEASURE_PREFIX)] = value
            else:
                unknown[key] = value
        return cls(**values, measures=measures, unknown=unknown, plugins=stored.get("plugins", []))


_KEYS = [one.name for one in fields(Summary) if one.name not in ("measures", "unknown")]


def _other_keys(values: Mapping[str, Any]) -> dict[str, Any]:
    """Those that are no field, so that a measure named "above" cannot replace `final_above`."""
    return {key: value for key, value in values.items() if key not in _KEYS}


def _part(kind: type, stored: Mapping[str, Any] | None) -> Any:
    """A nested table as the dataclass `kind`, without any keys that a later version added."""
    if stored is None:
        return None
    return kind(**{one.name: stored[one.name] for one in fields(kind)})
