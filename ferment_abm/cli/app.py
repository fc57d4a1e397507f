"""The table of commands, and how any of them ends."""

from __future__ import annotations

import sys
from collections.abc import Callable, Sequence
from typing import Annotated

import typer

from ferment_abm import __version__
from ferment_abm.cli import (
    catalogue,
    fit,
    inspect,
    plot,
    reproduce,
    run,
    select,
    serve,
    stress,
    sweep,
    terminal,
    view,
)
from ferment_abm.errors import FermentError, InputError
from ferment_abm.support import progress
from ferment_abm.support.collector import spare_imports

COMMANDS: dict[str, Callable[..., None]] = {
    "app": serve.app_command,
    "advise": run.advise_command,
    "run": run.command,
    "view": view.command,
    "plot": plot.command,
    "select": select.command,
    "inspect": inspect.command,
    "fit": fit.command,
    "stress": stress.command,
    "sweep": sweep.command,
    "reproduce": reproduce.command,
    "list": catalogue.list_command,
    "new": catalogue.new_command,
}
INTERRUPTED = 130

app = typer.Typer(add_completion=False, pretty_exceptions_enable=False, rich_markup_mode=None)
for _name, _command in COMMANDS.items():
    app.command(_name)(_command)


@app.callback(invoke_without_command=True)
def _root(
    context: typer.Context,
    version: Annotated[bool, typer.Option("--version", help="Show the version.")] = False,
) -> None:
    """What does it take to keep a topic alive on a network? Start with: ferment advise karate"""
    if version or context.invoked_subcommand is None:
        terminal.say(f"ferment {__version__}" if version else context.get_help(), wrap=False)
        raise typer.Exit


def main() -> None:
    """The entry point."""
    spare_imports()
    sys.exit(execute(sys.argv[1:]))


def execute(arguments: Sequence[str]) -> int:
    """Run one command line, and return its exit code."""
    terminal.prepare()
    try:
        with progress.shown_by(terminal.ProgressBars()):
            code = app(list(arguments), prog_name="ferment", standalone_mode=False)
    except FermentError as error:
        return terminal.fail(error, "--json" in arguments)
    except MemoryError:
        message = "The memory ran out. Reduce steps, control.count or the network."
        return terminal.fail(InputError(message), "--json" in arguments)
    except (KeyboardInterrupt, typer.Abort):
        code = INTERRUPTED
    except Exception as error:
        # Typer's usage errors have no public class in all of its versions.
        if not hasattr(error, "format_message"):
            raise
        message = (
            f"{error.format_message()} `ferment --help` lists the commands, and each has --help."
        )
        return terminal.fail(InputError(message), "--json" in arguments)
    if code == INTERRUPTED:
        terminal.note("Stopped.")
    return int(code or 0)
