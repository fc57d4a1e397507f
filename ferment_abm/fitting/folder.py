"""The folder of a fit: its files written, and its result found again from a scenario."""

from __future__ import annotations

import json
import textwrap
from collections.abc import Collection, Mapping
from pathlib import Path
from typing import Any

import tomli_w

from ferment_abm.fitting.fitted import NETWORK, SUMMARY, FittedScenario
from ferment_abm.fitting.summary import FORMAT_VERSION, FitSummary
from ferment_abm.kinds.registry import built_in
from ferment_abm.kinds.rules import Rule
from ferment_abm.network.write_graphml import write_graphml
from ferment_abm.scenario.schema import Scenario
from ferment_abm.support import phrases

SCENARIO, FIGURE, PREDICTIONS = "fitted.toml", "fit.png", "predictions.csv"
FILES = (SCENARIO, SUMMARY, NETWORK, FIGURE, PREDICTIONS)
_COMMENT_WIDTH = 98


def is_fit_folder(folder: Path) -> bool:
    """Whether a fit was saved here."""
    return (folder / SUMMARY).is_file()


def write_fit(folder: Path, summary: Mapping[str, Any], fitted: FittedScenario) -> None:
    """Write the summary and the scenario, with its network, into a folder that exists."""
    (folder / SUMMARY).write_text(json.dumps(summary, indent=2, allow_nan=False) + "\n", "utf-8")
    heading = _heading(FitSummary.from_dict(summary))
    (folder / SCENARIO).write_text(heading + tomli_w.dumps(fitted.settings), "utf-8")
    write_graphml(fitted.network, folder / NETWORK)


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


def _heading(summary: FitSummary) -> str:
    steps = phrases.counted(summary.steps_per_wave, "step")
    lines = [
        f"Written by `ferment fit`. Step 0 is the last wave, and a wave lasts {steps}. "
        f"Keep this file beside {NETWORK} and {SUMMARY}.",
        *(f"Warning: {warning}" for warning in summary.warnings),
    ]
    plain = ("".join(c if c.isprintable() else " " for c in line) for line in lines)
    wrapped = (part for line in plain for part in textwrap.wrap(line, _COMMENT_WIDTH))
    return "".join(f"# {line}\n" for line in wrapped) + "\n"
