"""What is kept of one run of a case: its last values, and its measures over time."""

from __future__ import annotations

from dataclasses import dataclass
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from ferment_abm.experiments.sweeps.columns import OK
from ferment_abm.experiments.sweeps.job import Job
from ferment_abm.runs.metrics import measures_in
from ferment_abm.runs.result import Run, record_of, summary_of
from ferment_abm.scenario.keys.groups import EVERYONE
from ferment_abm.support.arrays import Floats, Ints

# Keys of the summary that speak of a run as a whole, and what to call them.
WHOLE_RUN = {
    "cost": "cost",
    "count": "recruits",
    "goal_met": "goal met (1 is yes)",
    "held": "people held",
    "share_held": "share of steps at which the goal held",
    "worst_shortfall": "worst shortfall",
    "level": "level",
    "consensus_step": "step of consensus",
    "alive_until": "last step alive",
}
_MOST_CHARTED = 1001  # steps: more than a chart has pixels


class Series(NamedTuple):
    """A measure of everyone, or of one group."""

    measure: str
    group: str

    @property
    def column(self) -> str:
        """What its last value is called, here as in a sweep."""
        final = f"final_{self.measure}"
        return final if self.group == EVERYONE else f"{final}_in_{self.group}"


@dataclass(frozen=True, eq=False)
class Measured:
    """`values` by column, and `curves` at the `charted_steps`. What is undefined is NaN."""

    values: dict[str, float]
    curves: dict[Series, Floats]


def charted_steps(steps: int) -> Ints:
    """Every step of a run, or of a long one an even sample with both ends."""
    return np.unique(np.linspace(0, steps, min(steps + 1, _MOST_CHARTED)).round().astype(int))


def measured(run: Run) -> Measured:
    """All that a comparison needs of a run."""
    record, summary, metrics = record_of(run), summary_of(run), run.metrics
    names = list(measures_in(record))
    steps, curves = charted_steps(run.scenario.steps), {}
    for group, rows in metrics.groupby("group", sort=False, observed=True):
        for name in names:
            curves[Series(name, group)] = rows[name].to_numpy(float)[steps]
    whole = {name: getattr(summary, name) for name in WHOLE_RUN}
    values = {name: np.nan if value is None else float(value) for name, value in whole.items()}
    values |= {series.column: float(curve[-1]) for series, curve in curves.items()}
    return Measured(values, curves)


def work(job: Job, folder: Path) -> dict[str, Any]:
    """One replicate, as a sweep's worker does it."""
    from ferment_abm.runs.execute import run

    result = run(job.cell.scenario(job.replicate, folder))
    summary = summary_of(result)
    # By the size of the network, the worker knows when to free the memory of finished runs.
    size = {"nodes": summary.nodes, "ties": summary.ties}
    return {"status": OK, "measured": measured(result), **size}
