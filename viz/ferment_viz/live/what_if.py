"""The runs that the live page shows, and the edits of its form as changes to a scenario."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

from ferment_abm.errors import InputError
from ferment_abm.facade import (
    REGISTRY,
    Goal,
    Run,
    Scenario,
    WhatIf,
    goal_of,
    parse_assignments,
    rule_of,
    toggle,
)
from ferment_viz.graph.picture import Picture
from ferment_viz.live.form import fields_of
from ferment_viz.page.content import BOX


@dataclass(frozen=True, eq=False)
class Trial:
    """A run that can be shown. Unlike `run.scenario`, `scenario` says where the network is from."""

    scenario: Scenario
    run: Run
    picture: Picture


class Bench:
    """The `first` trial, and others made from it."""

    def __init__(self, run: Run) -> None:
        self._what_if = WhatIf(run)
        self.first = Trial(run.scenario, run, Picture(run, BOX))

    def changed(self, trial: Trial, edits: Mapping[str, str], toggled: str | None) -> Trial:
        """With the form's `edits`, and with the person `toggled` recruited or let go."""
        fields = fields_of(trial.scenario, self._what_if.from_python)
        paths = {field.key: field.path for field in fields}
        overrides: dict[str, Any] = {}
        if toggled is not None:
            if goal_of(trial.scenario).asks_nothing:
                raise InputError("With no goal there is no campaign to recruit for. Choose a goal.")
            overrides = toggle(trial.run.controlled, toggled, trial.scenario)
        groups = trial.scenario.agents.model_dump(exclude_unset=True).get("groups", {})
        media = trial.scenario.model_dump(exclude_unset=True).get("media", {})
        for key, text in edits.items():
            if key not in paths:
                raise InputError(f"{key} is not a setting of the what-if.")
            (value,) = parse_assignments([f"value={text}"]).values()
            if paths[key][:2] == ("agents", "groups"):
                # The groups are set whole, since a group's name may hold a dot.
                *_, group, trait = paths[key]
                groups[group][trait] = value
                overrides["agents.groups"] = groups
            elif paths[key][0] == "media":
                _, source, setting = paths[key]
                media[source][setting] = value
                overrides["media"] = media
            elif not (key == "control.count" and toggled is not None):
                overrides[key] = value
        overrides = _policy_for(trial.scenario, overrides.get("goal.kind")) | overrides
        scenario, run = self._what_if.changed(trial.scenario, overrides)
        return Trial(scenario, run, Picture(run, BOX, like=trial.picture))


def _policy_for(scenario: Scenario, goal: str | None) -> dict[str, str | None]:
    """The campaign goes with the goal, and comes with one if the rule can be planned for."""
    new = REGISTRY.of(Goal).get(goal or scenario.goal.kind)
    if new is None or new.asks_nothing == goal_of(scenario).asks_nothing:
        return {}
    return {"control.policy": None if rule_of(scenario).can_be_planned else "none"}
