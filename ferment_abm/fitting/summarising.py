"""From what a fit found to its summary."""

from __future__ import annotations

from typing import Any

import numpy as np

from ferment_abm.fitting.estimate.rules import Fitted
from ferment_abm.fitting.findings import Findings
from ferment_abm.fitting.sample import left_out
from ferment_abm.fitting.summary import (
    FORMAT_VERSION,
    FitSummary,
    GroupEstimates,
    NetworkEffect,
    TraitEstimate,
)
from ferment_abm.network.context import Context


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
