"""The packages that decide which network and which people a seed stands for."""

from __future__ import annotations

from functools import cache
from importlib import metadata


@cache
def versions() -> dict[str, str]:
    """Their versions in this process."""
    return {name: metadata.version(name) for name in ("ferment-abm", "networkx", "numpy")}
