"""`ferment run`."""

from __future__ import annotations

from pathlib import Path
from typing import TYPE_CHECKING, Annotated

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
from ferment_abm.support.output import require_free

if TYPE_CHECKING:
    from ferment_abm.runs.result import Run


def command(
    source: Source,
    assignments: Assignments = None,
    out: Out = None,
    force: Force = False,
    show: Annotated[bool, typer.Option("--open", help="Show the page in the browser.")] = False,
    as_json: AsJson = False,
) -> None:
    """Plan a campaign, simulate it, and write a run folder."""
    scenario = scenario_from(source, assignments)

    from ferment_abm.runs.execute import run
    from ferment_abm.runs.folder import PAGE, is_run_folder

    if out is not None:
        require_free(out, force, is_run_folder)
    result = run(scenario)
    terminal.notes(result.summary["notes"], result.summary["warnings"] if as_json else ())
    folder = save_with_page(result, source, out, force)
    if as_json:
        terminal.say_json({**result.summary, "folder": str(folder)})
    else:
        terminal.say(str(result))
        terminal.say(f"Saved in {folder}. To step through the run, open {PAGE} there.")
    if show:
        browse((folder / PAGE).resolve().as_uri())


def save_with_page(result: Run, source: str, out: Path | None = None, force: bool = False) -> Path:
    """Write the run folder with its page and its figure; by default a new one under `runs`."""
    from ferment_abm.runs.folder import FIGURE, PAGE
    from ferment_abm.runs.result import save_run
    from ferment_viz import plot_overview, view

    def add(scratch: Path) -> None:
        (scratch / PAGE).write_bytes(view(result).html.encode())
        with missing_letters_noted():
            plot_overview(result).savefig(scratch / FIGURE)

    folder = out or default_folder(source)
    return save_run(result, folder, force, add)


def browse(address: str) -> None:
    """Open a page in the user's browser, or say that there is none."""
    import webbrowser

    if not webbrowser.open(address):
        terminal.note(f"No browser could be started. Open this in one: {address}")
