"""The Bokeh server behind the what-if page."""

from __future__ import annotations

import threading
import webbrowser
from contextlib import suppress

from bokeh.application import Application
from bokeh.application.handlers import FunctionHandler
from bokeh.document import Document
from bokeh.server.server import BaseServer
from bokeh.server.tornado import BokehTornado
from bokeh.settings import settings
from jinja2 import Template
from tornado import httpserver, ioloop

from ferment_abm.errors import InputError
from ferment_viz.given import RunOrFolder, as_run
from ferment_viz.live.loopback import LoopbackServer
from ferment_viz.live.session import Session, shown
from ferment_viz.live.what_if import Bench
from ferment_viz.page.document import asset, page_html

_LAST_PORT = 65535
_SPLIT = "<!-- The connection to the server. -->"
# The page goes in as values, so that nothing in a name is read as part of a template.
_TEMPLATE = Template(
    """{{ before }}
    <div hidden>{% for root in docs[0].roots %}<p id="{{ root.elementid }}"></p>{% endfor %}</div>
    {{ plot_script }}{{ after }}"""
)


def serve(run: RunOrFolder, port: int = 5006, open_browser: bool = True) -> None:
    """Serve the what-if page of a run, until Ctrl+C or Jupyter's interrupt.

    Every what-if uses the agent, policy, ψ and whatever else the Run took from Python.

    - `run`: a Run, or the path of a run folder.
    - `port`: where it listens on 127.0.0.1. If that is taken or 0, it takes a free one.
    - `open_browser`: whether to open the address, which it prints in any case.

    >>> import ferment_abm as fa
    >>> import ferment_viz as fv
    >>> run = fa.run("karate", {"steps": 12, "control.count": 3})
    >>> fv.serve(run)  # doctest: +SKIP
    """
    if not 0 <= port <= _LAST_PORT:
        raise InputError(f"port must be from 0 to {_LAST_PORT}, not {port}. With 0, any is taken.")
    with LiveServer(Bench(as_run(run)), port) as server:
        ended = threading.Event()

        def ready() -> None:
            print(f"The page is at {server.url} until you interrupt this.", flush=True)
            if open_browser:
                webbrowser.open(server.url)

        def answer() -> None:
            try:
                server.serve(ready)
            finally:
                ended.set()

        # In a thread, since Jupyter already runs an event loop in this one.
        threading.Thread(target=answer, daemon=True).start()
        with suppress(KeyboardInterrupt):
            while not ended.wait(0.2):  # on Windows, Ctrl+C does not end an endless wait
                pass
        server.stop()
        ended.wait()


class LiveServer(LoopbackServer):
    """Serves the what-ifs of one run."""

    def __init__(self, bench: Bench, port: int) -> None:
        self._bench = bench
        live = {"form": asset("form.html"), "connection": _SPLIT}
        self._page = page_html(bench.first.scenario.name, shown(bench.first), live).split(_SPLIT)
        super().__init__(port)

    async def _start(self) -> httpserver.HTTPServer:
        settings.allowed_ws_origin.set_value(self._hosts)  # ahead of any BOKEH_ALLOW_WS_ORIGIN
        bokeh = BokehTornado({"/": Application(FunctionHandler(self._open))})
        http = self._guarded(bokeh)
        BaseServer(ioloop.IOLoop.current(), bokeh, http).start()
        return http

    def _stopping(self, http: httpserver.HTTPServer) -> None:
        # Not Bokeh's own `stop`, which in 3.10 prints a traceback for each page still open.
        settings.allowed_ws_origin.unset_value()

    def _open(self, document: Document) -> None:
        document.title = self._bench.first.scenario.name or "Ferment"
        document.template = _TEMPLATE
        document.template_variables.update(zip(("before", "after"), self._page, strict=True))
        # Later Bokehs reconnect, but a server that is started again knows nothing of this page.
        config = getattr(document, "config", None)
        if config:
            config.update(reconnect_session=False, notify_connection_status=False)
        Session(self._bench).attach(document)
