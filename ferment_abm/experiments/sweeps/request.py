"""From what the user asked for to a Design in which every cell has been checked."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

from ferment_abm.errors import InputError
from ferment_abm.experiments.sweeps.columns import column_for, require_measure
from ferment_abm.experiments.sweeps.design import Cell, Design, cell_of, have_no_goal
from ferment_abm.experiments.sweeps.grid import (
    CASE,
    SweepGrid,
    case_settings,
    described,
    dotted,
    grid_of,
)
from ferment_abm.experiments.sweeps.sensitivity import SaltelliSample, sample_of
from ferment_abm.experiments.sweeps.store.data_files import DataFiles
from ferment_abm.fitting.behind import fit_behind, fit_warnings
from ferment_abm.kinds.goals import Goal
from ferment_abm.kinds.registry import REGISTRY
from ferment_abm.scenario.campaign import require_possible
from ferment_abm.scenario.keys.control import FEWEST
from ferment_abm.scenario.keys.sweep import SweepKeys
from ferment_abm.scenario.load import PATH_KEYS, Source, load_scenario, locate
from ferment_abm.scenario.relevance import idle_notes, resolved
from ferment_abm.scenario.roster import find_people
from ferment_abm.scenario.schema import Scenario
from ferment_abm.scenario.study import Study, build_study
from ferment_abm.support import progress
from ferment_abm.support.paths import user_path

_PATHS = tuple(f"network.{key}" for key in PATH_KEYS)

_MOST_NOTES = 12


@dataclass(frozen=True)
class SweepRequest:
    """A sweep that is ready to run. `notes` and `warnings` say how its input was read."""

    design: Design
    files: DataFiles
    notes: list[str]
    warnings: list[str]


def prepare(source: Source, overrides: Mapping[str, Any]) -> SweepRequest:
    """Raises InputError, naming the cell, if any cell could not be run."""
    scenario = load_scenario(source, overrides)
    keys = scenario.sweep or SweepKeys()
    base = load_scenario(scenario, {"sweep": None, "uncertainty": None})
    try:
        whole = sample_of(keys, base.seed) if keys.sensitivity else grid_of(keys)
        grid, notes = _pinned(whole, overrides)
        if isinstance(grid, SaltelliSample):
            _check_ends(base, grid)
            if keys.samples != grid.size:
                notes.append(f"sweep.samples is rounded up to {grid.size:,}, a power of 2.")
        elif keys.given("samples"):
            notes.append("sweep.samples does not apply without sweep.sensitivity, and is ignored.")
        homes = _homes(source, grid, overrides)
        cells, files, checker = _checked_cells(base, grid, homes)
        axes = [column_for(axis) for axis in grid.axes]
        measure = keys.measure or _default_measure(cells)
        ranges = (
            dict(zip(axes, grid.vary.values(), strict=True))
            if isinstance(grid, SaltelliSample)
            else {}
        )
        design = Design(base.name, base.description, keys.replicates, axes, measure, cells, ranges)
        require_measure(measure, design)
    except InputError as error:
        if source is None or isinstance(source, Scenario):
            raise
        raise InputError(f"{source}: {error}", **error.details) from None
    warnings = [*checker.warnings, *fit_warnings(fit_behind(base), checker.warnings)]
    return SweepRequest(design, files, [*notes, *checker.notes], warnings)


def _pinned(grid: SweepGrid, overrides: Mapping[str, Any]) -> tuple[SweepGrid, list[str]]:
    """An override of a varied key is meant to hold that key still."""
    fixed = {key: value for key, value in case_settings(overrides).items() if value is not None}
    clash = [key for key in grid.case_keys if key in fixed]
    if clash:
        raise InputError(
            f"{clash[0]} is set by sweep.cases, which would undo your override. Change the cases."
        )
    vary = {key: values for key, values in grid.vary.items() if key not in fixed}
    notes = [f"{key} is overridden, so it does not vary." for key in grid.vary if key in fixed]
    return (replace(grid, vary=vary) if vary else SweepGrid(grid.cases, {})), notes


def _check_ends(base: Scenario, sample: SaltelliSample) -> None:
    """A sample never quite reaches the ends of a range, but they are what the user wrote."""
    for point in sample.ends():
        try:
            build_study(_scenario_at(base, point, {}))
        except InputError as error:
            cause = _cause(error)
            raise InputError(
                f"sweep.sensitivity: its ranges include {described(point)}, where: {cause}"
            ) from None


def _cause(error: InputError) -> str:
    """Its message without the loader's lead-in, which would call a cell's keys overrides."""
    _, _, cause = str(error).rpartition("with its overrides: ")
    return cause


def _homes(source: Source, grid: SweepGrid, overrides: Mapping[str, Any]) -> dict[str, Path]:
    """The folder to which each key's paths are relative: the file's, unless it is overridden."""
    if source is None or isinstance(source, Scenario):
        return {}
    given = case_settings(overrides)
    varied = dotted(given.get("sweep.vary") or {})
    keys = [key for key in grid.vary if key not in varied and f"sweep.vary.{key}" not in given]
    keys += [] if "sweep.cases" in given else grid.case_keys
    return dict.fromkeys(keys, locate(source).parent)


def _checked_cells(
    base: Scenario, grid: SweepGrid, homes: Mapping[str, Path]
) -> tuple[list[Cell], DataFiles, CellChecker]:
    cells, files, checker = [], DataFiles(), CellChecker()
    points, case_keys = list(grid.points()), grid.case_keys
    with progress.task("Checking the cells", len(points)) as advance, progress.shown_by(None):
        for case, changes in points:
            named = {} if case is None else {CASE: case}
            try:
                scenario = _scenario_at(base, changes, homes)
                checker.check(scenario)
                settings = _portable(scenario, files)
            except InputError as error:
                place = {**named, **{key: changes[key] for key in grid.vary}}
                if not place:
                    raise
                cause = _cause(error)
                raise InputError(f"in the cell {described(place)}: {cause}") from None
            unchanged = {key: _shown(settings, key) for key in case_keys}
            values = {**named, **unchanged, **changes}
            cells.append(cell_of({column_for(key): values[key] for key in values}, settings))
            advance()
    return cells, files, checker


def _scenario_at(base: Scenario, changes: Mapping[str, Any], homes: Mapping[str, Path]) -> Scenario:
    anchored = {key: _anchored(key, value, homes.get(key)) for key, value in changes.items()}
    scenario = load_scenario(base, anchored)
    given = scenario.model_dump(exclude_unset=True)
    for key, value in changes.items():
        if value is not None and _find(given, key) is None:
            raise InputError(
                f"{key} is undone by another key of the sweep, which is its alternative. Put each "
                "of the two in a case of its own."
            )
    return scenario


def _anchored(key: str, value: Any, home: Path | None) -> Any:
    if key == "network" and isinstance(value, dict):
        return {name: _anchored(f"{key}.{name}", inner, home) for name, inner in value.items()}
    if home is not None and key in _PATHS and isinstance(value, str):
        return str(home / user_path(value.replace("\\", "/")))
    return value


def _portable(scenario: Scenario, files: DataFiles) -> dict[str, Any]:
    """The resolved settings, naming the sweep's copies of the data files."""
    settings = resolved(scenario)
    settings.pop("fit", None)  # its path bears on no run
    for key in PATH_KEYS:
        if key in settings["network"]:
            settings["network"][key] = files.place_of(Path(settings["network"][key]))
    return settings


