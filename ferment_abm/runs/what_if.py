"""Solving a run again with other settings, on the network and with the code that it already has."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import replace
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
from ferment_abm.scenario.schema import Scenario, selector_of
from ferment_abm.support import phrases

_DATA = ("network", "attributes")  # from Python too, but part of the run's Network


class WhatIf:
    """Solves changes to `run`. It refuses a run that could not be repeated unchanged."""

    def __init__(self, run: Run) -> None:
        self._network = record_of(run).study.network
        self._own = replace(own_of(run) or _own_in_folder(run), attributes=None)
        self._reading_notes = build_network(self._without_files(run.scenario), self._network).notes
        self._require_no_memory(run)
        if own_of(run) is None and summary_of(run).warnings:
            # A folder keeps all warnings in one list. Those on the data are the ones that solving
            # again does not give, and they hold for every what-if.
            again = summary_of(self._solved(run.scenario)).warnings
            on_data = tuple(text for text in summary_of(run).warnings if text not in again)
            self._network = replace(self._network, warnings=on_data)

    @property
    def from_python(self) -> list[str]:
        """The names of what every what-if takes from Python."""
        return self._own.names

    def changed(self, scenario: Scenario, overrides: Mapping[str, Any]) -> tuple[Scenario, Run]:
        """The new scenario and its run. Only the first says where the network is from."""
        overrides = dict(overrides)
        if self._own.price_matrix is not None:
            _keep_the_team(overrides, scenario)
        scenario = _as_advised(load_scenario(scenario, overrides))
        return scenario, self._solved(scenario)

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

    def _require_no_memory(self, run: Run) -> None:
        """What a policy object kept from one run would pass for the effect of the next change."""
        names = [name for name, it in vars(self._own).items() if isinstance(it, Policy)]
        first = record_of(run).opinions
        if names and not np.allclose(record_of(self._solved(run.scenario)).opinions, first):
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


def own_code(run: Run) -> list[str]:
    """The names of what the run took from Python, other than its data."""
    return [name for name in summary_of(run).from_python if name not in _DATA]


def _own_in_folder(run: Run) -> Own:
    lost = [name for name in own_code(run) if name != "price_matrix"]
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
    advised = selector_of(scenario).covers or not control.given("select")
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


def toggle(controlled: list[str], person: str, scenario: Scenario) -> dict[str, Any]:
    """The overrides that recruit this person, or let them go if they are among the `controlled`."""
    team = [one for one in controlled if one != person]
    if person not in controlled:
        team.append(person)
    if not team:
        return {"control.policy": "none", "control.nodes": None}
    idle = scenario.control.policy == "none"
    return {"control.nodes": team} | ({"control.policy": "pmp"} if idle else {})
