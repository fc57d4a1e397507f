"""The Comparison that users get back, and its folder."""

from __future__ import annotations

import json
import os
from collections.abc import Callable
from dataclasses import asdict
from functools import cached_property
from pathlib import Path
from typing import TYPE_CHECKING, Any

from ferment_abm.experiments.compare.findings import Compared
from ferment_abm.experiments.compare.sentences import left_out, narrate
from ferment_abm.experiments.sweeps.plugins import versions
from ferment_abm.runs.folder import write_table
from ferment_abm.support.claims import claimed
from ferment_abm.support.output import require_free, whole_folder
from ferment_abm.support.paths import user_path

if TYPE_CHECKING:
    import pandas as pd

FORMAT_VERSION = 1
SUMMARY, PAGE, FIGURES = "compare.json", "compare.html", ("compare.png", "compare.pdf")
_TABLES = ("differences", "replicates")
_FILES = {
    SUMMARY,
    PAGE,
    *FIGURES,
    *(f"{table}.{kind}" for table in _TABLES for kind in ("csv", "parquet")),
}


class Comparison:
    """Cases set against the first of them, from `compare`. Print it for the main differences.

    >>> import ferment_abm as fa
    >>> print(fa.compare("karate", "karate", overrides={"steps": 12, "control.count": 3}))
    2 cases, one run each: ... No key differs. ...
    """

    def __init__(self, found: Compared) -> None:
        self._found = found

    def __str__(self) -> str:
        return narrate(self._found)

    def __repr__(self) -> str:
        return f"<Comparison of {', '.join(map(repr, self._found.names))}>"

    @cached_property
    def differences(self) -> pd.DataFrame:
        """Columns case, measure, mean, difference, low, high, n and pairs."""
        import pandas as pd

        numbers = dict.fromkeys(("mean", "difference", "low", "high"), float)
        return pd.DataFrame(map(asdict, self._found.rows)).astype(numbers)

    @cached_property
    def replicates(self) -> pd.DataFrame:
        """A row a run: case, replicate, seed, and a column for each measure."""
        import pandas as pd

        found = self._found
        runs = {
            "case": [name for name in found.names for _ in range(found.replicates)],
            "replicate": list(range(1, found.replicates + 1)) * len(found.names),
            "seed": [seed for seeds in found.seeds for seed in seeds],
        }
        return pd.DataFrame(runs | {name: table.ravel() for name, table in found.values.items()})

    @cached_property
    def summary(self) -> dict[str, Any]:
        """The dict that `ferment compare --json` prints."""
        found = self._found
        return {
            "format_version": FORMAT_VERSION,
            "cases": list(found.names),
            "replicates": found.replicates,
            "steps": int(found.steps[-1]),
            "keys": [asdict(one) for one in found.keys],
            "differences": [asdict(row) for row in found.rows],
            "notes": notes_of(found),
            "warnings": list(found.warnings),
            "versions": versions(),
        }

    def save(self, folder: str | os.PathLike[str], force: bool = False) -> Path:
        """Write the tables and the summary to a folder, whole or not at all; returns its path.

        - `folder`: where to write them.
        - `force`: whether to replace an earlier comparison there.

        >>> import ferment_abm as fa
        >>> result = fa.compare("karate", "karate", overrides={"steps": 12, "control.count": 3})
        >>> result.save("compared").name
        'compared'
        """
        return save_comparison(self, user_path(folder), force, lambda _: None)


def compared_in(comparison: Comparison) -> Compared:
    """What is behind a comparison, for Ferment's own figure and page."""
    return comparison._found


def notes_of(found: Compared) -> list[str]:
    """How the cases were read, and what was left out."""
    return [*found.notes, *left_out(found)]


def is_comparison_folder(folder: Path) -> bool:
    """Whether a comparison was saved here."""
    return (folder / SUMMARY).is_file() and (folder / "differences.parquet").is_file()


def save_comparison(
    comparison: Comparison, folder: Path, force: bool, add: Callable[[Path], object]
) -> Path:
    """`Comparison.save`, where `add` puts further files in the folder before it appears."""
    with claimed(folder):
        require_free(folder, force, is_comparison_folder)
        with whole_folder(folder, _FILES.__contains__) as scratch:
            for name in _TABLES:
                write_table(scratch / name, getattr(comparison, name))
            text = json.dumps(comparison.summary, indent=2, allow_nan=False)
            (scratch / SUMMARY).write_text(text + "\n", "utf-8")
            add(scratch)
    return folder
