"""`ferment sweep`."""

from __future__ import annotations

from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from ferment_abm.cli import terminal
from ferment_abm.cli.options import AsJson, Assignments, default_folder
from ferment_abm.errors import InputError
from ferment_abm.support.output import whole_file
from ferment_abm.support.paths import user_path

if TYPE_CHECKING:
    from ferment_abm.experiments.sweeps.request import SweepRequest
    from ferment_abm.experiments.sweeps.result import Sweep
    from ferment_abm.experiments.sweeps.workers.pool import Workers as WorkerPool

Workers = Annotated[
    int | None, typer.Option("--workers", help="Processes on this machine. Default: one a core.")
]
Cluster = Annotated[
    str | None,
    typer.Option(
        "--cluster",
        metavar="ADDRESS",
        help="Run on this Dask scheduler instead.",
        callback=lambda text: str(user_path(text)) if text and text.startswith("~") else text,
    ),
]
Afresh = Annotated[bool, typer.Option("--force", help="Discard the stored runs, and start again.")]

_NOTHING_VARIES = (
    "Nothing varies, so this is one run. Add --replicates, or a [sweep] table such as that of the "
    "bundled scenario stubborn_share."
)


def command(
    source: Annotated[
        str,
        typer.Argument(
            metavar="SCENARIO", help="A scenario with [sweep]; or a sweep folder, to look at it."
        ),
    ],
    assignments: Assignments = None,
    replicates: Annotated[
        int | None, typer.Option("--replicates", help="Runs of each cell. Default: the scenario's.")
    ] = None,
    out: Annotated[
        Path | None, typer.Option("--out", help="The sweep folder. Runs that it holds are kept.")
    ] = None,
    workers: Workers = None,
    cluster: Cluster = None,
    rerun: Annotated[
        int | None,
        typer.Option(
            "--rerun", metavar="RUN", help="Run one row of a sweep folder again, in full."
        ),
    ] = None,
    show: Annotated[bool, typer.Option("--open", help="With --rerun: show its page.")] = False,
    force: Afresh = False,
    as_json: AsJson = False,
) -> None:
    """Run a grid of settings, with replicates. The same --out goes on where it stopped."""
    from ferment_abm.cli import sweep_output
    from ferment_abm.experiments.sweeps.request import prepare
    from ferment_abm.experiments.sweeps.result import load_sweep
    from ferment_abm.experiments.sweeps.store.folder import MANIFEST
    from ferment_abm.experiments.sweeps.workers.pool import open_workers
    from ferment_abm.scenario.overrides import parse_assignments

    if rerun is not None:
        _rerun(load_sweep(source), rerun, assignments, out, force, show, as_json)
        return
    if show:
        raise InputError("--open shows one run. Say which: ferment sweep FOLDER --rerun 1 --open")
    to_run = any((assignments, replicates, out, workers, cluster, force))
    stored = (user_path(source) / MANIFEST).is_file()
    if stored and to_run:
        _require_namesake(source)
    if stored and not to_run:
        result, folder = load_sweep(source), user_path(source)
    else:
        overrides = parse_assignments(assignments or ())
        if replicates is not None:
            overrides["sweep.replicates"] = replicates
        request = prepare(source, overrides)
        if request.design.size == 1 and not request.design.axes:
            terminal.notes([_NOTHING_VARIES])
        with open_workers(workers, cluster) as pool:
            folder = out or default_folder(source)
            result = run_into(folder, request, pool, force)
    terminal.notes(result.notes, result.warnings if as_json else ())
    if as_json:
        terminal.say_json(sweep_output.as_json(result, folder))
    else:
        sweep_output.show(result, folder)


def run_into(
    folder: Path,
    request: SweepRequest,
    pool: WorkerPool,
    force: bool,
    resume_with: Path | None = None,
) -> Sweep:
    """Do the sweep, with its plot. `resume_with` is the --out that goes on with it."""
    from ferment_abm.experiments.sweeps.engine import carry_out

    terminal.note(f"{request.design}, into {folder}")
    with resumable(resume_with or folder, force):
        return carry_out(request, folder, pool, force, shown=True, add=_add_plot)


@contextmanager
def resumable(folder: Path, force: bool) -> Iterator[None]:
    """After Ctrl-C, say which --out goes on with the work."""
    try:
        yield
    except KeyboardInterrupt:
        terminal.note(
            "The finished runs are stored. To go on, give the same command"
            f'{", without --force," if force else ""} with --out "{folder}"'
        )
        raise


def _require_namesake(source: str) -> None:
    """A sweep folder may be named after its scenario; otherwise there is nothing to run."""
    from ferment_abm.scenario.load import locate

    try:
        locate(source)
    except InputError:
        raise InputError(
            f"{source} is a sweep folder. To go on with it or add to it, name its scenario: "
            f"ferment sweep SCENARIO --out {source}"
        ) from None


def _add_plot(result: Sweep) -> None:
    from ferment_abm.experiments.sweeps.store.folder import FIGURE
    from ferment_viz.sweep import plot_sweep

    with whole_file(result.folder / FIGURE, force=True) as scratch:
        plot_sweep(result).savefig(scratch)


def _rerun(
    sweep: Sweep,
    number: int,
    assignments: list[str] | None,
    out: Path | None,
    force: bool,
    show: bool,
    as_json: bool,
) -> None:
    """Hand the row's scenario to `ferment run`."""
    import tempfile

    from ferment_abm.cli import run
    from ferment_abm.scenario.relevance import to_toml

    # The run's folder is named after this file, as far as its first dot.
    title = f"{sweep.folder.name[:35]}-run-{number}".replace(".", "-")
    with tempfile.TemporaryDirectory() as scratch:
        path = Path(scratch, f"{title}.toml")
        path.write_text(to_toml(sweep.scenario(number)), "utf-8")
        run.command(str(path), assignments, out=out, force=force, show=show, as_json=as_json)
