"""The Fit: what users get back."""

from __future__ import annotations

import os
from collections.abc import Callable
from dataclasses import asdict
from functools import cached_property
from pathlib import Path
from typing import TYPE_CHECKING, Any

from ferment_abm.fitting import folder as files
from ferment_abm.fitting.findings import Findings
from ferment_abm.fitting.fitted import FittedScenario
from ferment_abm.fitting.sentences import describe
from ferment_abm.fitting.summary import FitSummary
from ferment_abm.scenario.keys.groups import EVERYONE
from ferment_abm.support.claims import claimed
from ferment_abm.support.output import require_free, whole_folder
from ferment_abm.support.paths import user_path
from ferment_abm.support.spreadsheet import write_csv

if TYPE_CHECKING:
    import pandas as pd


class Fit:
    """The rules as a panel shows them. Get one from `fit`; print it for its summary.

    Attributes:
        summary: The dict that `ferment fit --json` prints. The tables are pandas DataFrames.

    Example:
        >>> import ferment_abm as fa
        >>> talk = {"steps": 5, "control.policy": "none", "agents.rule": "classic"}
        >>> talk |= {"agents.initial": {"uniform": [0, 1]}, "agents.stubbornness": 0.3}
        >>> panel = fa.run("karate", talk).opinions.rename(columns={"step": "wave"})
        >>> result = fa.fit("karate", opinions=panel)
        >>> result.estimates.query("rule == 'classic'")[["trait", "estimate"]].round(2)
                  trait  estimate
        0  stubbornness       0.3
        >>> (result.save("fitted") / "fitted.toml").is_file()
        True
    """

    def __init__(self, found: Findings, fitted: FittedScenario, summary: dict[str, Any]) -> None:
        self._found, self._fitted = found, fitted
        self.summary = summary
        self._summary = FitSummary.from_dict(summary)

    def __str__(self) -> str:
        warnings = [f"Warning: {warning}" for warning in self._summary.warnings]
        return "\n".join([*describe(self._summary), *warnings])

    def __repr__(self) -> str:
        return f"<Fit: best_rule {self.best_rule!r}, network_matters {self.network_matters}>"

    @property
    def best_rule(self) -> str:
        """The rule that predicts the last wave better."""
        return self._summary.best_rule

    @property
    def network_matters(self) -> bool:
        """Whether what contacts said predicts better than in shuffled networks."""
        return self._summary.network_matters

    @cached_property
    def estimates(self) -> pd.DataFrame:
        """Columns group, rule, trait, estimate, low and high."""
        import pandas as pd

        by_group = [(EVERYONE, self._summary.rules)]
        by_group += [(name, group.rules) for name, group in self._summary.groups.items()]
        return pd.DataFrame(
            {"group": group, "rule": rule, "trait": trait, **asdict(value)}
            for group, rules in by_group
            for rule, traits in rules.items()
            for trait, value in traits.items()
        )

    @cached_property
    def predictions(self) -> pd.DataFrame:
        """The last wave: id, observed, and what each rule and each yardstick predicted."""
        import pandas as pd

        sample, held_out = self._found.sample, self._found.held_out
        return pd.DataFrame(
            {
                "id": [sample.network.ids[i] for i in held_out.people.tolist()],
                "observed": sample.panel.opinions[held_out.wave, held_out.people],
                **{name: sample.on_scale(values) for name, values in held_out.predicted.items()},
            }
        )

    def save(self, folder: str | os.PathLike[str], force: bool = False) -> Path:
        """Write fitted.toml and its files to `folder`. `force` replaces an earlier fit there."""
        return save_fit(self, user_path(folder), force, lambda _: None)


def fit_summary(fit: Fit) -> FitSummary:
    """Its summary with typed fields, for Ferment's own use."""
    return fit._summary


def save_fit(fit: Fit, folder: Path, force: bool, add: Callable[[Path], object]) -> Path:
    """`Fit.save`, where `add` puts further files in the folder before it appears."""
    with claimed(folder):
        require_free(folder, force, files.is_fit_folder)
        with whole_folder(folder, files.FILES.__contains__) as scratch:
            files.write_fit(scratch, fit.summary, fit._fitted)
            write_csv(fit.predictions, scratch / files.PREDICTIONS)
            add(scratch)
    return folder
