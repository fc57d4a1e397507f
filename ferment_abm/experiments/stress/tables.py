"""The tables of a stress test, from its journal, and the figures of its summary."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
from scipy import sparse, special

from ferment_abm.experiments.stress.subject import Subject
from ferment_abm.experiments.stress.summary import (
    FORMAT_VERSION,
    FeedbackResult,
    MarginResult,
    PolicyResult,
    Spread,
    StressSummary,
)
from ferment_abm.experiments.stress.trial import whom_held
from ferment_abm.experiments.sweeps.columns import FAILED, UNREACHABLE
from ferment_abm.experiments.sweeps.tables import in_chunks
from ferment_abm.scenario.keys.uncertainty import UncertaintyKeys
from ferment_abm.support.arrays import Bools, Sparse

NEARLY_ALL = 0.9  # of the worlds
# A recruit's stand-in is chosen in a share of teams that is this much larger where the recruit is
# dropped than where they are kept.
_STAND_IN_GAIN = 0.25
# That gain must also be this many standard errors, since the best of many people is sought.
_STAND_IN_ERRORS = 3.0
_ALPHA = 0.05  # for 95% intervals
_LOW_QUANTILE, _HIGH_QUANTILE = 0.05, 0.95

_VERDICT = {"goal_met": bool, "held": int, "shortfall": float, "cost": float}
_WORLDS = {
    **{"world": int, "ties": int, **_VERDICT, "cut_off": int},
    **{f"feedback_{name}": kind for name, kind in _VERDICT.items()},
    **{"status": str, "replanned_count": int, "replanned_cost": float, "reason": str},
}


class ShareHeld(NamedTuple):
    """The share of worlds in which a goal held, and the ends of its 95% interval."""

    share: float
    low: float
    high: float


def share_held(held: int, tried: int, among: int = 1) -> ShareHeld:
    """The share, with Clopper and Pearson's exact 95% interval.

    Where the best `among` several plans is picked on the same worlds, luck flatters the winner.
    The 5% are then split between them (Bonferroni), so that all their intervals hold at once.
    """
    tail = _ALPHA / among / 2
    low = special.betaincinv(held, tried - held + 1, tail) if held else 0.0
    high = special.betaincinv(held + 1, tried - held, 1 - tail) if held < tried else 1.0
    return ShareHeld(held / tried, float(low), float(high))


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
    def margins(self) -> list[MarginResult]:
        """The run's own safety margin, and then each higher one."""
        subject, run = self.subject, self.subject.summary
        plans = [(subject.record.study.scenario.goal.safety_margin, run.count, run.cost)]
        plans += [(aim.margin, len(aim.controlled), aim.cost) for aim in subject.aims]
        verdicts = [[[row["goal_met"], row["held"]], *row["aims"]] for row in self._replayed]
        times_met, people_held = np.sum(verdicts, axis=0).T
        results = []
        for place, (margin, count, cost) in enumerate(plans):
            # The run's own plan was not picked on these worlds, so it needs no wider interval.
            among = len(subject.aims) if place else 1
            chance = share_held(int(times_met[place]), self.tried, among)
            results.append(
                MarginResult(
                    safety_margin=float(margin),
                    count=count,
                    cost=float(cost),
                    chance_held=chance.share,
                    chance_low=chance.low,
                    chance_high=chance.high,
                    held_share=float(people_held[place] / self.tried / run.audience),
                )
            )
        return results

    @cached_property
    def recruits(self) -> pd.DataFrame:
        """A row a person, the most often chosen first. Only replanning gives the shares."""
        chosen, everyone = self._chosen, self._everyone
        times, teams = chosen.sum(axis=0), chosen.shape[0]
        planned = np.isin(everyone.index, self.subject.record.problem.controlled)
        stand_in = pd.Series(pd.NA, everyone.index, "string")
        for person in np.flatnonzero(planned & (times < NEARLY_ALL * teams)).tolist():
            other = self._stand_in(person, planned)
            if other is not None:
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

    def _stand_in(self, person: int, planned: Bools) -> int | None:
        """Whoever, outside the plan, is most clearly chosen where this recruit is dropped."""
        chosen = self._chosen
        present = chosen[:, [person]].toarray().ravel()
        kept, dropped = present.sum(), len(present) - present.sum()
        if not kept:
            return None
        gain = (1 - present) @ chosen / dropped - present @ chosen / kept
        share = chosen.sum(axis=0) / len(present)
        error = np.sqrt(share * (1 - share) * (1 / kept + 1 / dropped))
        gain[planned | (gain < _STAND_IN_ERRORS * error)] = 0
        return int(gain.argmax()) if gain.max() >= _STAND_IN_GAIN else None


