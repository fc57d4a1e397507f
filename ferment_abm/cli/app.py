"""The table of commands, and how any of them ends."""

from __future__ import annotations

import errno
import functools
import sys
from collections.abc import Callable, Sequence
from contextlib import nullcontext
from pathlib import Path
from typing import Annotated, Any

import typer

from ferment_abm import __version__
from ferment_abm.cli import (
    catalogue,
    compare,
    fit,
    inspect,
    plot,
    process,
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
from ferment_abm.support.claims import claimed
from ferment_abm.support.output import failure
from ferment_abm.support.paths import user_path

COMMANDS: dict[str, Callable[..., None]] = {
    "app": serve.app_command,
    "advise": run.advise_command,
    "run": run.command,
    "compare": compare.command,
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
# As shells report them: 128 and the number of the signal.
_BY_SIGNAL, INTERRUPTED, _CLOSED_PIPE = 128, 130, 141


def _with_paths(command: Callable[..., None]) -> Callable[..., None]:
    """Wrap a command: expand `~` in its paths, and lock its --out until it ends."""

    @functools.wraps(command)
    def prepared(**given: Any) -> None:
        for name, value in given.items():
            if isinstance(value, Path):
                given[name] = user_path(value)
        with claimed(given["out"]) if given.get("out") else nullcontext():
            command(**given)

    return prepared


app = typer.Typer(add_completion=False, pretty_exceptions_enable=False, rich_markup_mode=None)
for _name, _command in COMMANDS.items():
    app.command(_name)(_with_paths(_command))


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
    process.leave_ascii_locale()
    process.spare_imports()
    sys.exit(execute(sys.argv[1:]))


def execute(arguments: Sequence[str]) -> int:
    """Run one command line, and return its exit code."""
    terminal.prepare()
    with process.guarded_streams() as output, process.ended_as_by_ctrl_c() as signals:
        code = _exit_code(arguments)
        if code == INTERRUPTED:
            terminal.note("Stopped.")
            code = _BY_SIGNAL + signals[0] if signals else code
        output.flush()
        if code or output.error is None:
            return code
        if output.error.errno in (errno.EPIPE, errno.EINVAL):  # Windows gives EINVAL for EPIPE
            return _CLOSED_PIPE
        lost = failure(output.error, "The command did its work, but cannot write standard output")
        return terminal.fail(lost, as_json=False)


def _exit_code(arguments: Sequence[str]) -> int:
    try:
        with progress.shown_by(terminal.ProgressBars()):
            code = app(list(arguments), prog_name="ferment", standalone_mode=False)
    except FermentError as error:
        return terminal.fail(error, "--json" in arguments)
    except MemoryError:
        sizes = "the waves of the panel" if "fit" in arguments[:1] else "steps, control.count"
        message = f"The memory ran out. Reduce {sizes} or the network."
        return terminal.fail(InputError(message), "--json" in arguments)
    except OSError as error:
        what = f"Cannot use {error.filename}" if error.filename else "The system refused to go on"
        return terminal.fail(failure(error, what), "--json" in arguments)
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
    return int(code or 0)
