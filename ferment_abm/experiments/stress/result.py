"""The Stress: what users get back, and the folder that holds it."""

from __future__ import annotations

import json
import os
from pathlib import Path
from typing import Any

import pandas as pd

from ferment_abm.errors import InputError, require_known_version
from ferment_abm.experiments.stress.summary import FORMAT_VERSION, StressSummary
from ferment_abm.runs.folder import STRESS
from ferment_abm.runs.stored_tables import read_table
from ferment_abm.support.paths import user_path

SUMMARY, MANIFEST, FIGURE = "stress.json", "design.json", "stress.png"
TABLES = ("worlds", "recruits", "people")


class Stress:
    """What a stress test found, from `stress` or `load_stress`. Print it for that in words.

    Attributes:
        folder: Where it is stored.
        summary: The dict that `ferment stress --json` prints.
        worlds: A DataFrame with a row a world: how the plan fared in it.
        recruits: A DataFrame with a row a person: how often they were chosen.
        people: A DataFrame with a row a member of the audience: how often the plan held them.
        computed: The number of worlds that were done by the call that returned it, not found
            stored.

    Example:
        >>> import ferment_abm as fa
        >>> plan = fa.run("karate", {"steps": 12, "control.select": "degree"})
        >>> quick = {"uncertainty.worlds": 4, "uncertainty.replan": False}
        >>> result = fa.stress(plan, quick, workers=1)
        >>> len(result.worlds), len(result.people)
        (4, 34)
        >>> result.chance_held == float(result.worlds["goal_met"].mean())
        True
    """

    def __init__(self, folder: Path, summary: dict[str, Any], computed: int = 0) -> None:
        self.folder, self.summary, self.computed = folder, summary, computed
        # A user may have sorted a table and saved it, so each is put back in its first order.
        self.worlds = _in_order(folder / "worlds.parquet", ["world"], ascending=True)
        self.recruits = _in_order(
            folder / "recruits.parquet", ["share", "in_plan"], ascending=False
        )
        self.people = _in_order(folder / "people.parquet", ["held_share"], ascending=True)
        self._summary = StressSummary.from_dict(summary)

    def __str__(self) -> str:
        warnings = [f"Warning: {warning}" for warning in self._summary.warnings]
        return "\n".join([*self._summary.sentences, *warnings])

    def __repr__(self) -> str:
        return f"<Stress {self._summary.name!r}: chance_held {self.chance_held:.3g}>"

    @property
    def chance_held(self) -> float:
        """The share of worlds in which the plan met its goal."""
        return self._summary.chance_held


def stress_summary(stress: Stress) -> StressSummary:
    """Its summary with typed fields, for Ferment's own use."""
    return stress._summary


def _in_order(path: Path, keys: list[str], ascending: bool) -> pd.DataFrame:
    return read_table(path).sort_values(keys, ascending=ascending, kind="stable", ignore_index=True)


def load_stress(folder: str | os.PathLike[str]) -> Stress:
    """Open a finished stress test.

    Args:
        folder: Its folder, or the run folder that holds it.

    Raises:
        InputError: If the folder holds no finished test, or one that is damaged or too new.

    Example:
        >>> import ferment_abm as fa
        >>> plan = fa.run("karate", {"steps": 12, "control.select": "degree"})
        >>> quick = {"uncertainty.worlds": 4, "uncertainty.replan": False}
        >>> _ = fa.stress(plan, quick, out="stored", workers=1)
        >>> fa.load_stress("stored").summary["worlds"]
        4
    """
    path = user_path(folder).resolve()
    path = path / STRESS if (path / STRESS / MANIFEST).is_file() else path
    if not (path / SUMMARY).is_file():
        raise InputError(
            f"{path} holds no finished stress test: it has no {SUMMARY}. `ferment stress` makes "
            "one, or goes on with one that was stopped."
        )
    try:
        stored = json.loads((path / SUMMARY).read_text("utf-8-sig"))
        require_known_version(path, stored["format_version"], FORMAT_VERSION)
        return Stress(path, stored)
    except InputError:
        raise
    except (OSError, ValueError, LookupError, TypeError) as error:
        raise InputError(
            f"{path} is damaged ({str(error)[:120]}). Copy the folder again, or give the command "
            "that made it again."
        ) from None