def summarise(
    tables: Tables, keys: UncertaintyKeys, notes: list[str], warnings: list[str]
) -> StressSummary:
    """The summary, still without its sentences, which are made from it."""
    run, worlds = tables.subject.summary, tables.worlds
    safe = [aim.safety_margin for aim in tables.margins if aim.chance_held >= NEARLY_ALL]
    planned = tables.recruits[tables.recruits["in_plan"]].dropna(subset="share")
    steady = planned["share_of_teams"] >= NEARLY_ALL
    failed = worlds[worlds["status"] == FAILED]
    plan = _policy_result(worlds, run.audience)
    assert run.held is not None  # a run with no goal was refused
    return StressSummary(
        format_version=FORMAT_VERSION,
        name=run.name,
        goal=run.goal,
        audience=run.audience,
        controlled=run.controlled,
        held=run.held,
        cost=run.cost,
        goal_met=bool(run.goal_met),
        uncertainty=keys,
        worlds=len(worlds),
        tried=tables.tried,
        failed=len(failed),
        chance_held=plan.chance_held,
        chance_low=plan.chance_low,
        chance_high=plan.chance_high,
        held_share=plan.held_share,
        shortfall=plan.shortfall,
        cut_off=int((worlds["cut_off"] > 0).sum()),
        margins=tables.margins,
        margin_that_works=safe[0] if safe else None,
        feedback=_feedback_result(tables),
        no_plan=int((worlds["status"] == UNREACHABLE).sum()) if keys.replan else None,
        replanned_cost=_spread_if_any(worlds["replanned_cost"]),
        replanned_count=_spread_if_any(worlds["replanned_count"]),
        steady_recruits=planned["id"][steady].tolist(),
        interchangeable=planned["id"][~steady].tolist(),
        sentences=[],
        warnings=[*warnings, *_failure_warnings(failed, len(worlds))],
        notes=notes,
    )


def _failure_warnings(failed: pd.DataFrame, worlds: int) -> list[str]:
    if failed.empty:
        return []
    first, unplayed = failed.iloc[0], int(failed["held"].isna().sum())
    left_out = f"{unplayed:,} of them are in no figure, and the rest" if unplayed else "They"
    return [
        f"The work failed in {len(failed):,} of {worlds:,} worlds. {left_out} count for "
        "the plan as it stands, but have no plan of their own. The same command with the same "
        f"--out tries them again. World {first['world']}: {first['reason']}"
    ]


def _policy_result(worlds: pd.DataFrame, audience: int, prefix: str = "") -> PolicyResult:
    """From the columns whose names begin with `prefix`."""
    met = worlds[f"{prefix}goal_met"].dropna()
    chance = share_held(int(met.sum()), len(met))
    return PolicyResult(
        chance_held=chance.share,
        chance_low=chance.low,
        chance_high=chance.high,
        held_share=_spread(worlds[f"{prefix}held"] / audience),
        shortfall=_spread(worlds[f"{prefix}shortfall"]),
    )


def _feedback_result(tables: Tables) -> FeedbackResult | None:
    worlds = tables.worlds.dropna(subset="feedback_held")
    if worlds.empty:
        return None
    audience, planner = tables.subject.summary.audience, tables.subject.feedback
    feedback = _policy_result(worlds, audience, "feedback_")
    plan = _policy_result(worlds, audience)
    return FeedbackResult(
        worlds=len(worlds),
        margin=planner.margin if planner.problem.goal.budget is None else None,
        chance_held=feedback.chance_held,
        chance_low=feedback.chance_low,
        chance_high=feedback.chance_high,
        held_share=feedback.held_share,
        shortfall=feedback.shortfall,
        cost=_spread(worlds["feedback_cost"]),
        rescues=feedback.chance_held >= NEARLY_ALL > plan.chance_held,
        plan=plan,
    )


def _spread_if_any(column: pd.Series) -> Spread | None:
    return _spread(column) if column.notna().any() else None


def _spread(column: pd.Series) -> Spread:
    values = column.dropna().to_numpy(float)
    # The ends are values that occurred, taken outwards. Between interpolated ends, fewer than 90%
    # of the worlds would lie.
    low = float(np.quantile(values, _LOW_QUANTILE, method="lower"))
    high = float(np.quantile(values, _HIGH_QUANTILE, method="higher"))
    # Equal values can have a mean that is a rounding error beside them.
    mean = float(values.mean().clip(values.min(), values.max()))
    return Spread(mean, low, high)
