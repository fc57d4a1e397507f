"""Which keys apply, given the others. Those that do not are noted, and left out of saved files."""

from __future__ import annotations

from typing import Any

import tomli_w

from ferment_abm.network.families import FAMILIES, keys_of
from ferment_abm.network.options import ReadOptions
from ferment_abm.scenario.direction import direction_of
from ferment_abm.scenario.goal_kinds import CROSS_CHECKS, GOALS
from ferment_abm.scenario.keys.control import ControlKeys
from ferment_abm.scenario.keys.fit import FitKeys
from ferment_abm.scenario.keys.goal import GoalKeys
from ferment_abm.scenario.schema import Scenario

_FAMILY_KEYS = sorted({key for family in FAMILIES for key in keys_of(family)})
_ALSO_FOR_FAMILIES = ("attributes", "id", "encoding", "weighted")
_ADDED = ("goal", "direction"), ("control", "best_effort"), ("control", "headroom")

KeyPath = tuple[str, ...]


def idle_keys(scenario: Scenario, own_network: bool = False) -> dict[KeyPath, str]:
    """The keys that have no effect, each with the case in which it has none."""
    network, agents, goal, control = (
        scenario.network,
        scenario.agents,
        scenario.goal,
        scenario.control,
    )
    idle: dict[KeyPath, str] = {}

    def mark(when: bool, section: str | KeyPath, keys: list[str], case: str) -> None:
        prefix = (section,) if isinstance(section, str) else section
        for key in keys if when else ():
            idle.setdefault((*prefix, key), case)

    drawing = ["family", "connected", *_FAMILY_KEYS]
    mark(own_network, "network", ["file", *drawing], "to a network passed in from Python")
    mark(network.file is not None, "network", drawing, "to a network from a file")
    unused = [key for key in _FAMILY_KEYS if key not in keys_of(network.family)]
    unused += [key for key in ReadOptions.model_fields if key not in _ALSO_FOR_FAMILIES]
    mark(not own_network and not network.file, "network", unused, f"to the {network.family} family")
    # A Network from Python may bring its periods with it.
    fixed = network.time is None and not own_network
    mark(fixed, "network", ["steps_per_period"], "without network.time")

    fading, classic = ["quiescent", "retention"], agents.rule == "classic"
    mark(classic, "agents", fading, "under the classic rule")
    for name, group in agents.groups.items():
        mark(classic, ("agents", "groups", name), fading, "under the classic rule")
        listed = bool(group.given("nodes", "where"))
        mark(listed, ("agents", "groups", name), ["pick"], "where the members are given")

    of_goal = f"to the {goal.kind} goal"
    kind = GOALS[goal.kind]
    others = {key for other in GOALS.values() for key in other.keys} - {*kind.keys}
    mark(True, "goal", [key for key in GoalKeys.model_fields if key in others], of_goal)
    mark(not kind.counts, "goal", ["safety_margin"], of_goal)
    mark(control.policy == "none", "goal", ["safety_margin", "confidence"], "with no campaign")

    campaign = [key for key in ControlKeys.model_fields if key != "policy"]
    mark(control.policy == "none", "control", campaign, "with no campaign")
    choosing = ["select", "candidates"]
    mark(control.nodes is not None, "control", choosing, "where control.nodes lists the people")
    mark(control.nodes is not None, "control", ["count"], "")
    mark(control.size is None, "control", ["select"], 'to count = "fewest"')
    mark(control.nodes is not None, "control", ["headroom"], "where control.nodes lists the people")
    limit = direction_of(scenario).ahead
    mark(getattr(goal, limit) is None, "control", ["headroom"], f"without a goal.{limit}")
    rival = scenario.rival
    listed = rival is not None and rival.nodes is not None
    mark(listed, "rival", ["select"], "where rival.nodes lists the people")
    mark(listed, "rival", ["count"], "")
    ours = control.select if control.nodes is None else None
    exact = "exact" in (ours, None if listed else rival and rival.select)
    mark(not exact, "control", ["time_limit"], 'unless select = "exact"')
    mark(
        control.policy != "feedback",
        "control",
        ["recovery", "margin"],
        f"to the {control.policy} policy",
    )
    mark("budget" in kind.keys, "control", ["margin"], of_goal)
    unfitting = control.solver in CROSS_CHECKS and control.solver != kind.cross_check
    mark(unfitting, "control", ["solver"], f'as "{control.solver}" {of_goal}')
    fitting = [key for key in FitKeys.model_fields if key != "result"]
    mark(True, "fit", fitting, "outside `ferment fit`")
    return idle


def solver_of(scenario: Scenario) -> str:
    """The solver to use: "auto" in place of a cross-check that is for another goal."""
    return "auto" if ("control", "solver") in idle_keys(scenario) else scenario.control.solver


def idle_notes(scenario: Scenario, own_network: bool) -> list[str]:
    """A note for each key that the user set in vain."""
    given = scenario.model_dump(exclude_unset=True)
    return [
        f"{'.'.join(path)} does not apply {case}, and is ignored."
        for path, case in idle_keys(scenario, own_network).items()
        if case and path[-1] in _table(given, path)
    ]


def resolved(scenario: Scenario, own_network: bool = False) -> dict[str, Any]:
    """Every key that applies, with its value, default or not. `[sweep]` is left out."""
    settings = scenario.model_dump(mode="json", exclude_none=True, exclude={"sweep"})
    for path in idle_keys(scenario, own_network):
        _table(settings, path).pop(path[-1], None)
    # So that a run which needs nothing newer still opens in the first release.
    for section, key in _ADDED:
        keys = getattr(scenario, section)
        if getattr(keys, key) == type(keys).model_fields[key].default:
            settings[section].pop(key, None)
    if not settings.get("fit"):
        settings.pop("fit", None)
    if own_network:  # without a file, the default family would silently take its place
        settings["network"]["file"] = "(a network passed in from Python)"
    return settings


def to_toml(scenario: Scenario, own_network: bool = False) -> str:
    """The scenario file that gives the same run, whatever the defaults become."""
    return tomli_w.dumps(resolved(scenario, own_network))


def _table(settings: dict[str, Any], path: KeyPath) -> dict[str, Any]:
    for key in path[:-1]:
        settings = settings.get(key) or {}
    return settings
