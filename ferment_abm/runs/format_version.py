"""The version of a run's folder: the lowest whose release would read it rightly."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from typing import Any

from ferment_abm.scenario.relevance import plugins_of, resolved
from ferment_abm.scenario.study import Study

# What version 3 added to a saved scenario. Its rules and its lack of a goal are known by what
# they can do, and its family by that family's keys.
_NEW_TABLES = {"media", "events", "measures"}
_NEW_NETWORK_KEYS = {"sizes", "shuffle", "minority", "homophily"}


def format_version(study: Study, from_python: Sequence[str]) -> int:
    """That of a run of this study, which took these arguments `from_python`."""
    scenario, network, own_network = study.scenario, study.network, "network" in from_python
    new_kinds = study.goal.asks_nothing or not study.rule.can_be_planned
    if new_kinds or plugins_of(scenario, own_network):
        return 3
    if _has_new_keys(resolved(scenario, own_network)):
        return 3
    changing = network.periods is not None
    return 2 if scenario.rival or changing or study.listening.influence or network.signed else 1


def _has_new_keys(settings: Mapping[str, Any]) -> bool:
    if _NEW_TABLES & settings.keys() or _NEW_NETWORK_KEYS & settings["network"].keys():
        return True
    for group in settings["agents"].get("groups", {}).values():
        if "fixed" in group or ("where" in group and group.keys() & {"share", "count"}):
            return True
    return any(_has_a_set(table) for name, table in settings.items() if name != "agents")


def _has_a_set(value: object) -> bool:
    """Whether a set of people, `{ where = … }`, stands anywhere in it."""
    if isinstance(value, list):
        return any(_has_a_set(item) for item in value)
    if isinstance(value, dict):
        return isinstance(value.get("where"), dict) or _has_a_set(list(value.values()))
    return False
