"""The fit on which a scenario rests. Every run asks, so this imports none of the estimation."""

from __future__ import annotations

import json
from collections.abc import Collection, Mapping
from typing import Any

from ferment_abm.fitting.summary import FORMAT_VERSION, FitSummary
from ferment_abm.kinds.registry import built_in
from ferment_abm.kinds.rules import Rule
from ferment_abm.scenario.schema import Scenario


def fit_behind(scenario: Scenario) -> dict[str, Any] | None:
    """The summary of the fit that gave this scenario its `[agents]`.

    None if there was no fit, if its file is gone or unreadable, or if those values have been
    changed since: then the fit says nothing of this scenario.
    """
    if scenario.fit is None or scenario.fit.result is None:
        return None
    try:
        stored: dict[str, Any] = json.loads(scenario.fit.result.read_text("utf-8-sig"))
        summary = FitSummary.from_dict(stored)
        known = summary.format_version <= FORMAT_VERSION
        written = type(scenario.agents).model_validate(summary.agents)
    except (OSError, ValueError, LookupError, TypeError):
        return None
    same = _rule_values(written.model_dump()) == _rule_values(scenario.agents.model_dump())
    return stored if known and same else None


def fit_warnings(fit: Mapping[str, Any] | None, said: Collection[str]) -> list[str]:
    """The fit's warnings, for a result that rests on it, but for those that are `said` already."""
    texts = {f"On the fit: {text}": text for text in (fit["warnings"] if fit else ())}
    return [marked for marked, text in texts.items() if marked not in said and text not in said]


def _rule_values(agents: Mapping[str, Any]) -> list[Any]:
    """What was estimated. A group that only names an audience changes none of it."""
    rule = built_in(Rule).get(agents["rule"])
    keys = [] if rule is None or rule.parameters is None else rule.parameters.names
    values = ([table[key] for key in keys] for table in (agents, *agents["groups"].values()))
    return [agents["rule"], *(own for own in values if own != [None] * len(keys))]
