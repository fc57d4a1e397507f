"""The Sweep: what users get back."""

from __future__ import annotations

import operator
import os
import warnings
from dataclasses import replace
from functools import cached_property
from pathlib import Path
from typing import TYPE_CHECKING

from ferment_abm.errors import InputError
from ferment_abm.experiments.sweeps.changes import version_warnings
from ferment_abm.experiments.sweeps.columns import later_measures, require_measure
from ferment_abm.experiments.sweeps.design import Design
from ferment_abm.experiments.sweeps.sensitivity import Indices
from ferment_abm.experiments.sweeps.store.data_files import require_intact
from ferment_abm.experiments.sweeps.store.folder import JOURNAL, Manifest, read_manifest
from ferment_abm.experiments.sweeps.store.journal import Journal
from ferment_abm.experiments.sweeps.tables import recruits_in_chunks, runs_in_chunks, summary_table
from ferment_abm.kinds.measures.minimum import Minimum
from ferment_abm.scenario.schema import Scenario
from ferment_abm.support import phrases
from ferment_abm.support.paths import user_path

if TYPE_CHECKING:
    import pandas as pd

    from ferment_abm.runs.result import Run

# What a reader of the means has to be told, by the column that counts the runs concerned.
_CAVEATS = {
    "pending": "Not yet done: {runs}. The same command with the same --out finishes them.",
    "unreachable": "The goal cannot be met in {runs}. They have no cost, so the means of those "
    "cells describe only the runs in which it can; the column `reason` says why.",
    "failed": "No result from {runs}, so the means leave them out. The column `reason` says why, "
    "and the same command with the same --out tries them again.",
    "goal_missed": "The goal was missed in {runs}. They are in the means.",
    "uncertified": "The solver could not confirm an optimum in {runs}. They are in the means, and "
    "a better plan may exist.",
}


class Sweep:
    """The results of a sweep. Get one from `sweep` or `load_sweep`.

    Attributes:
        folder: Where it is stored.
        name: The name of its scenario.
        axes: The columns that tell its cells apart.
        replicates: The number of runs in each cell.
        measure: The column that is printed and plotted.
        computed: The number of runs that were done by the call that returned it, not found stored.

    Example:
        >>> import ferment_abm as fa
        >>> small = {"steps": 12, "control.select": "degree"}
        >>> result = fa.sweep("karate", small, vary={"goal.threshold": [0.6, 0.7]}, workers=1)
        >>> result.axes, result.measure
        (['goal.threshold'], 'cost')
        >>> result.summary["cost_mean"].is_monotonic_increasing
        True
        >>> result.rerun(2).scenario.goal.threshold
        0.7
    """

    def __init__(self, folder: Path, manifest: Manifest, journal: Journal, computed: int) -> None:
        self._manifest, self._design, self._journal = manifest, manifest.design, journal
        self.folder = folder
        self.name = manifest.design.name
        self.axes = list(manifest.design.axes)
        self.replicates = manifest.design.replicates
        self.measure = manifest.design.measure
        self.computed = computed

    def __repr__(self) -> str:
        return f"<Sweep {self.name!r}: {self._design}, in {self.folder}>"

    @cached_property
    def runs(self) -> pd.DataFrame:
        """A row a run: its number, the varied keys, its seed, its status and its measures."""
        import pandas as pd

        return pd.concat(runs_in_chunks(self._design, self._journal), ignore_index=True)

    @cached_property
    def summary(self) -> pd.DataFrame:
        """A row a cell: how its runs ended, then `cost_mean`, `_sd`, `_low`, `_high`, `_n`, …"""
        return summary_table(self._design, self._journal)

    @cached_property
    def recruits(self) -> pd.DataFrame:
        """By cell and id, the `share` of runs that recruited a person. Empty for drawn networks."""
        import pandas as pd

        return pd.concat(recruits_in_chunks(self._design, self._journal), ignore_index=True)

    @property
    def sensitivity(self) -> pd.DataFrame:
        """A row a key: the Sobol indices `first_order` and `total`, each with `_low`, `_high`."""
        return self._indices.table

    def sensitivity_of(self, measure: str) -> pd.DataFrame:
        """The same for any `measure`. It warns as `warnings` does for the sweep's own."""
        if measure == self.measure:
            return self.sensitivity
        require_measure(measure, self._design)
        indices = replace(self._indices, measure=measure)
        for warning in indices.warnings():
            warnings.warn(warning, stacklevel=2)
        return indices.table

    @cached_property
    def _indices(self) -> Indices:
        if not self._design.sensitivity:
            raise InputError(
                "This sweep is no sensitivity analysis. Give ranges in sweep.sensitivity, as in "
                '{ "agents.retention" = [0.8, 0.95] }.'
            )
        return Indices(self.summary, self.axes, self.measure)

    @property
    def notes(self) -> list[str]:
        """How the input was read."""
        return list(self._manifest.notes)

    @property
    def warnings(self) -> list[str]:
        """What to know before using the means, such as the runs that are not in them."""
        return [
            *self._manifest.warnings,
            *version_warnings(self._manifest.versions),
            *_caveats(self.summary, self._design),
            *(self._indices.warnings() if self._design.sensitivity else ()),
        ]

    @cached_property
    def seconds(self) -> float:
        """The processor time of all its runs."""
        cells = self._design.distinct()
        return sum(done.seconds for cell in cells for _, done in self._journal.outcomes(cell))

    def scenario(self, run: int) -> Scenario:
        """The scenario of the row whose `run` is this number. It reads the folder's own data."""
        if not 1 <= operator.index(run) <= self._design.size:
            raise InputError(
                f"{self.folder} has no run {run}. The column `run` of its table numbers them from "
                f"1 to {self._design.size:,}."
            )
        place, earlier = divmod(operator.index(run) - 1, self._design.replicates)
        cell = self._design.cells[place]
        for file in cell.files:
            require_intact(self.folder, file)
        name = f"{self.name or 'Sweep'}, run {run}"
        return cell.scenario(earlier + 1, self.folder).model_copy(update={"name": name})

    def rerun(self, run: int) -> Run:
        """Repeat the row numbered `run`, with all its opinions and inputs, to save or view."""
        from ferment_abm.runs import execute

        return execute.run(self.scenario(run))


