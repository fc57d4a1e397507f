"""All that the commands print. Users' text is shown as text: never as markup or an escape code."""

from __future__ import annotations

import codecs
import io
import json
import re
import shutil
import sys
import textwrap
import threading
from collections.abc import Iterable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from typing import TYPE_CHECKING, Any, TextIO

from ferment_abm.errors import FermentError
from ferment_abm.support.progress import Advance

if TYPE_CHECKING:
    from rich.progress import Progress

_CONTROL = re.compile("[\x00-\x09\x0b-\x1f\x7f-\x9f\u202a-\u202e\u2066-\u2069]")
# For a terminal whose code page lacks the signs that Ferment itself uses.
_SPELT = {"ψ": "psi", "×": "x", "→": "->", "≥": ">=", "≤": "<=", "−": "-", "…": "...", "±": "+/-"}
_SECONDS_BEFORE_BAR = 0.7  # quicker work shows no progress bar


def prepare() -> None:
    """Let no character stop the output, whatever the terminal's code page."""
    codecs.register_error("ferment", _spell_out)
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(errors="ferment")


def say(text: str = "", wrap: bool = True) -> None:
    """A line of the result, on standard output."""
    _print(text, sys.stdout, wrap)


def note(text: str) -> None:
    """A line beside the result, on standard error."""
    _print(text, sys.stderr, wrap=True)


def notes(lines: Iterable[str], warnings: Iterable[str] = ()) -> None:
    """How the input was read, and what had to be assumed."""
    for label, texts in (("Note", lines), ("Warning", warnings)):
        for text in texts:
            note(f"{label}: {text}")


def say_json(result: Mapping[str, Any]) -> None:
    """The result as one object, in ASCII."""
    print(json.dumps(result, indent=2, allow_nan=False))


def say_table(
    header: Sequence[str], rows: Iterable[Sequence[str]], right: Sequence[int] = ()
) -> None:
    """Aligned columns; those numbered in `right` hold numbers."""
    from rich.console import Console
    from rich.table import Column, Table
    from rich.text import Text

    columns = [
        Column(
            title, justify="right" if i in right else "left", overflow="fold", no_wrap=i in right
        )
        for i, title in enumerate(header)
    ]
    table = Table(*columns, box=None, pad_edge=False)
    for row in rows:
        table.add_row(*(Text(_escaped(cell)) for cell in row))
    Console(file=sys.stdout, width=None if sys.stdout.isatty() else 140).print(table)


def fail(error: FermentError, as_json: bool) -> int:
    """Report a failure, and return its exit code."""
    if as_json:
        reading = {"notes": error.notes, "warnings": error.warnings}
        say_json({"error": {"kind": error.kind, "message": str(error), **error.details, **reading}})
    notes(error.notes, error.warnings)
    note(f"Error: {error}")
    return error.exit_code


class ProgressBars:
    """A progress Display on standard error. Quick work shows nothing, and nor does a pipe."""

    def __init__(self) -> None:
        self._bars: Progress | None = None

    @contextmanager
    def __call__(self, title: str, total: int | None) -> Iterator[Advance]:
        if not sys.stderr.isatty():
            yield lambda: None
            return
        outermost = self._bars is None
        bars = self._bars = self._bars or _new_bars()
        task = bars.add_task(title, total=total, visible=False)

        def show() -> None:
            bars.update(task, visible=True)
            bars.start()

        timer = threading.Timer(_SECONDS_BEFORE_BAR, show)
        timer.start()
        try:
            yield lambda: bars.advance(task)
        finally:
            timer.cancel()
            timer.join()
            bars.remove_task(task)
            if outermost:
                self._bars = None
                if bars.live.is_started:
                    bars.stop()


def _new_bars() -> Progress:
    from rich import progress
    from rich.console import Console

    return progress.Progress(
        progress.TextColumn("{task.description}", markup=False),
        progress.BarColumn(),
        progress.TaskProgressColumn(),
        progress.TimeElapsedColumn(),
        progress.TimeRemainingColumn(),
        console=Console(stderr=True),
        transient=True,
    )


def _print(text: str, stream: TextIO, wrap: bool) -> None:
    lines = _escaped(text).split("\n")
    if wrap and stream.isatty():
        width = min(shutil.get_terminal_size().columns - 1, 100)
        wrapper = textwrap.TextWrapper(
            width, subsequent_indent="  ", break_long_words=False, break_on_hyphens=False
        )
        lines = [wrapper.fill(line) for line in lines]
    print("\n".join(lines), file=stream, flush=True)


def _escaped(text: str) -> str:
    return _CONTROL.sub(lambda found: ascii(found[0])[1:-1], text)


def _spell_out(error: UnicodeError) -> tuple[str, int]:
    assert isinstance(error, UnicodeEncodeError)
    signs = error.object[error.start : error.end]
    return "".join(_SPELT.get(sign, ascii(sign)[1:-1]) for sign in signs), error.end
