"""A network and a people table from Python, as files that a sweep can store and send to workers."""

from __future__ import annotations

import os
import tempfile
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from pathlib import Path
from typing import Any

from ferment_abm.errors import InputError
from ferment_abm.experiments.sweeps.grid import grid_of
from ferment_abm.network.snapshot import SUFFIX, snapshot_of
from ferment_abm.scenario.keys.sweep import SweepKeys
from ferment_abm.scenario.load import Source, load_scenario
from ferment_abm.scenario.network_source import build_network

_REPLACED = {"network": ("network.file", "network.family"), "attributes": ("network.attributes",)}


@contextmanager
def as_files(
    source: Source, overrides: Mapping[str, Any], network: Any, attributes: Any
) -> Iterator[dict[str, Any]]:
    """Yield the overrides with those that name the files, which last as long as the block."""
    given = {"network": network, "attributes": attributes}
    given = {name: value for name, value in given.items() if value is not None}
    if not given:
        yield dict(overrides)
        return
    scenario = load_scenario(source, overrides)
    grid = grid_of(scenario.sweep or SweepKeys())
    for name in given:
        clash = [key for key in (*grid.vary, *grid.case_keys) if key in _REPLACED[name]]
        if clash:
            raise InputError(
                f"The sweep varies {clash[0]}, but {name}= takes the place of that key. Remove one."
            )
    build_network(scenario, network, attributes)  # so that a fault is told in the object's terms
    with tempfile.TemporaryDirectory() as scratch:
        paths = {}
        for name, value in given.items():
            path = value
            if not isinstance(value, str | os.PathLike):
                path = Path(scratch, name + SUFFIX)
                path.write_bytes(snapshot_of(value))
            paths[_REPLACED[name][0]] = path
        yield {**overrides, **paths}