def load_sweep(folder: str | os.PathLike[str]) -> Sweep:
    """Open a sweep, finished or not. It needs none of the files that it was made from.

    Args:
        folder: The sweep folder.

    Raises:
        InputError: If the folder holds no sweep, or one that is damaged or too new.

    Example:
        >>> import ferment_abm as fa
        >>> _ = fa.sweep("karate", {"steps": 12}, replicates=2, out="stored", workers=1)
        >>> len(fa.load_sweep("stored").runs)
        2
    """
    path = user_path(folder).resolve()
    manifest = read_manifest(path)
    return Sweep(path, manifest, Journal(path / JOURNAL, manifest.design), computed=0)


def first_reasons(sweep: Sweep) -> list[tuple[int, str]]:
    """For each kind of error, the number and the reason of the first run that ended in it."""
    found: dict[str, tuple[int, str]] = {}
    cells = sweep.summary
    for place in cells.index[cells["unreachable"] + cells["failed"] > 0]:
        for replicate, outcome in sweep._journal.outcomes(sweep._design.cells[place]):
            row = outcome.row
            if "error" in row:
                number = place * sweep.replicates + replicate
                found.setdefault(row["error"], (number, row["reason"]))
    return list(found.values())


def design_of(sweep: Sweep) -> Design:
    """The cells behind a sweep, for Ferment's own use."""
    return sweep._design


def _caveats(cells: pd.DataFrame, design: Design) -> list[str]:
    """A sentence for each way in which runs fell short."""
    total, said = int(cells["runs"].sum()), []
    for column, sentence in _CAVEATS.items():
        count = int(cells[column].sum())
        if count:
            concerned = phrases.counted(int((cells[column] > 0).sum()), "cell")
            said.append(sentence.format(runs=f"{count:,} of {total:,} runs ({concerned})"))
    said += _on_missing_values(cells, design)
    replicated = cells.dropna(subset=["cost_sd", "final_mean_sd"])
    # Some rules keep the mean whatever chance does, so the other two are asked as well.
    spreads = replicated[["cost_sd", "final_mean_sd", "final_variance_sd", f"{design.measure}_sd"]]
    if len(spreads) and not spreads.fillna(0).to_numpy().any():
        said.append(
            "All replicates of each cell gave the same result, so the intervals say nothing. "
            "Replicates differ only where the network, traits, groups or noise are drawn at random."
        )
    return said


def _on_missing_values(cells: pd.DataFrame, design: Design) -> list[str]:
    """On the finished runs that have no value of the sweep's measure."""
    measure, said = design.measure, []
    lacking = (cells["ok"] - cells[f"{measure}_n"]).clip(lower=0)
    if measure in later_measures(design):
        # Every run has a lowest opinion, unless it was stored before that was measured.
        older = (cells["ok"] - cells[f"final_{Minimum.name}_n"]).clip(upper=lacking)
        lacking -= older
        if older.any():
            said.append(
                f"An earlier version of Ferment made {phrases.counted(int(older.sum()), 'run')} "
                f"and did not measure {measure}, so the means leave them out. To make them again, "
                "use --force (in Python, force=True)."
            )
    if lacking.any():
        count = int(lacking.sum())
        said.append(f"{measure} is not defined in {count:,} finished runs, and so not averaged.")
    return said
