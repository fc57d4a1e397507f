"""`ferment view`."""

from __future__ import annotations

import os
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from ferment_abm.cli import terminal
from ferment_abm.cli.options import AsJson, Assignments, Force, scenario_from
from ferment_abm.cli.run import browse, save_with_page
from ferment_abm.cli.serve import serve
from ferment_abm.errors import InputError
from ferment_abm.support.output import whole_file
from ferment_abm.support.paths import user_path

if TYPE_CHECKING:
    from ferment_abm.runs.result import Run

_PORT = 5006
# A heading in the reports of the release whose run folders did not keep their fit.
_OF_A_FIT = b">The fit to a panel<"


def command(
    source: Annotated[
        str,
        typer.Argument(
            metavar="RUN_OR_SCENARIO", help="A run folder, or whatever `ferment run` takes."
        ),
    ],
    assignments: Assignments = None,
    out: Annotated[
        Path | None, typer.Option("--out", help="Write only the page, to this .html file.")
    ] = None,
    force: Force = False,
    show: Annotated[
        bool, typer.Option("--open/--no-open", help="Show the page in the browser.")
    ] = True,
    live: Annotated[
        bool, typer.Option("--live", help="Serve the page, so that it can answer what-ifs.")
    ] = False,
    report: Annotated[
        bool, typer.Option("--report", help="The two-page report, in place of the page.")
    ] = False,
    port: Annotated[
        int, typer.Option("--port", min=0, max=65535, help="For --live; 0 takes any free port.")
    ] = _PORT,
    as_json: AsJson = False,
) -> None:
    """Step through a run in the browser; with --live, ask what if."""
    if live and report:
        raise InputError("--report writes a file and --live serves the page. Keep one of the two.")
    if out is not None:
        _check_out(out, force, live)
    folder = _run_folder(source)
    if folder is not None and assignments:
        raise InputError(
            f"--set changes a scenario, and {folder} is a finished run. Name its scenario, "
            f"{folder / 'scenario.toml'}, or try changes with --live."
        )
    result = _load(folder) if folder else _solve(source, assignments)
    if live:
        _serve(result, port, show, as_json)
        return
    page, kind = _write(result, source, folder, out, force, report), "report" if report else "page"
    if as_json:
        terminal.say_json({"format_version": 1, kind: str(page)})
    else:
        terminal.say(f"The {kind} is {page}")
    if show:
        browse(page.resolve().as_uri())


def _check_out(out: Path, force: bool, live: bool) -> None:
    if live:
        raise InputError("--out writes the page and --live serves it. Keep one of the two.")
    if out.suffix.lower() not in (".html", ".htm"):
        raise InputError(f"--out {out}: the page is one HTML file. End its name in .html.")
    if os.path.exists(out) and not force:  # noqa: PTH110  (pathlib raises on too long a name)
        raise InputError(f"{out} exists. Choose another name, or replace it with --force.")


def _run_folder(source: str) -> Path | None:
    """The folder that is meant, if any: itself, or that of a page, a report or a summary."""
    from ferment_abm.runs.folder import PAGE, REPORT, SUMMARY, is_run_folder
    from ferment_abm.scenario.bundled import bundled

    path = user_path(source)
    if path.name in (PAGE, REPORT, SUMMARY):
        return path.parent
    if not os.path.isdir(path):  # noqa: PTH112
        return None
    also_scenario = source in bundled() or Path(f"{path}.toml").is_file()
    return path if is_run_folder(path) or not also_scenario else None


def _load(folder: Path) -> Run:
    from ferment_abm.runs.result import load_run

    return load_run(folder)


def _solve(source: str, assignments: list[str] | None) -> Run:
    scenario = scenario_from(source, assignments)

    from ferment_abm.runs.execute import run
    from ferment_abm.runs.result import summary_of

    result = run(scenario)
    terminal.notes(summary_of(result).notes, summary_of(result).warnings)
    return result


def _write(
    result: Run, source: str, folder: Path | None, out: Path | None, force: bool, report: bool
) -> Path:
    from ferment_abm.runs.folder import PAGE, REPORT, STRESS
    from ferment_viz import view

    path = out or (folder or save_with_page(result, source)) / (REPORT if report else PAGE)
    if out is None and path.is_file():
        tested = report and (path.parent / STRESS).is_dir()  # perhaps since it was written
        if folder is None or not (force or tested):
            return path
    force = force or out is None
    return write_report(result, folder, path, force) if report else view(result).save(path, force)


def write_report(result: Run, folder: Path | None, path: Path, force: bool) -> Path:
    """With any stress test that the run's `folder` holds."""
    from ferment_abm.runs.result import record_of
    from ferment_viz import report_html
    from ferment_viz.report.certainty import stress_in

    with whole_file(path, force) as scratch:
        own = folder is not None and path.is_file() and path.resolve().parent == folder.resolve()
        if own and record_of(result).fit is None and _OF_A_FIT in path.read_bytes():
            raise InputError(
                f"{path} is left as it is: it tells of a fit that this folder does not hold, so a "
                "new report would lack the fit and its warnings. Put the fit's folder back where "
                f'it was, or write a second report: ferment view "{folder}" --report --out new.html'
            )
        scratch.write_bytes(report_html(result, stress_in(folder)).encode())
    return path


def _serve(result: Run, port: int, show: bool, as_json: bool) -> None:
    from ferment_viz.live.server import LiveServer
    from ferment_viz.live.what_if import Bench

    serve(LiveServer(Bench(result), port), port, show, as_json)
