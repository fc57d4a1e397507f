"""Whether a sweep continues the one in a folder, and if not, what has changed."""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from dataclasses import replace
from pathlib import Path, PurePosixPath
from typing import Any

from ferment_abm.errors import InputError
from ferment_abm.experiments.sweeps.design import Cell, Design, cell_of
from ferment_abm.experiments.sweeps.grid import spelt
from ferment_abm.scenario.load import PATH_KEYS
from ferment_abm.scenario.relevance import resolved
from ferment_abm.support import phrases


def continuation(folder: Path, stored: Design, wanted: Design) -> Design:
    """The wanted design, with the keys under which the folder holds its runs.

    Cells may come and go, but some must stay, and none may mean something else than it did.
    """
    renewed = [_renewed(cell) for cell in stored.cells]
    before = {_label(cell): cell for cell in renewed}
    for cell in wanted.cells:
        old = before.get(_label(cell), cell)
        if old.key != cell.key:
            raise _refusal(folder, old, cell)
    keys = {new.key: old.key for new, old in zip(renewed, stored.cells, strict=True)}
    if not any(cell.key in keys for cell in wanted.cells):
        raise _refusal(folder, renewed[0], wanted.cells[0])
    cells = [replace(cell, key=keys.get(cell.key, cell.key)) for cell in wanted.cells]
    return replace(wanted, cells=cells)


def version_warnings(versions: list[dict[str, str]]) -> list[str]:
    """Runs by different versions may differ, even in the networks that they draw."""
    found = {
        name: list(dict.fromkeys(v.get(name, "none") for v in versions)) for name in versions[-1]
    }
    mixed = [f"{name} {' and '.join(seen)}" for name, seen in found.items() if len(seen) > 1]
    if not mixed:
        return []
    return [
        f"The runs were made with different versions ({', '.join(mixed)}), which may draw "
        "different networks from one seed. Before you publish, run all again with --force."
    ]


def _renewed(cell: Cell) -> Cell:
    """The cell as this version would resolve it, which may know more keys than the one that did."""
    settings = resolved(cell.scenario(1, Path()))
    network = cell.settings["network"]
    settings["network"] |= {key: network[key] for key in PATH_KEYS if key in network}
    return cell_of(cell.values, settings)


def _label(cell: Cell) -> frozenset[tuple[str, str]]:
    return frozenset((column, spelt(value)) for column, value in cell.values.items())


def _refusal(folder: Path, old: Cell, new: Cell) -> InputError:
    changes = list(differences(old.settings, new.settings)) or ["the groups are in another order"]
    return InputError(
        f"{folder} holds the runs of another sweep: {phrases.listed(changes)}. Choose another "
        "folder, or discard those runs with --force (in Python, force=True)."
    )


def differences(old: Mapping[str, Any], new: Mapping[str, Any], prefix: str = "") -> Iterator[str]:
    """A phrase for each setting that has changed."""
    for key in {**old, **new}:
        was, now = old.get(key), new.get(key)
        if was == now:
            continue
        if isinstance(was, dict) and isinstance(now, dict):
            yield from differences(was, now, f"{prefix}{key}.")
            continue
        if prefix == "network." and key in PATH_KEYS:
            was, now = (path and PurePosixPath(path).name for path in (was, now))
        if was == now:
            yield f"the content of {now} has changed"
        else:
            yield f"{prefix}{key} was {spelt(was)} and is now {spelt(now)}"
