"""The Run: what users get back."""

from __future__ import annotations

import os
from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import cached_property
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np

from ferment_abm.control.planning.equilibrium import equilibrium
from ferment_abm.control.planning.turnpike import Dissipativity, dissipativity
from ferment_abm.dynamics.protocol import distances
from ferment_abm.errors import InputError
from ferment_abm.runs import folder as files
from ferment_abm.runs.metrics import completed, metrics_table
from ferment_abm.runs.record import Record
from ferment_abm.runs.summary import Summary
from ferment_abm.runs.tables import by_step, people_table, periods_table, recruits_table, ties_table
from ferment_abm.runs.wording.story import narrate
from ferment_abm.scenario.schema import Scenario
from ferment_abm.support.claims import claimed
from ferment_abm.support.output import require_free, whole_folder
from ferment_abm.support.paths import user_path

if TYPE_CHECKING:
    import pandas as pd

    from ferment_abm.runs.own import Own


@dataclass(frozen=True)
class Reach:
    """`d_max` is the most ties between the recruits and anyone they influence.

    `out_of_reach` has the ids of those whom they do not influence at all.
    """

    d_max: int
    out_of_reach: list[str]


class Run:
    """What happened in a run, from `run`, `advise` or `load_run`. Print it for its summary.

    `summary` is the dict that `ferment run --json` prints. The tables are pandas DataFrames.

    You do not make one yourself: `record` has its arrays, and `own` what it took from Python.

    >>> import ferment_abm as fa
    >>> run = fa.run("karate", {"steps": 12, "control.count": 3})
    >>> print(run)
    The goal held: ...
    >>> run.opinions.shape
    (442, 3)
    """

    def __init__(self, record: Record, summary: dict[str, Any], own: Own | None = None) -> None:
        self._record, self._own = record, own
        self.summary = summary
        self._stored_metrics: pd.DataFrame | None = None

    def __str__(self) -> str:
        return narrate(self._record, summary_of(self))

    def __repr__(self) -> str:
        if self.goal_met is None:
            return f"<Run {self.scenario.name!r}: final_mean {summary_of(self).final_mean:.6g}>"
        return f"<Run {self.scenario.name!r}: cost {self.cost:.6g}, goal_met {self.goal_met}>"

    @property
    def scenario(self) -> Scenario:
        """The settings that were run."""
        return self._record.study.scenario

    @property
    def cost(self) -> float:
        """What the inputs cost, over all steps."""
        return float(summary_of(self).cost)

    @property
    def goal_met(self) -> bool | None:
        """Whether the goal held at every step of its window; None where there is no goal."""
        met = summary_of(self).goal_met
        return None if met is None else bool(met)

    @property
    def level(self) -> float | None:
        """The lowest ψ in the window, or for the average goal its mean; None for an exact count."""
        return summary_of(self).level

    @property
    def equilibrium_cost(self) -> float | None:
        """What a step of holding the goal for good would cost; None where that is not defined."""
        return summary_of(self).equilibrium_cost

    @property
    def controlled(self) -> list[str]:
        """The ids of the recruits."""
        return list(summary_of(self).controlled)

    @cached_property
    def opinions(self) -> pd.DataFrame:
        """Columns step, id and opinion."""
        return by_step(self._record.opinions, self._record.study.network.ids, "opinion")

    @cached_property
    def inputs(self) -> pd.DataFrame:
        """Columns step, id and input. The input of step t first shows at step t + 1."""
        return by_step(self._record.inputs, self.controlled, "input")

    @cached_property
    def rival_inputs(self) -> pd.DataFrame:
        """The same for the rival. Where there is none, it has no rows."""
        record = self._record
        theirs = record.inputs[:, :0] if record.rival_inputs is None else record.rival_inputs
        return by_step(theirs, summary_of(self).rival_controlled or [], "input")

    @cached_property
    def people(self) -> pd.DataFrame:
        """A row a person: group, traits, threshold, equilibrium, and the data's own columns."""
        return people_table(self._record)

    @cached_property
    def recruits(self) -> pd.DataFrame:
        """Columns rank, id, held (the most that those up to this rank can hold) and spend."""
        if "influence" in summary_of(self).from_python and self._own is None:
            raise InputError(
                "A run folder does not hold your influence function, so its recruits cannot be "
                "ranked now. Use advise, which stores the ranks."
            )
        return recruits_table(self._record)

    @cached_property
    def ties(self) -> pd.DataFrame:
        """Columns source, target and weight; the source influences the target."""
        return ties_table(self._record.study.network)

    @cached_property
    def periods(self) -> pd.DataFrame | None:
        """The ties of each period; None unless ties change."""
        network = self._record.study.network
        return None if network.periods is None else periods_table(network)

    @cached_property
    def metrics(self) -> pd.DataFrame:
        """By step and group: the spend, and every measure, such as mean, variance and echo."""
        if self._stored_metrics is not None:
            return completed(self._stored_metrics, self._record)
        return metrics_table(self._record)

    @cached_property
    def turnpike(self) -> pd.DataFrame:
        """By step, the relative distance of the opinions and of the inputs from equilibrium."""
        import pandas as pd

        found = self._record.distances()
        if found is None:
            raise InputError("This run has no equilibrium to be near; see summary['notes'].")
        columns = {
            "opinion_distance": found.opinions,
            "input_distance": np.append(found.inputs, np.nan),
        }
        return pd.DataFrame({"step": np.arange(len(found.opinions)), **columns})

    @cached_property
    def reach(self) -> Reach:
        """How far the recruits' influence goes."""
        problem, ids = self._record.problem, self._record.study.network.ids
        hops = distances(problem.dynamics, problem.controlled)
        unreached = np.isinf(hops)
        return Reach(
            int(hops[~unreached].max(initial=0)),
            [ids[i] for i in np.flatnonzero(unreached).tolist()],
        )

    def dissipativity(self) -> Dissipativity:
        """The storage function that proves the turnpike (total goal, up to 1,000 people).

        >>> import ferment_abm as fa
        >>> run = fa.run("karate", {"steps": 12, "control.count": 3})
        >>> run.dissipativity().p.shape
        (34,)
        """
        problem = self._record.aim.at_rest()
        steady = None
        if problem.convex and self.equilibrium_cost is not None:
            steady = equilibrium(problem, self._record.study.long_run)
        if steady is None:
            raise InputError("Dissipativity is certified for a total goal with an equilibrium.")
        found = dissipativity(problem, steady)
        return replace(found, p=self._record.study.direction.sign * found.p)

    def save(self, folder: str | os.PathLike[str], force: bool = False) -> Path:
        """Write the run to a folder, whole or not at all, and return that folder's path.

        - `folder`: where to write it.
        - `force`: whether to replace an earlier run there.

        >>> import ferment_abm as fa
        >>> run = fa.run("karate", {"steps": 12, "control.count": 3})
        >>> run.save("karate-run").name
        'karate-run'
        """
        return save_run(self, user_path(folder), force, lambda _: None)


