"""`ferment compare`."""

from __future__ import annotations

from pathlib import Path
from typing import Annotated

import typer

from ferment_abm.cli import terminal
from ferment_abm.cli.options import AsJson, Assignments, Force, Out, default_folder
from ferment_abm.cli.plot import missing_letters_noted
from ferment_abm.cli.sweep import Workers
from ferment_abm.support.output import require_free


def command(
    sources: Annotated[
        list[str],
        typer.Argument(
            metavar="CASE...",
            help="Scenarios or run folders; or one scenario, whose [sweep] has the cases.",
        ),
    ],
    assignments: Assignments = None,
    replicates: Annotated[
        int | None,
        typer.Option("--replicates", help="Runs of each case, paired by seed, for intervals."),
    ] = None,
    workers: Workers = None,
    out: Out = None,
    force: Force = False,
    as_json: AsJson = False,
) -> None:
    """Set cases against the first: a table of differences, a figure, and a page."""
    from ferment_abm.experiments.compare import result as files
    from ferment_abm.experiments.compare.engine import compare
    from ferment_abm.scenario.overrides import parse_assignments
    from ferment_viz import plot_comparison, view_comparison

    if out is not None:
        require_free(out, force, files.is_comparison_folder)
    overrides = parse_assignments(assignments or ())
    comparison = compare(sources, overrides=overrides, replicates=replicates, workers=workers)
    found = files.compared_in(comparison)
    terminal.notes(files.notes_of(found), found.warnings)

    def add(scratch: Path) -> None:
        (scratch / files.PAGE).write_bytes(view_comparison(comparison).html.encode())
        with missing_letters_noted():
            figure = plot_comparison(comparison)
            for name in files.FIGURES:
                figure.savefig(scratch / name)

    folder = out or default_folder(sources[0], "-compare")
    files.save_comparison(comparison, folder, force, add)
    if as_json:
        terminal.say_json({**comparison.summary, "folder": str(folder)})
        return
    terminal.say(str(comparison))
    terminal.say(
        f"\nSaved in {folder}. differences.csv there has every measure, also by group. To step "
        f"through the cases side by side, open {files.PAGE}."
    )
