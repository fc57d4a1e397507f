"""`ferment reproduce`."""

from __future__ import annotations

from collections.abc import Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from ferment_abm.cli import terminal
from ferment_abm.cli.options import AsJson
from ferment_abm.cli.sweep import Afresh, Cluster, Workers, run_into
from ferment_abm.errors import InputError
from ferment_abm.support.output import fresh_folder, whole_file

if TYPE_CHECKING:
    from ferment_abm.experiments.paper.catalogue import Finding

FORMAT_VERSION = 1


def command(
    names: Annotated[
        list[str] | None,
        typer.Argument(
            metavar="[NAME]...",
            help="karate, selection, mean_degree, threshold, count, stubborn, group or maxmin. "
            "Default: all.",
        ),
    ] = None,
    quick: Annotated[bool, typer.Option("--quick", help="Use only a few graphs a cell.")] = False,
    replicates: Annotated[
        int | None, typer.Option("--replicates", min=1, help="Graphs a cell. Default: the paper's.")
    ] = None,
    out: Annotated[
        Path | None, typer.Option("--out", help="The folder. Runs that it holds are kept.")
    ] = None,
    workers: Workers = None,
    cluster: Cluster = None,
    force: Afresh = False,
    as_json: AsJson = False,
) -> None:
    """Redo the paper's tables and figures, beside the published values."""
    from ferment_abm.experiments.paper import reproduction
    from ferment_abm.experiments.paper.catalogue import chosen
    from ferment_abm.experiments.sweeps.workers.pool import open_workers

    if quick and replicates is not None:
        raise InputError("--quick and --replicates both set the number of graphs. Give only one.")
    graphs = reproduction.QUICK_GRAPHS if quick else replicates
    wanted = chosen(names or ())
    if out is not None:
        reproduction.require_ours(out)
    requests = {name: reproduction.request_for(name, graphs) for name in wanted}
    with open_workers(workers, cluster) as pool:
        folder = out or fresh_folder(Path("runs"), "paper")
        done = {
            name: run_into(folder / name, request, pool, force, resume_with=folder)
            for name, request in requests.items()
        }
    findings = reproduction.findings_in(folder, done)
    images = {found.name: _draw(found, folder, reproduction.IMAGES) for found in findings}
    reproduction.write_report(folder, findings, images)
    report = folder / reproduction.PAGE
    if as_json:
        places = {"folder": str(folder), "report": str(report)}
        content = reproduction.as_json(findings)
        terminal.say_json({"format_version": FORMAT_VERSION, **places, **content})
    else:
        _show(findings)
        terminal.say(f"The tables, the figures and the evidence are in {report}")


def _draw(found: Finding, folder: Path, inner: str) -> list[str]:
    from ferment_viz.paper import figures_of

    paths = []
    for name, figure in figures_of(found.name, found.sweep).items():
        paths.append(f"{inner}/paper_{name}.png")
        with whole_file(folder / paths[-1], force=True) as scratch:
            figure.savefig(scratch, dpi=130)
    return paths


def _show(findings: Sequence[Finding]) -> None:
    from ferment_abm.experiments.paper.values import tally

    rows = [(f.name, claim.verdict, claim.claim) for f in findings for claim in f.claims]
    terminal.say_table(("experiment", "verdict", "claim"), rows)
    terminal.say()
    for found in findings:
        sentence = tally(found.values)
        if sentence:
            terminal.say(f"{found.name}: {sentence}")
        for warning in found.sweep.warnings:
            terminal.say(f"Warning: {found.name}: {warning}")