def load_run(folder: str | os.PathLike[str]) -> Run:
    """Open a saved run. It needs none of the files that the run was made from.

    - `folder`: one that `Run.save`, `ferment run` or `ferment advise` wrote.

    >>> import ferment_abm as fa
    >>> run = fa.run("karate", {"steps": 12, "control.count": 3})
    >>> fa.load_run(run.save("saved-run")).cost == run.cost
    True
    """
    record, summary, tables = files.read_run(user_path(folder))
    run = Run(record, summary)
    run._stored_metrics = tables.pop("metrics")
    vars(run).update(tables)
    return run


def save_run(run: Run, folder: Path, force: bool, add: Callable[[Path], object]) -> Path:
    """`Run.save`, where `add` puts further files in the folder before it appears."""
    with claimed(folder):
        require_free(folder, force, files.is_run_folder)
        with whole_folder(folder, files.files_of_run(folder).__contains__) as scratch:
            advised = {"recruits": run.recruits} if run.scenario.control.best_effort else {}
            derived = {"metrics": run.metrics, **advised}
            files.write_run(scratch, record_of(run), run.summary, derived)
            add(scratch)
    return folder


def own_of(run: Run) -> Own | None:
    """What a run took from Python; None for one that was opened from a folder."""
    return run._own


def summary_of(run: Run) -> Summary:
    """`run.summary` with typed fields. Read afresh, as a user may have changed the dict."""
    return Summary.from_dict(run.summary)


def record_of(run: Run) -> Record:
    """The arrays behind a run, for Ferment's own figures and pages."""
    return run._record


def lacks_influence(run: Run) -> bool:
    """Whether it was made with an influence function from Python, which a folder cannot keep."""
    own = "influence" in summary_of(run).from_python
    return own and record_of(run).study.listening.influence is None
