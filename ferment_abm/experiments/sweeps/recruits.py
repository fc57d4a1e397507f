"""How often each person was recruited, where an id means the same person in all runs."""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterable, Iterator, Mapping
from typing import Any

from ferment_abm.experiments.sweeps.design import Cell, Design
from ferment_abm.experiments.sweeps.job import team_of
from ferment_abm.experiments.sweeps.store.journal import Journal
from ferment_abm.kinds.families import Family
from ferment_abm.kinds.registry import REGISTRY

COLUMNS = {"id": str, "recruited": int, "runs": int, "share": float}


def tallied_cells(design: Design) -> list[list[Cell]]:
    """For each cell, those whose runs its rows count; a sensitivity analysis is counted as one."""
    if not design.sensitivity:
        return [[cell] if _same_people([cell], design) else [] for cell in design.cells]
    return [design.cells if _same_people(design.cells, design) else []]


def tally(cells: Iterable[Cell], journal: Journal) -> Iterator[dict[str, Any]]:
    """A row for each person who was ever recruited, the most often first."""
    times: Counter[str] = Counter()
    runs = 0
    for cell in cells:
        for _, outcome in journal.outcomes(cell):
            team = team_of(outcome.row)
            times.update(team)
            runs += bool(team)
    for person, count in times.most_common():
        yield {"id": person, "recruited": count, "runs": runs, "share": count / runs}


def _same_people(cells: list[Cell], design: Design) -> bool:
    first: Mapping[str, Any] = cells[0].settings
    if first["control"]["policy"] == "none":
        return False
    if "file" in first["network"]:
        return True
    if any(cell.settings["network"] != first["network"] for cell in cells):
        return False
    one_draw = design.replicates == 1 and len({cell.seed(1) for cell in cells}) == 1
    family = REGISTRY.of(Family).get(first["network"]["family"])  # a plug-in may be gone
    return (family is not None and not family.random) or (one_draw and len(cells) > 1)
