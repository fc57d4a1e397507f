"""The summary of a stress test: what `--json` prints and `stress.json` holds."""

from __future__ import annotations

from typing import Any

import numpy as np
import pandas as pd

from ferment_abm.experiments.stress.chances import chance
from ferment_abm.experiments.stress.sentences import describe
from ferment_abm.experiments.stress.tables import NEARLY_ALL, Tables
from ferment_abm.experiments.sweeps.columns import FAILED, UNREACHABLE
from ferment_abm.experiments.sweeps.tables import records
from ferment_abm.scenario.keys.uncertainty import UncertaintyKeys

FORMAT_VERSION = 1
_LOW, _HIGH = 0.05, 0.95


def summarise(
    tables: Tables, keys: UncertaintyKeys, notes: list[str], warnings: list[str]
) -> dict[str, Any]:
    """The summary, in JSON's own types."""
    run, worlds, margins = tables.subject.summary, tables.worlds, tables.margins
    safe = margins["safety_margin"][margins["chance_held"] >= NEARLY_ALL]
    planned = tables.recruits[tables.recruits["in_plan"]].dropna(subset="share")
    steady = planned["share_of_teams"] >= NEARLY_ALL
    failed = worlds[worlds["status"] == FAILED]
    summary = {
        "format_version": FORMAT_VERSION,
        **{key: run[key] for key in ("name", "goal", "audience", "controlled", "held", "cost")},
        "goal_met": run["goal_met"],
        "uncertainty": keys.model_dump(),
        "worlds": len(worlds),
        "tried": tables.tried,
        "failed": len(failed),
        **_verdicts(worlds, run["audience"]),
        "cut_off": int((worlds["cut_off"] > 0).sum()),
        "margins": records(margins),
        "margin_that_works": float(safe.iloc[0]) if len(safe) else None,
        "feedback": _feedback(tables),
        "no_plan": int((worlds["status"] == UNREACHABLE).sum()) if keys.replan else None,
        "replanned_cost": _spread(worlds["replanned_cost"]),
        "replanned_count": _spread(worlds["replanned_count"]),
        "steady_recruits": planned["id"][steady].tolist(),
        "interchangeable": planned["id"][~steady].tolist(),
    }
    if len(failed):
        first, unplayed = failed.iloc[0], int(failed["held"].isna().sum())
        left_out = f"{unplayed:,} of them are in no figure, and the rest" if unplayed else "They"
        warnings = [
            *warnings,
            f"The work failed in {len(failed):,} of {len(worlds):,} worlds. {left_out} count for "
            "the plan as it stands, but have no plan of their own. The same command with the same "
            f"--out tries them again. World {first['world']}: {first['reason']}",
        ]
    return {**summary, "sentences": describe(tables, summary), "warnings": warnings, "notes": notes}


def _verdicts(worlds: pd.DataFrame, audience: int, prefix: str = "") -> dict[str, Any]:
    met = worlds[f"{prefix}goal_met"].dropna()
    return {
        **chance(int(met.sum()), len(met)),
        "held_share": _spread(worlds[f"{prefix}held"] / audience),
        "shortfall": _spread(worlds[f"{prefix}shortfall"]),
    }


def _feedback(tables: Tables) -> dict[str, Any] | None:
    """Its figures, and as `plan` those of the plan in the same worlds."""
    worlds, audience = (
        tables.worlds.dropna(subset="feedback_held"),
        tables.subject.summary["audience"],
    )
    if worlds.empty:
        return None
    found, plan = _verdicts(worlds, audience, "feedback_"), _verdicts(worlds, audience)
    planner = tables.subject.feedback
    return {
        "worlds": len(worlds),
        "margin": planner.margin if planner.problem.goal.budget is None else None,
        **found,
        "cost": _spread(worlds["feedback_cost"]),
        "rescues": found["chance_held"] >= NEARLY_ALL > plan["chance_held"],
        "plan": plan,
    }


def _spread(column: pd.Series) -> dict[str, float] | None:
    """The mean, and the 5th and 95th percentile of single worlds."""
    if not len(values := column.dropna().to_numpy(float)):
        return None
    # Values that occurred, taken outwards: between interpolated ones lie fewer than 90%.
    low = float(np.quantile(values, _LOW, method="lower"))
    high = float(np.quantile(values, _HIGH, method="higher"))
    # Equal values can have a mean that is a rounding error beside them.
    return {"mean": float(values.mean().clip(values.min(), values.max())), "low": low, "high": high}
