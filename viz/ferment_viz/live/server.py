"""The Bokeh server behind the what-if page."""

from __future__ import annotations

from bokeh.application import Application
from bokeh.application.handlers import FunctionHandler
from bokeh.document import Document
from bokeh.server.server import BaseServer
from bokeh.server.tornado import BokehTornado
from bokeh.settings import settings
from jinja2 import Template
from tornado import httpserver, ioloop

from ferment_viz.live.loopback import LoopbackServer
from ferment_viz.live.session import Session, shown
from ferment_viz.live.what_if import Bench
from ferment_viz.page.document import asset, page_html

_SPLIT = "<!-- The connection to the server. -->"
# The page goes in as values, so that nothing in a name is read as part of a template.
_TEMPLATE = Template(
    """{{ before }}
    <div hidden>{% for root in docs[0].roots %}<p id="{{ root.elementid }}"></p>{% endfor %}</div>
    {{ plot_script }}{{ after }}"""
)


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
        if config := getattr(document, "config", None):
            config.update(reconnect_session=False, notify_connection_status=False)
        Session(self._bench).attach(document)
