"""Solving a run again with other settings, on the network that it already has."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import Any

from ferment_abm.errors import InputError
from ferment_abm.runs import execute
from ferment_abm.runs.result import Run, record_of
from ferment_abm.scenario.keys.network import NetworkKeys
from ferment_abm.scenario.load import load_scenario
from ferment_abm.scenario.network_source import build_network
from ferment_abm.scenario.overrides import parse_assignments
from ferment_abm.scenario.schema import Scenario
from ferment_abm.support import phrases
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
    """The `first` trial, and others made from it. `saved` says that its run is from a folder."""

    def __init__(self, run: Run, saved: bool = False) -> None:
        if own := sorted(set(run.summary["from_python"]) - {"network", "attributes"}):
            raise InputError(
                f"This run took its {phrases.listed(own)} from Python, and a what-if cannot do "
                "without. View it without --live, or try the changes in Python."
            )
        self.first = Trial(run.scenario, run, Picture(run, BOX))
        self._network = record_of(run).study.network
        self._reading_notes = build_network(_without_files(run.scenario), self._network).notes
        if saved and run.summary["warnings"]:
            # A folder keeps all warnings in one list. Those on the data are the ones that solving
            # again does not give, and they hold for every what-if.
            again = self._solved(run.scenario).summary["warnings"]
            on_data = tuple(text for text in run.summary["warnings"] if text not in again)
            self._network = replace(self._network, warnings=on_data)

    def changed(self, trial: Trial, edits: Mapping[str, str], toggled: str | None) -> Trial:
        """With the form's `edits`, and with the person `toggled` controlled or let go."""
        paths = {field.key: field.path for field in fields_of(trial.scenario)}
        overrides: dict[str, Any] = {}
        if toggled is not None:
            overrides = _toggle(trial.run.controlled, toggled, trial.scenario)
        groups = trial.scenario.agents.model_dump(exclude_unset=True).get("groups", {})
        for key, text in edits.items():
            if key not in paths:
                raise InputError(f"{key} is not a setting of the what-if.")
            (value,) = parse_assignments([f"value={text}"]).values()
            if paths[key][1] == "groups":  # set whole, since a group's name may hold a dot
                groups[paths[key][2]]["stubbornness"] = value
                overrides["agents.groups"] = groups
            elif not (key == "control.count" and toggled is not None):
                overrides[key] = value
        scenario = load_scenario(trial.scenario, overrides)
        run = self._solved(scenario)
        return Trial(scenario, run, Picture(run, BOX, like=trial.picture))

    def _solved(self, scenario: Scenario) -> Run:
        run = execute.run(_without_files(scenario), network=self._network)
        others = [note for note in run.summary["notes"] if note not in self._reading_notes]
        run.summary["notes"] = [*self._network.notes, *others]
        return run


def _without_files(scenario: Scenario) -> Scenario:
    """The network has been through these keys once; a second time would turn its ties around."""
    return scenario.model_copy(update={"network": NetworkKeys()})


def _toggle(controlled: list[str], person: str, scenario: Scenario) -> dict[str, Any]:
    team = [one for one in controlled if one != person] + [person] * (person not in controlled)
    if not team:
        return {"control.policy": "none", "control.nodes": None}
    idle = scenario.control.policy == "none"
    return {"control.nodes": team} | ({"control.policy": "pmp"} if idle else {})
