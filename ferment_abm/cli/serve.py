"""`ferment app`, and how it and `ferment view --live` keep a page open."""

from __future__ import annotations

import signal
import sys
import threading
from collections.abc import Iterator
from contextlib import contextmanager
from typing import TYPE_CHECKING, Annotated

import typer

from ferment_abm.cli import terminal
from ferment_abm.cli.options import AsJson
from ferment_abm.cli.run import browse

if TYPE_CHECKING:
    from ferment_viz.live.loopback import LoopbackServer

_PORT = 5007  # beside that of --live, so that both can be open


def app_command(
    port: Annotated[
        int, typer.Option("--port", min=0, max=65535, help="0 takes any free port.")
    ] = _PORT,
    show: Annotated[
        bool, typer.Option("--open/--no-open", help="Show the page in the browser.")
    ] = True,
    as_json: AsJson = False,
) -> None:
    """Go from a file of ties to a report, in the browser."""
    from ferment_viz.app.server import AppServer

    serve(AppServer(port), port, show, as_json)


def serve(server: LoopbackServer, port: int, show: bool, as_json: bool) -> None:
    """Say where the page is, and serve it until Ctrl+C. `port` is the one that was asked for."""
    try:
        with _ended_as_by_ctrl_c(), server:
            if port not in (0, server.port):
                terminal.notes([f"Port {port} is not free, so the page is on port {server.port}."])
            if as_json:
                terminal.say_json({"format_version": 1, "url": server.url})
                sys.stdout.flush()
            else:
                terminal.say(f"The page is at {server.url} until you press Ctrl+C.")
            server.serve(lambda: browse(server.url) if show else None)
    except KeyboardInterrupt:  # the usual way to end it, and no failure
        terminal.note("Stopped.")


@contextmanager
def _ended_as_by_ctrl_c() -> Iterator[None]:
    """So that closing the terminal, too, deletes the copies of the user's data."""
    ends = [getattr(signal, name) for name in ("SIGTERM", "SIGHUP") if hasattr(signal, name)]
    main = threading.current_thread() is threading.main_thread()
    fatal = [end for end in ends if main and signal.getsignal(end) == signal.SIG_DFL]
    for end in fatal:
        signal.signal(end, signal.default_int_handler)
    try:
        yield
    finally:
        for end in fatal:
            signal.signal(end, signal.SIG_DFL)
