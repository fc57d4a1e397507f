"""Which keys apply, given the others. Those that do not are noted, and left out of saved files."""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Sequence
from typing import Any, NamedTuple

import tomli_w

from ferment_abm.control.planning.policies import POLICIES
from ferment_abm.kinds.base import Kind
from ferment_abm.kinds.families import Family
from ferment_abm.kinds.goals import Goal
from ferment_abm.kinds.measures import Measure
from ferment_abm.kinds.registry import REGISTRY, Plugin, built_in
from ferment_abm.kinds.rules import Rule
from ferment_abm.kinds.selectors import Selector
from ferment_abm.network.options import ReadOptions
from ferment_abm.scenario.direction import direction_of
from ferment_abm.scenario.keys.agents import TRAITS
from ferment_abm.scenario.keys.fit import FitKeys
from ferment_abm.scenario.plugins import named_in
from ferment_abm.scenario.schema import (
    Scenario,
    family_of,
    goal_of,
    measures_of,
    rule_of,
    selector_of,
)

_ALSO_FOR_FAMILIES = ("attributes", "id", "encoding", "weighted")
_ADDED = ("goal", "direction"), ("control", "best_effort"), ("control", "headroom")

KeyPath = tuple[str, ...]


class Idle(NamedTuple):
    """These `keys` of a `table` have no effect in this `case`. With no case, nobody is told."""

    table: KeyPath
    keys: Iterable[str]
    case: str


def idle_keys(scenario: Scenario, own_network: bool = False) -> dict[KeyPath, str]:
    """The keys that have no effect, each with the first case in which it has none."""
    idle: dict[KeyPath, str] = {}
    for table, keys, case in (
        *_of_the_network(scenario, own_network),
        *_of_the_people(scenario),
        *_of_the_goal(scenario),
        *_of_the_choice(scenario),
        *_of_the_plan(scenario),
        _of_other_kinds(Measure, _measures_taken(scenario), "to the measures that are included"),
        Idle(("fit",), FitKeys.model_fields.keys() - {"result"}, "outside `ferment fit`"),
    ):
        for key in keys:
            idle.setdefault((*table, key), case)
    return idle


def _measures_taken(scenario: Scenario) -> list[Measure]:
    """Every run takes all of Ferment's own."""
    return [*(kind() for kind in built_in(Measure).values()), *measures_of(scenario)]


def _of_other_kinds(base: type[Kind], chosen: Sequence[Kind], case: str) -> Idle:
    """The keys that only other rules have than the chosen one; and so for each base."""
    used = {key for kind in chosen for key in kind.key_names()}
    keys = [key for kind in REGISTRY.of(base).values() for key in kind.key_names()]
    return Idle((base.section,), [key for key in keys if key not in used], case)


def _of_the_network(scenario: Scenario, own_network: bool) -> Iterator[Idle]:
    table, keys = ("network",), scenario.network
    if own_network or keys.file is not None:
        case = "to a network passed in from Python" if own_network else "to a network from a file"
        yield Idle(table, ["file"] if own_network else [], case)
        yield Idle(table, ["family", "connected"], case)
        yield _of_other_kinds(Family, [], case)
    else:
        case = f"to the {keys.family} family"
        family = family_of(scenario)
        yield _of_other_kinds(Family, [family], case)
        yield from (Idle(table, [key], why) for key, why in family.unused_keys().items())
        reading = [key for key in ReadOptions.model_fields if key not in _ALSO_FOR_FAMILIES]
        yield Idle(table, reading, case)
    # A Network from Python may bring its periods with it.
    if keys.time is None and not own_network:
        yield Idle(table, ["steps_per_period"], "without network.time")


def _of_the_people(scenario: Scenario) -> Iterator[Idle]:
    rule = rule_of(scenario)
    case = f"under the {rule.name} rule"
    unread = [trait for trait in TRAITS if not rule.reads(trait)]
    yield _of_other_kinds(Rule, [rule], case)
    yield Idle(("agents",), unread, case)
    for name, group in scenario.agents.groups.items():
        yield Idle(("agents", "groups", name), unread, case)
        if group.fixed:
            unmoved = ["retention", "stubbornness", "tolerance"]
            yield Idle(("agents", "groups", name), unmoved, "to people who are fixed")
        if not group.given("share", "count"):
            yield Idle(("agents", "groups", name), ["pick"], "where the members are given")


def _of_the_goal(scenario: Scenario) -> Iterator[Idle]:
    goal, control = goal_of(scenario), scenario.control
    case = f"to the {goal.name} goal"
    yield _of_other_kinds(Goal, [goal], case)
    if goal.asks_nothing:
        asking = ["direction", "from_step", "ceiling", "floor", "safety_margin", "confidence"]
        yield Idle(("goal",), asking, "with no goal")
    if not goal.counts_people:
        yield Idle(("goal",), ["safety_margin"], case)
    if control.policy == "none":
        campaign = [key for key in type(control).model_fields if key != "policy"]
        yield Idle(("goal",), ["safety_margin", "confidence"], "with no campaign")
        yield Idle(("control",), campaign, "with no campaign")


def _of_the_choice(scenario: Scenario) -> Iterator[Idle]:
    table, control, rival = ("control",), scenario.control, scenario.rival
    selectors = []
    if control.nodes is None:
        selectors.append(selector_of(scenario))
    else:
        case = "where control.nodes lists the people"
        yield Idle(table, ["select", "candidates"], case)
        yield Idle(table, ["count"], "")
        yield Idle(table, ["headroom"], case)
    if control.size is None:
        yield Idle(table, ["select"], 'to count = "fewest"')
    limit = direction_of(scenario).ahead
    if getattr(scenario.goal, limit) is None:
        yield Idle(table, ["headroom"], f"without a goal.{limit}")
    if rival is not None and rival.nodes is not None:
        yield Idle(("rival",), ["select"], "where rival.nodes lists the people")
        yield Idle(("rival",), ["count"], "")
    elif rival is not None:
        selectors.append(selector_of(scenario, rival.select))
    for key in _of_other_kinds(Selector, selectors, "").keys:
        owners = [name for name, kind in REGISTRY.of(Selector).items() if key in kind.key_names()]
        yield Idle(table, [key], "unless select = " + " or ".join(f'"{name}"' for name in owners))


def _of_the_plan(scenario: Scenario) -> Iterator[Idle]:
    table, control, goal = ("control",), scenario.control, goal_of(scenario)
    if not POLICIES[control.policy].reacts:
        yield Idle(table, ["recovery", "margin"], f"to the {control.policy} policy")
    if goal.spends_budget:
        yield Idle(table, ["margin"], f"to the {goal.name} goal")
    # A scenario may name a cross-check whatever its goal. For another goal, it is ignored.
    cross_checks = {kind.cross_check for kind in REGISTRY.of(Goal).values()}
    if control.solver in cross_checks and control.solver != goal.cross_check:
        yield Idle(table, ["solver"], f'as "{control.solver}" to the {goal.name} goal')


def plugins_of(scenario: Scenario, own_network: bool = False) -> list[Plugin]:
    """The plug-ins that bear on its run."""
    return named_in(resolved(scenario, own_network)) if REGISTRY.plugins() else []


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
    for group in settings["agents"]["groups"].values():
        if not group["fixed"]:
            del group["fixed"]
    for section in ("fit", "media", "events"):
        if not settings.get(section):
            settings.pop(section, None)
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
