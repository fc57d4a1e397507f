"""The packages that decide which network and which people a seed stands for."""

from __future__ import annotations

from collections.abc import Iterable
from functools import cache
from importlib import metadata

from ferment_abm.kinds.registry import Plugin


def versions(plugins: Iterable[Plugin] = ()) -> dict[str, str]:
    """Their versions in this process, and those of these plug-ins."""
    own = {f"the {one.kind.noun} {one.kind.name}": one.version or "" for one in plugins}
    return {**_packages(), **own}


@cache
def _packages() -> dict[str, str]:
    return {name: metadata.version(name) for name in ("ferment-abm", "networkx", "numpy")}
