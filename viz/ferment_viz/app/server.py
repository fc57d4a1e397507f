"""The app's server. Every address begins with a token that only the one who started it has."""

from __future__ import annotations

import secrets

from tornado import httpserver, web

from ferment_viz.app import handlers
from ferment_viz.app.pool import Pool
from ferment_viz.app.uploads import Store
from ferment_viz.live.loopback import LoopbackServer


class AppServer(LoopbackServer):
    """Its `store` is deleted, and the workers of its `pool` are ended, when the block ends."""

    def __init__(self, port: int) -> None:
        super().__init__(port)
        self._token = secrets.token_hex(16)
        self.url += f"{self._token}/"
        self.store, self.pool = Store(), Pool()

    def __exit__(self, *_: object) -> None:
        self.pool.close()
        self.store.discard(self.store.folder)
        super().__exit__()

    async def _start(self) -> httpserver.HTTPServer:
        routes = {
            "/?": handlers.Front,
            "/upload": handlers.Upload,
            "/(read|advise)": handlers.Work,
            r"/results/(\w+)/([\w.]+)": handlers.Result,
        }
        shared = {"store": self.store, "pool": self.pool}
        application = web.Application(
            [(f"/{self._token}{path}", handler, shared) for path, handler in routes.items()],
            log_function=lambda _: None,
        )
        return self._guarded(application, self._token)

    def _stopping(self, http: httpserver.HTTPServer) -> None:
        self._loop.run_until_complete(http.close_all_connections())