def _shown(settings: Mapping[str, Any], key: str) -> Any:
    value = _find(settings, key)
    return Path(value).name if key in _PATHS and value else value


def _find(settings: Any, key: str) -> Any:
    for part in key.split("."):
        if isinstance(settings, list):  # their items are numbered from 1
            settings = {str(number): item for number, item in enumerate(settings, 1)}
        settings = settings.get(part) if isinstance(settings, dict) else None
    return settings


def _default_measure(cells: list[Cell]) -> str:
    included = cells[0].settings.get("measures", {}).get("include")
    if included and have_no_goal(cells):
        return f"final_{included[0]}"
    if all(cell.settings["control"]["policy"] == "none" for cell in cells):
        return "final_mean"
    if all(cell.settings["control"].get("count") == FEWEST for cell in cells):
        return "count"
    wanted = {REGISTRY.of(Goal)[cell.settings["goal"]["kind"]].sweep_measure for cell in cells}
    return wanted.pop() if len(wanted) == 1 else "cost"


class CellChecker:
    """Checks cells, and gathers what they have to say about their input, each thing once."""

    def __init__(self) -> None:
        self._idle_everywhere: list[str] | None = None
        self._notes: dict[str, None] = {}
        self._warnings: dict[str, None] = {}

    @property
    def notes(self) -> list[str]:
        """A key is noted as idle only if no cell uses it."""
        return [*(self._idle_everywhere or ()), *self._notes][:_MOST_NOTES]

    @property
    def warnings(self) -> list[str]:
        """What had to be assumed of the data files."""
        return list(self._warnings)

    def check(self, scenario: Scenario) -> None:
        """Build the people of the cell's first replicate. Raises InputError."""
        study = build_study(scenario)
        _check_control(study)
        idle = idle_notes(scenario, own_network=False)
        earlier = idle if self._idle_everywhere is None else self._idle_everywhere
        self._idle_everywhere = [note for note in earlier if note in idle]
        of_one_draw = () if scenario.network.file else study.network.notes
        lasting = [note for note in study.notes if note not in (*idle, *of_one_draw)]
        self._notes.update(dict.fromkeys(lasting))
        self._warnings.update(dict.fromkeys(study.warnings))


def _check_control(study: Study) -> None:
    control = study.scenario.control
    if control.policy == "none":
        return
    if control.nodes is not None:
        find_people(study.network, control.nodes, "control.nodes")
    require_possible(study)
