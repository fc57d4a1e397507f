"""What a saved run was made from, and the refusal of a scenario.toml that now says otherwise.

Pages and reports take their words from the scenario and their numbers from the tables, so an edit
would make them contradict themselves.
"""

from __future__ import annotations

import json
import math
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from pathlib import Path, PureWindowsPath
from typing import Any, NamedTuple

import numpy as np

from ferment_abm.errors import InputError
from ferment_abm.fitting.behind import fit_behind
from ferment_abm.runs.outcome import Outcome
from ferment_abm.runs.record import Record
from ferment_abm.runs.summary import Summary
from ferment_abm.scenario.keys.agents import TRAITS
from ferment_abm.scenario.schema import Scenario
from ferment_abm.scenario.toml_file import moved_along
from ferment_abm.support import phrases

# These bear on no number of the run. `ferment stress` takes [uncertainty] from the folder.
_FREE = {"name", "description", "sweep", "uncertainty"}
# A user mends these after a move. Only the file's name is ever shown.
_PATHS = ("network.file", "network.attributes", "fit.result", "fit.opinions")


@dataclass(frozen=True)
class Provenance:
    """The text of scenario.toml as it was written, the fit's summary, and the people's order."""

    scenario: str
    fit: dict[str, Any] | None
    ids: list[str]


class Edit(NamedTuple):
    """A key that was changed, and the value that the run had, in words, where that is known."""

    key: str
    was: str | None = None


def refusal(path: Path, edits: list[Edit]) -> InputError:
    """For the scenario file at `path`."""
    told = [edit.key if edit.was is None else f"{edit.key} was {edit.was}" for edit in edits]
    return InputError(
        f"{path} has been changed since the run, and no longer describes its results: "
        f"{phrases.listed(told)}. Undo that to open the run. For results with the change: "
        f'ferment run "{path}"'
    )


def edits_between(written: Scenario, now: Scenario) -> list[Edit]:
    """The keys that differ. Layout, comments and defaults that were left out are no difference."""
    old, new = (
        dict(_leaves(one.model_dump(mode="json", exclude=_FREE, exclude_none=True), ""))
        for one in (written, now)
    )
    return [
        Edit(key, json.dumps(old[key], ensure_ascii=False)[:80] if key in old else "not set")
        for key in {**old, **new}
        if old.get(key) != new.get(key)
    ]


def _leaves(table: Mapping[str, Any], prefix: str) -> Iterator[tuple[str, Any]]:
    for name, value in table.items():
        if isinstance(value, dict):
            yield from _leaves(value, f"{prefix}{name}.")
        else:
            yield prefix + name, PureWindowsPath(value).name if prefix + name in _PATHS else value


def edits_against_summary(scenario: Scenario, summary: Summary) -> list[Edit]:
    """In a folder with no provenance: the keys that its summary contradicts."""
    control, recruits = scenario.control, summary.controlled
    pairs = {
        "steps": (scenario.steps, summary.steps),
        "goal.kind": (scenario.goal.kind, summary.goal),
        "goal.direction": (scenario.goal.direction, summary.direction),
    }
    if "policy" not in summary.from_python and recruits:
        pairs["control.policy"] = control.policy, summary.policy
    edits = [Edit(key, json.dumps(was)) for key, (now, was) in pairs.items() if now != was]
    if recruits and control.nodes is None and (control.size or math.inf) < len(recruits):
        edits.append(Edit("control.count", str(len(recruits))))
    if summary.rival_controlled and scenario.rival is None:
        edits.append(Edit("[rival]", "there"))
    return edits


def edits_against_tables(record: Record, summary: Summary) -> list[Edit]:
    """In such a folder: the plain numbers that its people contradict, and a goal that has moved."""
    study, scenario = record.study, record.study.scenario
    everyone = np.ones(study.network.size, bool)
    claims = [
        ("goal.threshold", scenario.goal.threshold, study.threshold),
        ("control.price", scenario.control.price, study.prices[everyone & bool(summary.cost)]),
    ]
    for trait in filter(study.rule.reads, TRAITS):
        values, rest = getattr(study.traits, trait), everyone.copy()
        for place, (name, group) in enumerate(scenario.agents.groups.items()):
            if getattr(group, trait) is not None:
                members = study.groups.member == place
                key = f"agents.groups.{name}.{trait}"
                claims.append((key, getattr(group, trait), values[members]))
                rest &= ~members
        claims.append((f"agents.{trait}", getattr(scenario.agents, trait), values[rest]))
    # One match will do: some people's value is not the key's, as with those who hear nobody.
    edits = [
        Edit(key, f"{values[0]:g}" if np.ptp(values) == 0 else None)
        for key, stated, values in claims
        if isinstance(stated, int | float) and len(values) and not (values == stated).any()
    ]
    if edits or "psi" in summary.from_python:
        return edits
    now = Outcome(record).judged(math.nan)
    level, was = now["level"] or 0.0, summary.level or 0.0
    alike = now["fewest_above"] == summary.fewest_above and math.isclose(
        level, was, rel_tol=1e-6, abs_tol=1e-9
    )
    as_met = now["goal_met"] or not summary.goal_met  # with no goal, both are None
    return [] if alike and as_met else [Edit("a key of [goal]")]


def fit_near(folder: Path, scenario: Scenario) -> dict[str, Any] | None:
    """For such a folder: its fit, where that was, or where it has moved along with the folder."""
    if scenario.fit is None or scenario.fit.result is None:
        return None
    for path in (scenario.fit.result, *moved_along(scenario.fit.result, folder)):
        keys = scenario.fit.model_copy(update={"result": path})
        fit = fit_behind(scenario.model_copy(update={"fit": keys}))
        if fit is not None:
            return fit
    return None
