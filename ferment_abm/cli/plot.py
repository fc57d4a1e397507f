"""`ferment plot`."""

from __future__ import annotations

import filecmp
import shutil
import tempfile
import warnings
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from ferment_abm.cli import terminal
from ferment_abm.cli.options import AsJson, Force, listed
from ferment_abm.errors import InputError
from ferment_abm.support import phrases
from ferment_abm.support.claims import claimed
from ferment_abm.support.output import explained, whole_file

if TYPE_CHECKING:
    from matplotlib.figure import Figure

    from ferment_abm.runs.result import Run

    Chart = Callable[[Run], Figure]

# With no date in it, the same figure is the same file.
_FORMATS: dict[str, dict[str, Any]] = {
    "png": {},
    "svg": {"Date": None},
    "pdf": {"CreationDate": None},
}


def command(
    folder: Annotated[Path, typer.Argument(metavar="RUN", help="A run folder.")],
    formats: Annotated[
        list[str] | None,
        typer.Option("--format", help="png (the default), svg or pdf; or several, as in png,pdf."),
    ] = None,
    steps: Annotated[
        list[str] | None,
        typer.Option("--steps", help="The steps at which to draw the network, as in 0,10,100."),
    ] = None,
    animate: Annotated[
        bool, typer.Option("--animate", help="Also write the network, step by step, as a GIF.")
    ] = False,
    out: Annotated[
        Path | None, typer.Option("--out", help="The folder to write to. Default: RUN/figures.")
    ] = None,
    force: Force = False,
    as_json: AsJson = False,
) -> None:
    """Draw a run's figures for a paper: opinions, inputs, people held, turnpike and network.

    A run with no goal has only opinions and network.
    """
    kinds = [kind.lower().lstrip(".") for kind in listed(formats)] or ["png"]
    unknown = [kind for kind in kinds if kind not in _FORMATS]
    if unknown:
        raise InputError(f'--format is png, svg or pdf, not "{unknown[0]}". For a GIF: --animate.')
    odd = [step for step in listed(steps) if not step.isdecimal() or len(step) > 9]
    if odd:
        raise InputError(f'--steps takes step numbers, as in 0,10,100, not "{odd[0]}".')
    if out is not None and out.suffix.lower().lstrip(".") in (*_FORMATS, "gif"):
        raise InputError(f"--out {out}: there are several figures, so name a folder for them.")

    from ferment_abm.runs.folder import FIGURES
    from ferment_abm.runs.result import load_run

    run, out = load_run(folder), out or folder / FIGURES
    with (
        claimed(out),
        explained(out),
        missing_letters_noted(),
        tempfile.TemporaryDirectory() as scratch,
    ):
        drawn = _draw(run, Path(scratch), kinds, [int(step) for step in listed(steps)], animate)
        _deliver(drawn, out, force)
    if as_json:
        terminal.say_json({"format_version": 1, "files": [str(out / file.name) for file in drawn]})
    else:
        terminal.say(f"Saved in {out}: {phrases.listed([file.name for file in drawn], 20)}")


@contextmanager
def missing_letters_noted() -> Iterator[None]:
    """One note in place of matplotlib's warning for each letter that no font has."""
    with warnings.catch_warnings(record=True) as caught:
        warnings.filterwarnings("always", "Glyph ")
        yield
    others = [one for one in caught if not str(one.message).startswith("Glyph ")]
    for one in others:
        warnings.showwarning(one.message, one.category, one.filename, one.lineno)
    if len(others) < len(caught):
        terminal.note(
            "Note: No installed font has all the letters of these names, so the figures show "
            "boxes for some. Install one that does, such as Noto Sans CJK."
        )


def _draw(run: Run, folder: Path, kinds: list[str], steps: list[int], animate: bool) -> list[Path]:
    import ferment_viz as fv
    from ferment_abm.runs.result import record_of

    network = fv.plot_network(run, steps or None)  # first, because it may refuse a step
    charts: dict[str, Chart] = {"opinions": fv.plot_opinions}
    if not record_of(run).study.goal.asks_nothing:
        charts |= _of_the_campaign(run)
    files = []
    for name in (*charts, "network"):
        for kind in dict.fromkeys(kinds):
            # A chart lays itself out again whenever it is saved, so each file gets a new one.
            figure = charts[name](run) if name in charts else network
            files.append(folder / f"{name}.{kind}")
            figure.savefig(files[-1], dpi=300, metadata=_FORMATS[kind])
    return [*files, fv.animate(run, folder / "network.gif")] if animate else files


def _of_the_campaign(run: Run) -> dict[str, Chart]:
    import ferment_viz as fv
    from ferment_abm.runs.result import lacks_influence

    charts: dict[str, Chart] = {"inputs": fv.plot_inputs}
    if lacks_influence(run):
        terminal.notes(["Its influence function is not saved, so there is no figure of the held."])
    elif run.controlled:
        charts["held"] = fv.plot_held
    if run.equilibrium_cost is None:
        terminal.notes(["This run has no equilibrium, so there is no figure of the turnpike."])
    else:
        charts["turnpike"] = fv.plot_turnpike
    return charts


def _deliver(drawn: list[Path], out: Path, force: bool) -> None:
    """Copy all, or none if that would replace a file that differs."""
    taken = [file for file in drawn if (out / file.name).exists()]
    same = [file for file in taken if filecmp.cmp(file, out / file.name, shallow=False)]
    others = [file.name for file in taken if file not in same]
    if others and not force:
        raise InputError(
            f"{out} already holds another {phrases.listed(others, 20)}. Choose another folder "
            "with --out, or replace them with --force."
        )
    for file in drawn:
        if file not in same:
            with whole_file(out / file.name, force) as scratch:
                shutil.copyfile(file, scratch)
