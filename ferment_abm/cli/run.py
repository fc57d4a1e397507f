"""`ferment run` and `ferment advise`."""

from __future__ import annotations

import re
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

import ferment_abm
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

if TYPE_CHECKING:
    from ferment_abm.runs.result import Run


_LISTED = 10  # recruits on the terminal
Show = Annotated[bool, typer.Option("--open", help="Show the page in the browser.")]


def command(
    source: Source,
    assignments: Assignments = None,
    out: Out = None,
    force: Force = False,
    show: Show = False,
    as_json: AsJson = False,
) -> None:
    """Plan a campaign, simulate it, and write a run folder."""
    _carry_out("run", source, assignments, out, force, show, as_json)


def advise_command(
    source: Source,
    assignments: Assignments = None,
    out: Out = None,
    force: Force = False,
    show: Show = False,
    as_json: AsJson = False,
) -> None:
    """Say whom to recruit, and how many, with opinions kept on their scale."""
    _carry_out("advise", source, assignments, out, force, show, as_json)


def _carry_out(
    function: str,
    source: str,
    assignments: list[str] | None,
    out: Path | None,
    force: bool,
    show: bool,
    as_json: bool,
) -> None:
    scenario = scenario_from(source, assignments)

    from ferment_abm.runs.folder import PAGE, REPORT, is_run_folder
    from ferment_abm.runs.result import summary_of
    from ferment_abm.runs.wording.plausibility import with_command

    if out is not None:
        require_free(out, force, is_run_folder)
    result: Run = getattr(ferment_abm, function)(scenario)
    advise = advise_line(source, assignments)
    warnings = [with_command(text, advise) for text in summary_of(result).warnings]
    terminal.notes(summary_of(result).notes, warnings if as_json else ())
    folder = save_with_page(result, source, out, force)
    if as_json:
        terminal.say_json({**result.summary, "folder": str(folder)})
    else:
        terminal.say(with_command(str(result), advise))
        if scenario.control.best_effort or function == "advise":
            _show_recruits(result)
        terminal.say(f"Saved in {folder}. To step through the run, open {PAGE} there.")
        if (folder / REPORT).is_file():
            terminal.say(f"{REPORT} is the report to hand in.")
    if show:
        browse((folder / PAGE).resolve().as_uri())


def advise_line(source: str, assignments: list[str] | None) -> str:
    """The command that gives advice on what the user typed."""
    return "ferment advise " + " --set ".join(map(_quoted, [source, *(assignments or ())]))


def _quoted(argument: str) -> str:
    """In the double quotes that both Windows and other shells take."""
    if re.fullmatch(r"[\w./:=+-]+", argument):
        return argument
    return f"'{argument}'" if '"' in argument else f'"{argument}"'


def _show_recruits(result: Run) -> None:
    from ferment_abm.runs.result import record_of, summary_of
    from ferment_abm.runs.wording.provisos import without_unforeseen

    table = result.recruits
    if table.empty:
        return
    names = dict(zip(result.people["id"], result.people["label"], strict=True))
    rows = [
        [str(row.rank), names[row.id], f"{row.held:,}", phrases.figure(row.spend)]
        for row in table.head(_LISTED).itertuples()
    ]
    terminal.say()
    terminal.say_table(["rank", "recruit", "held with those above", "spend"], rows, right=(0, 2, 3))
    without = without_unforeseen(record_of(result), summary_of(result))
    if without:
        terminal.say(f"These are the people who would be held{without}.")
    terminal.say(f"recruits.csv ranks all {len(table):,}.\n" if len(table) > _LISTED else "")


def save_with_page(result: Run, source: str, out: Path | None = None, force: bool = False) -> Path:
    """Write the run folder with its page, figure and any report; by default under `runs`."""
    from ferment_abm.runs.folder import FIGURE, PAGE, REPORT
    from ferment_abm.runs.result import save_run
    from ferment_viz import plot_overview, view

    def add(scratch: Path) -> None:
        (scratch / PAGE).write_bytes(view(result).html.encode())
        if result.scenario.control.best_effort:
            from ferment_viz import report_html

            (scratch / REPORT).write_bytes(report_html(result).encode())
        with missing_letters_noted():
            plot_overview(result).savefig(scratch / FIGURE)

    folder = out or default_folder(source)
    return save_run(result, folder, force, add)


def browse(address: str) -> None:
    """Open a page in the user's browser, or say that there is none."""
    import webbrowser

    if not webbrowser.open(address):
        terminal.note(f"No browser could be started. Open this in one: {address}")
