"""Solving a run again with other settings, on the network and with the code that it already has."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from ferment_abm.control.planning.policies import Policy
from ferment_abm.errors import InputError
from ferment_abm.network.network import Network
from ferment_abm.runs import execute
from ferment_abm.runs.advice import advice_defaults
from ferment_abm.runs.own import Own
from ferment_abm.runs.result import Run, own_of, record_of, summary_of
from ferment_abm.scenario.keys.network import NetworkKeys
from ferment_abm.scenario.load import load_scenario
from ferment_abm.scenario.network_source import build_network
from ferment_abm.scenario.overrides import parse_assignments
from ferment_abm.scenario.schema import Scenario
from ferment_abm.support import phrases
from ferment_viz.graph.picture import Picture
from ferment_viz.live.form import fields_of
from ferment_viz.page.content import BOX

DATA = ("network", "attributes")  # from Python too, but part of the run's Network


@dataclass(frozen=True, eq=False)
class Trial:
    """A run that can be shown. Unlike `run.scenario`, `scenario` says where the network is from."""

    scenario: Scenario
    run: Run
    picture: Picture


class Bench:
    """The `first` trial, and others made from it."""

    def __init__(self, run: Run) -> None:
        self._network = record_of(run).study.network
        self._own = replace(own_of(run) or _own_in_folder(run), attributes=None)
        self.first = Trial(run.scenario, run, Picture(run, BOX))
        self._reading_notes = build_network(self._without_files(run.scenario), self._network).notes
        self._require_no_memory()
        if own_of(run) is None and summary_of(run).warnings:
            # A folder keeps all warnings in one list. Those on the data are the ones that solving
            # again does not give, and they hold for every what-if.
            again = summary_of(self._solved(run.scenario)).warnings
            on_data = tuple(text for text in summary_of(run).warnings if text not in again)
            self._network = replace(self._network, warnings=on_data)

    def changed(self, trial: Trial, edits: Mapping[str, str], toggled: str | None) -> Trial:
        """With the form's `edits`, and with the person `toggled` recruited or let go."""
        paths = {field.key: field.path for field in fields_of(trial.scenario, self._own.names)}
        overrides: dict[str, Any] = {}
        if toggled is not None:
            overrides = _toggle(trial.run.controlled, toggled, trial.scenario)
        groups = trial.scenario.agents.model_dump(exclude_unset=True).get("groups", {})
        for key, text in edits.items():
            if key not in paths:
                raise InputError(f"{key} is not a setting of the what-if.")
            (value,) = parse_assignments([f"value={text}"]).values()
            if paths[key][:2] == ("agents", "groups"):
                # The groups are set whole, since a group's name may hold a dot.
                *_, group, trait = paths[key]
                groups[group][trait] = value
                overrides["agents.groups"] = groups
            elif not (key == "control.count" and toggled is not None):
                overrides[key] = value
        if self._own.price_matrix is not None:
            _keep_the_team(overrides, trial.scenario)
        scenario = _as_advised(load_scenario(trial.scenario, overrides))
        run = self._solved(scenario)
        return Trial(scenario, run, Picture(run, BOX, like=trial.picture))

    def _solved(self, scenario: Scenario) -> Run:
        own = replace(self._own, network=self._network)
        run = execute.run(self._without_files(scenario), **vars(own))
        others = [note for note in summary_of(run).notes if note not in self._reading_notes]
        run.summary.update(notes=[*self._network.notes, *others])
        return run

    def _without_files(self, scenario: Scenario) -> Scenario:
        """The network has been through its keys once; a second time would turn its ties around."""
        keys = NetworkKeys(**keys_that_stay(scenario, self._network))
        return scenario.model_copy(update={"network": keys})

    def _require_no_memory(self) -> None:
        """What a policy object kept from one run would pass for the effect of the next change."""
        names = [name for name, it in vars(self._own).items() if isinstance(it, Policy)]
        first = record_of(self.first.run).opinions
        if names and not np.allclose(record_of(self._solved(self.first.scenario)).opinions, first):
            raise InputError(
                f"With the same settings, your {phrases.listed(names)} gave another run, so no "
                "what-if could be compared with the first. Pass a policy's class in place of an "
                "object, or let it start afresh at step 0, with a seed for any random draws."
            )


def keys_that_stay(scenario: Scenario, network: Network) -> dict[str, Any]:
    """Those of `[network]` that it still needs once it has been read."""
    keys: dict[str, Any] = {"negative_ties": "oppose"} if network.signed else {}
    if network.periods is not None:
        keys["steps_per_period"] = scenario.network.steps_per_period
    return keys


def _own_in_folder(run: Run) -> Own:
    lost = [name for name in summary_of(run).from_python if name not in (*DATA, "price_matrix")]
    if lost:
        raise InputError(
            f"This run took its {phrases.listed(lost, len(lost))} from Python, which a folder does "
            "not keep. Make the run again there, and pass it to ferment_viz.serve; or view it "
            "without --live."
        )
    return Own(price_matrix=summary_of(run).price_matrix)


def _as_advised(scenario: Scenario) -> Scenario:
    """Advice picks its way of choosing by the goal and the count, so a what-if does so anew."""
    control = scenario.control
    advised = control.select == "cover" or not control.given("select")
    if not (control.best_effort and advised) or control.policy == "none":
        return scenario
    unset = load_scenario(scenario, {"control.select": None})
    return load_scenario(unset, {"control.select": advice_defaults(unset).get("control.select")})


def _keep_the_team(overrides: dict[str, Any], scenario: Scenario) -> None:
    size = scenario.control.size
    if "control.nodes" in overrides or overrides.pop("control.count", size) != size:
        raise InputError(
            "Your price_matrix has a row for each of these recruits, so they cannot change here. "
            "For another team, make a new run in Python."
        )


def _toggle(controlled: list[str], person: str, scenario: Scenario) -> dict[str, Any]:
    team = [one for one in controlled if one != person]
    if person not in controlled:
        team.append(person)
    if not team:
        return {"control.policy": "none", "control.nodes": None}
    idle = scenario.control.policy == "none"
    return {"control.nodes": team} | ({"control.policy": "pmp"} if idle else {})
