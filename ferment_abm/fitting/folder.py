"""The folder of a fit, and the writing of its files."""

from __future__ import annotations

import json
import textwrap
from collections.abc import Mapping
from pathlib import Path
from typing import Any

import tomli_w

from ferment_abm.fitting.fitted import NETWORK, SUMMARY, FittedScenario
from ferment_abm.fitting.summary import FitSummary
from ferment_abm.network.write_graphml import write_graphml
from ferment_abm.support import phrases

SCENARIO, FIGURE, PREDICTIONS = "fitted.toml", "fit.png", "predictions.csv"
FILES = (SCENARIO, SUMMARY, NETWORK, FIGURE, PREDICTIONS)
_COMMENT_WIDTH = 98


def is_fit_folder(folder: Path) -> bool:
    """Whether a fit was saved here."""
    return (folder / SUMMARY).is_file()


def write_fit(folder: Path, summary: Mapping[str, Any], fitted: FittedScenario) -> None:
    """Write the summary and the scenario, with its network, into a folder that exists."""
    (folder / SUMMARY).write_text(json.dumps(summary, indent=2, allow_nan=False) + "\n", "utf-8")
    heading = _heading(FitSummary.from_dict(summary))
    (folder / SCENARIO).write_text(heading + tomli_w.dumps(fitted.settings), "utf-8")
    write_graphml(fitted.network, folder / NETWORK)


def _heading(summary: FitSummary) -> str:
    steps = phrases.counted(summary.steps_per_wave, "step")
    lines = [
        f"Written by `ferment fit`. Step 0 is the last wave, and a wave lasts {steps}. "
        f"Keep this file beside {NETWORK} and {SUMMARY}.",
        *(f"Warning: {warning}" for warning in summary.warnings),
    ]
    plain = ("".join(c if c.isprintable() else " " for c in line) for line in lines)
    wrapped = (part for line in plain for part in textwrap.wrap(line, _COMMENT_WIDTH))
    return "".join(f"# {line}\n" for line in wrapped) + "\n"
