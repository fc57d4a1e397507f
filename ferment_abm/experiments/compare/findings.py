"""All that a comparison found. Its tables, sentences, figure and page are made from this."""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property

from ferment_abm.experiments.compare.differences import Difference, differences
from ferment_abm.experiments.compare.keys import DifferingKey
from ferment_abm.experiments.compare.measuring import WHOLE_RUN, Series
from ferment_abm.kinds.measures import Measure
from ferment_abm.runs.result import Run
from ferment_abm.scenario.keys.groups import EVERYONE
from ferment_abm.support.arrays import Floats, Ints

MOST_SHOWN = 4  # cases whose runs are kept whole, for the page
_ROUNDING = 1e-9  # of the scale, or of a measure that is larger


@dataclass(frozen=True, eq=False)
class Compared:
    """Lists are in the order of the cases' `names`, and curves are at the `steps`.

    `shown` and `first_curves` are of the first replicate, and `mean_curves` the mean over those in
    which a measure is defined. `values` is as `differences` takes it. `main` are the columns to
    show first.
    """

    names: list[str]
    seeds: list[list[int]]
    keys: list[DifferingKey]
    shown: list[Run]
    measures: dict[str, Measure]
    values: dict[str, Floats]
    main: list[str]
    steps: Ints
    first_curves: list[dict[Series, Floats]]
    mean_curves: list[dict[Series, Floats]]
    notes: list[str]
    warnings: list[str]

    @property
    def replicates(self) -> int:
        """How often each case was run."""
        return len(self.seeds[0])

    @cached_property
    def rows(self) -> list[Difference]:
        """The table `differences`."""
        return differences(self.names, self.values)

    @cached_property
    def series(self) -> dict[str, Series]:
        """The measures that have a course over time, by their columns."""
        found = (series for curves in self.mean_curves for series in curves)
        return {series.column: series for series in found if series.column in self.values}

    def rows_of(self, column: str) -> list[Difference]:
        """One for each case."""
        return [row for row in self.rows if row.measure == column]

    def label(self, column: str) -> str:
        """What to call a column's measure."""
        if column not in self.series:
            return WHOLE_RUN[column]
        series = self.series[column]
        label = self.measures[series.measure].label
        return label if series.group == EVERYONE else f"{label} in {series.group}"

    def rounding(self, column: str) -> float:
        """How large a value of this column may be, and yet be only an error of rounding."""
        bottom, top = self.shown[0].scenario.agents.ends
        return _ROUNDING * max(top - bottom, *(abs(row.mean or 0) for row in self.rows_of(column)))
