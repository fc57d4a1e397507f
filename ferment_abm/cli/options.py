"""Arguments and options that several commands take."""

from __future__ import annotations

from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from ferment_abm.support.output import fresh_folder

if TYPE_CHECKING:
    from ferment_abm.scenario.schema import Scenario

Source = Annotated[
    str,
    typer.Argument(
        metavar="SCENARIO", help="A scenario file, a bundled scenario's name, or a network file."
    ),
]
Assignments = Annotated[
    list[str] | None,
    typer.Option("--set", metavar="KEY=VALUE", help="Override a key, as in goal.threshold=0.8."),
]
Out = Annotated[Path | None, typer.Option("--out", help="Where to write the results.")]
Force = Annotated[bool, typer.Option("--force", help="Replace earlier results.")]
AsJson = Annotated[bool, typer.Option("--json", help="Print one JSON object and nothing else.")]


def listed(texts: list[str] | None) -> list[str]:
    """The distinct items of an option that may be repeated, or hold several: `a,b`."""
    return list(dict.fromkeys(" ".join(texts or ()).replace(",", " ").split()))


def default_folder(source: str, ending: str = "") -> Path:
    """A new folder under `runs`, named after SCENARIO."""
    return fresh_folder(Path("runs"), Path(source).name.partition(".")[0] + ending)


def scenario_from(source: str, assignments: list[str] | None) -> Scenario:
    """The scenario that SCENARIO and `--set` describe."""
    from ferment_abm.scenario.load import load_scenario
    from ferment_abm.scenario.overrides import parse_assignments

    return load_scenario(source, parse_assignments(assignments or ()))
