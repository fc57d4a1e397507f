"""The Design: every cell of a sweep with its settings resolved, as `sweep.json` stores it."""

from __future__ import annotations

import hashlib
import json
from collections.abc import Mapping
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from ferment_abm.kinds.goals import Goal
from ferment_abm.kinds.registry import REGISTRY
from ferment_abm.scenario.load import PATH_KEYS
from ferment_abm.scenario.schema import Scenario
from ferment_abm.scenario.validation import validate
from ferment_abm.support import phrases

# Seeds of this size pass unharmed through Excel, R and Stata.
_SEEDS = 2_000_000_000


@dataclass(frozen=True)
class Cell:
    """One combination of the varied keys.

    `values` are its entries in the tables. `settings` is its scenario with every value resolved,
    and with each data file named by its content. Runs are stored under `key`, a checksum of those
    settings, so that no run is ever taken for that of other settings or other data.
    """

    key: str
    values: dict[str, Any]
    settings: dict[str, Any]

    @property
    def files(self) -> list[str]:
        """Its data files, as paths within the sweep folder."""
        network = self.settings["network"]
        return [network[key] for key in PATH_KEYS if key in network]

    def seed(self, replicate: int) -> int:
        """The scenario's seed for replicate 1, and then a sequence that the seed fixes."""
        seed: int = self.settings["seed"]
        if replicate == 1:
            return seed
        return (int(_checksum(seed), 16) + replicate) % _SEEDS

    def scenario(self, replicate: int, folder: Path) -> Scenario:
        """The scenario of one run, with its data files in `folder`."""
        network = {
            key: folder / value if key in PATH_KEYS else value
            for key, value in self.settings["network"].items()
        }
        settings = {**self.settings, "seed": self.seed(replicate), "network": network}
        return validate(settings, "The sweep's cell")


@dataclass(frozen=True)
class Design:
    """`axes` are the columns that tell cells apart, and `measure` is the one to show first.

    `sensitivity` has the range of each axis, where the cells are a Sobol sample.
    """

    name: str
    description: str
    replicates: int
    axes: list[str]
    measure: str
    cells: list[Cell]
    sensitivity: dict[str, list[float]] = field(default_factory=dict)

    def __str__(self) -> str:
        cells = phrases.counted(len(self.cells), "cell")
        return f"{cells} × {phrases.counted(self.replicates, 'replicate')}"

    @property
    def size(self) -> int:
        """The number of runs."""
        return len(self.cells) * self.replicates

    @property
    def groups(self) -> list[str]:
        """The names of the groups in any cell."""
        names = (name for cell in self.cells for name in cell.settings["agents"]["groups"])
        return list(dict.fromkeys(names))

    def distinct(self) -> list[Cell]:
        """One of each set of cells that differ only in keys that have no effect."""
        return list({cell.key: cell for cell in self.cells}.values())


def cell_of(values: Mapping[str, Any], settings: Mapping[str, Any]) -> Cell:
    """The cell with these resolved settings."""
    bearing = {key: value for key, value in settings.items() if key not in ("name", "description")}
    return Cell(_checksum(bearing), dict(values), bearing)


def have_no_goal(cells: list[Cell]) -> bool:
    """Whether none of these cells asks for anything."""
    known = REGISTRY.of(Goal)  # a plug-in may be gone
    return all(known.get(cell.settings["goal"]["kind"], Goal).asks_nothing for cell in cells)


def _checksum(value: Any) -> str:
    # Keys are not sorted: the order of groups matters.
    return hashlib.sha256(json.dumps(value).encode()).hexdigest()[:20]
