"""The tables of a stress test, from its journal."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd
from scipy import sparse

from ferment_abm.experiments.stress.chances import chance
from ferment_abm.experiments.stress.subject import Subject
from ferment_abm.experiments.stress.trial import whom_held
from ferment_abm.experiments.sweeps.tables import in_chunks
from ferment_abm.support.arrays import Sparse

NEARLY_ALL = 0.9  # of the worlds
# How much more often someone must be chosen without a recruit than with them, to be their stand-in;
# and by how many standard errors, since the best of many people is sought.
_STANDS_IN, _ERRORS = 0.25, 3.0

_VERDICT = {"goal_met": bool, "held": int, "shortfall": float, "cost": float}
_WORLDS = {
    **{"world": int, "ties": int, **_VERDICT, "cut_off": int},
    **{f"feedback_{name}": kind for name, kind in _VERDICT.items()},
    **{"status": str, "replanned_count": int, "replanned_cost": float, "reason": str},
}


@dataclass(frozen=True, eq=False)
class Tables:
    """`rows` has the row of each world, in order."""

    subject: Subject
    rows: Sequence[dict[str, Any]]

    @property
    def tried(self) -> int:
        """The number of worlds in which the plan was played: all, unless the work failed."""
        return len(self._replayed)

    @cached_property
    def worlds(self) -> pd.DataFrame:
        """A row a world."""
        rows = (
            {**row, "world": number, "replanned_count": len(row["team"]) if "team" in row else None}
            for number, row in enumerate(self.rows, 1)
        )
        return pd.concat(in_chunks(rows, _WORLDS), ignore_index=True)

    @cached_property
    def people(self) -> pd.DataFrame:
        """A row a member of the audience: the share of worlds in which the plan holds them."""
        audience = self.subject.record.problem.goal.audience.people
        times = sum(whom_held(row, len(audience)).astype(int) for row in self._replayed)
        table = self._everyone.iloc[audience].assign(held_share=times / len(self._replayed))
        return table.sort_values("held_share", kind="stable", ignore_index=True)

    @cached_property
    def margins(self) -> pd.DataFrame:
        """A row an aim, the run's own first."""
        subject, run = self.subject, self.subject.summary
        aims = [(subject.record.study.scenario.goal.safety_margin, run["count"], run["cost"])]
        aims += [(aim.margin, len(aim.controlled), aim.cost) for aim in subject.aims]
        verdicts = [[[row["goal_met"], row["held"]], *row["aims"]] for row in self._replayed]
        met, held = np.sum(verdicts, axis=0).T
        chances = [
            chance(int(times), self.tried, among=len(subject.aims) if place else 1)
            for place, times in enumerate(met)
        ]
        table = pd.DataFrame(aims, columns=["safety_margin", "count", "cost"])
        return table.join(pd.DataFrame(chances)).assign(
            held_share=held / self.tried / run["audience"]
        )

    @cached_property
    def recruits(self) -> pd.DataFrame:
        """A row a person, the most often chosen first. Only replanning gives the shares."""
        chosen, everyone = self._chosen, self._everyone
        times, teams = chosen.sum(axis=0), chosen.shape[0]
        planned = np.isin(everyone.index, self.subject.record.problem.controlled)
        stand_in = pd.Series(pd.NA, everyone.index, "string")
        for person in np.flatnonzero(planned & (times < NEARLY_ALL * teams)).tolist():
            if (other := self._stand_in(person, planned)) is not None:
                stand_in[person] = everyone["id"][other]
        table = everyone.assign(
            in_plan=planned,
            share=times / len(self.rows) if teams else np.nan,
            share_of_teams=times / teams if teams else np.nan,
            stand_in=stand_in,
        )
        order = ["share", "in_plan"]
        return table.sort_values(order, ascending=False, kind="stable", ignore_index=True)

    @cached_property
    def _replayed(self) -> list[dict[str, Any]]:
        return [row for row in self.rows if "held" in row]

    @cached_property
    def _everyone(self) -> pd.DataFrame:
        network = self.subject.record.study.network
        return pd.DataFrame({"id": network.ids, "label": network.names}, dtype="string")

    @cached_property
    def _chosen(self) -> Sparse:
        """A row for each world in which a team was chosen, and a column a person."""
        teams = [row["team"] for row in self.rows if "team" in row]
        people = np.array([person for team in teams for person in team], dtype=int)
        worlds = np.repeat(np.arange(len(teams)), [len(team) for team in teams])
        shape = len(teams), len(self._everyone)
        return sparse.csc_array((np.ones(len(people)), (worlds, people)), shape)

    def _stand_in(self, person: int, planned: Any) -> int | None:
        """Whoever, outside the plan, is most clearly chosen where this recruit is dropped."""
        chosen = self._chosen
        present = chosen[:, [person]].toarray().ravel()
        kept, dropped = present.sum(), len(present) - present.sum()
        if not kept:
            return None
        gain = (1 - present) @ chosen / dropped - present @ chosen / kept
        share = chosen.sum(axis=0) / len(present)
        error = np.sqrt(share * (1 - share) * (1 / kept + 1 / dropped))
        gain[planned | (gain < _ERRORS * error)] = 0
        return int(gain.argmax()) if gain.max() >= _STANDS_IN else None
