"""`ferment app`, and how it and `ferment view --live` keep a page open."""

from __future__ import annotations

import sys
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
        with server:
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
