"""`ferment stress`."""

from __future__ import annotations

from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from ferment_abm.cli import terminal
from ferment_abm.cli.options import AsJson, Assignments, default_folder
from ferment_abm.cli.plot import missing_letters_noted
from ferment_abm.cli.run import advise_line
from ferment_abm.cli.sweep import Afresh, Cluster, Workers, resumable
from ferment_abm.cli.view import write_report
from ferment_abm.errors import InputError
from ferment_abm.support import phrases
from ferment_abm.support.output import whole_file

if TYPE_CHECKING:
    from ferment_abm.experiments.stress.result import Stress


def command(
    source: Annotated[
        str, typer.Argument(metavar="SCENARIO_OR_RUN", help="A scenario, or the folder of a run.")
    ],
    assignments: Assignments = None,
    out: Annotated[
        Path | None, typer.Option("--out", help="The folder. Worlds that it holds are kept.")
    ] = None,
    workers: Workers = None,
    cluster: Cluster = None,
    force: Afresh = False,
    as_json: AsJson = False,
) -> None:
    """Try a plan in worlds where ties and traits were measured wrongly."""
    from ferment_abm.experiments.stress.engine import carry_out
    from ferment_abm.experiments.stress.request import prepare
    from ferment_abm.experiments.stress.result import FIGURE, stress_summary
    from ferment_abm.experiments.sweeps.workers.pool import open_workers
    from ferment_abm.runs.folder import REPORT
    from ferment_abm.runs.wording.plausibility import with_command
    from ferment_abm.scenario.overrides import parse_assignments

    with open_workers(workers, cluster) as pool:
        request = prepare(source, parse_assignments(assignments or ()))
        folder = out or (
            request.default_folder if request.stored else default_folder(source, "-stress")
        )
        terminal.note(f"{phrases.counted(request.keys.worlds, 'world')}, into {folder}")
        with resumable(folder, force):
            result = carry_out(request, folder, pool, force, shown=True, add=_add_plot)
    if request.stored and folder == request.default_folder and (request.stored / REPORT).is_file():
        try:
            write_report(request.run, request.stored, request.stored / REPORT, force=True)
        except InputError as error:  # the test itself is saved, and is still to be told
            terminal.notes([], [str(error)])
    advise, summary = advise_line(source, assignments), stress_summary(result)
    warnings = [with_command(text, advise) for text in summary.warnings]
    terminal.notes(summary.notes, warnings if as_json else ())
    if as_json:
        terminal.say_json({**result.summary, "folder": str(folder), "computed": result.computed})
    else:
        terminal.say(with_command(str(result), advise))
        terminal.say(f"Saved in {folder}. {FIGURE} there draws it.")


def _add_plot(result: Stress) -> None:
    from ferment_abm.experiments.stress.result import FIGURE
    from ferment_viz.stress import plot_stress

    with whole_file(result.folder / FIGURE, force=True) as scratch, missing_letters_noted():
        plot_stress(result).savefig(scratch)
