"""`ferment fit`."""

from __future__ import annotations

from pathlib import Path
from typing import Annotated

import typer

from ferment_abm.cli import terminal
from ferment_abm.cli.options import (
    AsJson,
    Assignments,
    Force,
    Out,
    Source,
    default_folder,
    scenario_from,
)
from ferment_abm.cli.plot import missing_letters_noted
from ferment_abm.support import phrases
from ferment_abm.support.output import require_free


def command(
    source: Source,
    opinions: Annotated[
        Path | None,
        typer.Option(
            "--opinions", metavar="FILE", help="The panel: a row an answer, or a column a wave."
        ),
    ] = None,
    assignments: Assignments = None,
    out: Out = None,
    force: Force = False,
    as_json: AsJson = False,
) -> None:
    """Estimate stubbornness from a panel, and test whether the network matters."""
    scenario = scenario_from(source, assignments)

    from ferment_abm.fitting.execute import fit
    from ferment_abm.fitting.folder import FIGURE, SCENARIO, is_fit_folder
    from ferment_abm.fitting.result import fit_summary, save_fit

    if out is not None:
        require_free(out, force, is_fit_folder)
    result = fit(scenario, opinions=opinions)
    summary = fit_summary(result)
    terminal.notes(summary.notes, summary.warnings if as_json else ())

    def draw(scratch: Path) -> None:
        from ferment_viz.fit import plot_fit

        with missing_letters_noted():
            plot_fit(result).savefig(scratch / FIGURE)

    folder = save_fit(result, out or default_folder(source, "-fit"), force, draw)
    if as_json:
        terminal.say_json({**result.summary, "folder": str(folder)})
        return
    terminal.say(str(result))
    low, high = map(phrases.figure, summary.scale)
    terminal.say(
        f"Saved in {folder}, with the figure {FIGURE}. {SCENARIO} has the "
        f"{summary.written_rule} rule on a scale of {low} to {high}, and starts from the last "
        "wave. Next:"
    )
    terminal.say(f'  ferment advise "{folder / SCENARIO}"', wrap=False)
