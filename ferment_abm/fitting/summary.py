"""The summary of a fit: what `--json` prints and fit.json holds.

The fields stand in the order of the JSON keys. Opinions in here are on the panel's own scale.
"""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import asdict, dataclass
from typing import Any

import numpy as np
from pydantic import TypeAdapter

from ferment_abm.fitting.estimate.rules import Fitted
from ferment_abm.fitting.findings import Findings
from ferment_abm.fitting.sample import left_out
from ferment_abm.network.context import Context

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


def summarise(found: Findings, agents: dict[str, Any], context: Context) -> FitSummary:
    """`agents` is the `[agents]` of fitted.toml."""
    sample, held_out, test = found.sample, found.held_out, found.influence
    fitted = sample.rows.any(axis=0)
    rows = np.bincount(sample.groups.member, sample.rows.sum(axis=0))
    groups = {
        name: GroupEstimates(
            rows=int(rows[k]),
            rules={rule: _traits(found, fit.finest, k) for rule, fit in found.rules.items()},
        )
        for k, name in enumerate(sample.groups.names)
    }
    return FitSummary(
        format_version=FORMAT_VERSION,
        name=sample.scenario.name,
        rows=int(sample.rows.sum()),
        people=int(fitted.sum()),
        clusters=len(np.unique(sample.cluster[fitted])),
        waves=sample.panel.waves,
        left_out=left_out(sample),
        skipped=found.skipped,
        steps_per_wave=sample.keys.steps_per_wave,
        transform=sample.keys.transform,
        scale=list(sample.ends),
        rules={rule: _traits(found, fit.everyone, 0) for rule, fit in found.rules.items()},
        by=sample.keys.by,
        groups=groups,
        held_out={name: sample.width * held_out.error(name) for name in held_out.predicted},
        held_out_wave=sample.panel.waves[held_out.wave],
        held_out_across_people=held_out.across_people,
        best_rule=found.best_rule,
        network_matters=test.matters,
        influence=NetworkEffect(
            effect=test.effect,
            standard_error=test.error,
            reversed=test.reverse,
            shuffles=test.shuffles,
            as_strong=int(test.as_strong),
            p=test.p,
        ),
        agents=agents,
        seed=sample.scenario.seed,
        checksums=context.checksums,
        notes=context.notes,
        warnings=context.warnings,
    )


def _traits(found: Findings, fitted: Fitted, group: int) -> dict[str, TraitEstimate]:
    return {
        trait: TraitEstimate(
            estimate=found.in_units(trait, fitted.estimate.values[group, k]),
            low=found.in_units(trait, fitted.intervals.low[group, k]),
            high=found.in_units(trait, fitted.intervals.high[group, k]),
        )
        for k, trait in enumerate(fitted.estimate.predictor.parameters.names)
    }
