"""The code that a sweep's runs depend on: its versions, and bringing plug-ins to the workers."""

from __future__ import annotations

import pickle
from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from functools import cache
from importlib import metadata
from typing import Any

import cloudpickle

from ferment_abm.errors import InputError
from ferment_abm.kinds.registry import REGISTRY, Plugin
from ferment_abm.scenario.plugins import named_in, require_plugins


@dataclass(frozen=True)
class Shipment:
    """One plug-in. A worker has its own copy of a `package`, and gets any other class `pickled`."""

    noun: str
    name: str
    package: str | None
    version: str | None
    pickled: bytes | None

    def unpack(self) -> None:
        """Make the plug-in known in this process, or say why that cannot be done."""
        if self.pickled is not None:
            REGISTRY.add(Plugin(self._kind(), None, self.version))
            return
        record = {"kind": self.noun, "name": self.name, "package": self.package}
        require_plugins([{**record, "version": self.version}], "The worker")
        own = REGISTRY.plugin(self.noun, self.name)
        if own is not None and own.version != self.version:
            raise InputError(
                f"The worker has {self.package} {own.version} and this machine {self.version}. "
                "Install the same version on both."
            )

    def _kind(self) -> Any:
        try:
            return _unpickled(self.pickled)
        except Exception as error:
            raise InputError(
                f'The worker cannot load the {self.noun} "{self.name}" ({error}). Install its '
                "module there, or define the class in the script or notebook itself."
            ) from None


@cache
def _unpickled(pickled: bytes) -> Any:
    return pickle.loads(pickled)


def plugins_in(settings: Iterable[Mapping[str, Any]]) -> list[Plugin]:
    """Those that any of these cells' settings name."""
    if not REGISTRY.plugins():
        return []
    return list(dict.fromkeys(plugin for one in settings for plugin in named_in(one)))


def shipments(plugins: Iterable[Plugin]) -> tuple[Shipment, ...]:
    """What each job takes along."""
    return tuple(
        Shipment(one.kind.noun, one.kind.name, one.package, one.version, _pickled(one))
        for one in plugins
    )


def _pickled(plugin: Plugin) -> bytes | None:
    if plugin.package is not None:
        return None
    try:
        return bytes(cloudpickle.dumps(plugin.kind))
    except Exception as error:
        raise InputError(
            f'The {plugin.kind.noun} "{plugin.kind.name}" cannot be sent to the workers ({error}). '
            "Let its methods use no open file, lock or connection."
        ) from None


def versions(plugins: Iterable[Plugin] = ()) -> dict[str, str]:
    """Their versions in this process, and those of these plug-ins."""
    own = {f"the {one.kind.noun} {one.kind.name}": one.version or "" for one in plugins}
    return {**_packages(), **own}


@cache
def _packages() -> dict[str, str]:
    return {name: metadata.version(name) for name in ("ferment-abm", "networkx", "numpy")}
