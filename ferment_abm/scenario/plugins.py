"""Plug-ins in a scenario: their keys, which of them it uses, and those that are missing."""

from __future__ import annotations

from collections.abc import Iterable, Mapping
from functools import lru_cache
from typing import Any

from pydantic import Field, create_model

from ferment_abm.errors import InputError
from ferment_abm.kinds.base import Keys, Kind
from ferment_abm.kinds.registry import REGISTRY, Plugin
from ferment_abm.scenario.keys.agents import AgentKeys
from ferment_abm.scenario.keys.control import ControlKeys
from ferment_abm.scenario.keys.goal import GoalKeys
from ferment_abm.scenario.keys.measures import MeasureKeys
from ferment_abm.scenario.keys.network import NetworkKeys
from ferment_abm.scenario.keys.of_kinds import definitions
from ferment_abm.scenario.schema import Scenario

# What a result records of a plug-in: its `kind`, `name`, `package` and `version`.
PluginRecord = Mapping[str, "str | None"]

_SECTIONS: dict[str, type[Keys]] = {
    "network": NetworkKeys,
    "agents": AgentKeys,
    "goal": GoalKeys,
    "control": ControlKeys,
    "measures": MeasureKeys,
}
# Where a scenario names a kind.
NAMING_KEYS = {
    "network.family": "family",
    "agents.rule": "rule",
    "goal.kind": "goal",
    "control.select": "selector",
    "rival.select": "selector",
    "measures.include": "measure",
}


def named_in(settings: Mapping[str, Any]) -> list[Plugin]:
    """The plug-ins that these settings name. They need not be valid yet."""
    found = []
    for key, noun in NAMING_KEYS.items():
        section, _, name = key.partition(".")
        table = settings.get(section)
        value = table.get(name) if isinstance(table, Mapping) else None
        names = value if isinstance(value, list) else [value]
        found += [REGISTRY.plugin(noun, one) for one in names if isinstance(one, str)]
    return [plugin for plugin in dict.fromkeys(found) if plugin is not None]


def scenario_model(settings: Mapping[str, Any] | None = None) -> type[Scenario]:
    """`Scenario` with the keys of all plug-ins.

    Where kinds have a key of one name, it is the key of a plug-in that the `settings` name.
    """
    chosen = named_in(settings or {})
    for plugin in chosen:
        require_free_keys(plugin.kind)
    return _extended(tuple(REGISTRY.plugins()), tuple(chosen))


def require_free_keys(kind: type[Kind]) -> None:
    """Refuse a kind that would take over a key which its section has for all kinds."""
    of_kinds = {key for other in REGISTRY.built_in_like(kind) for key in other.key_names()}
    taken = _SECTIONS[kind.section].model_fields.keys() - of_kinds
    for key in kind.key_names():
        if key in taken:
            raise InputError(
                f'The {kind.noun} "{kind.name}" has a key {key}, but {kind.section}.{key} is one '
                "of Ferment's own. Give its key another name."
            )


@lru_cache(maxsize=64)
def _extended(plugins: tuple[Plugin, ...], chosen: tuple[Plugin, ...]) -> type[Scenario]:
    sections: dict[str, Any] = {}
    for name, section in _SECTIONS.items():
        fields = {
            key: field
            for plugin in (*plugins, *chosen)
            if plugin.kind.section == name
            for key, field in plugin.kind.Keys.model_fields.items()
            if plugin in chosen or key not in section.model_fields
        }
        if not fields:
            continue
        wider = create_model(section.__name__, __base__=section, **definitions(fields))
        if Scenario.model_fields[name].default is None:
            sections[name] = (wider | None, None)
        else:
            sections[name] = (wider, Field(default_factory=wider))
    if not sections:
        return Scenario
    return create_model("Scenario", __base__=_PicklesAsSettings, **sections)


class _PicklesAsSettings(Scenario):
    """A class that is made at run time cannot be found by its name, so pickle gets its settings."""

    def __reduce__(self) -> tuple[Any, ...]:
        return _from_settings, (self.model_dump(exclude_unset=True),)


def _from_settings(settings: dict[str, Any]) -> Scenario:
    return scenario_model(settings).model_validate(settings)


def records_of(plugins: Iterable[Plugin]) -> list[dict[str, str | None]]:
    """What a result stores of them."""
    return [
        {
            "kind": plugin.kind.noun,
            "name": plugin.kind.name,
            "package": plugin.package,
            "version": plugin.version,
        }
        for plugin in plugins
    ]


def require_plugins(records: Iterable[PluginRecord], user: str) -> None:
    """Refuse to go on without a plug-in that the `user`, such as a run, was made with."""
    for record in records:
        noun, name, package = str(record["kind"]), str(record["name"]), record["package"]
        if REGISTRY.plugin(noun, name) is not None:
            continue
        lacking = f'{user} needs the {noun} "{name}"'
        if package is None:
            raise InputError(
                f"{lacking}, which was registered from Python. Use it from Python after "
                "ferment_abm.extend.register, or install that class as a plug-in."
            )
        lacking += f", a plug-in of the package {package} {record['version']}."
        causes = [str(one) for one in REGISTRY.broken() if one.package == package]
        raise InputError(f"{lacking} {causes[0] if causes else 'Install that package.'}")
