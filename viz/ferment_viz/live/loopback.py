"""A server that talks to its own pages on this machine only."""

from __future__ import annotations

import asyncio
import threading
from abc import ABC, abstractmethod
from collections.abc import Callable
from hmac import compare_digest
from typing import Any, Self

from tornado import httpserver, httputil, netutil, routing, web

from ferment_abm.errors import InputError

_LOOPBACK = "127.0.0.1"
_MOST_BODY = 2**20  # bytes, unless a handler allows its request more


class LoopbackServer(ABC):
    """Listens on `port` or, if that is taken, on a free one. Use it in a `with` block."""

    def __init__(self, port: int) -> None:
        self._sockets = _listen(port)
        _, bound_port, *_ = self._sockets[0].getsockname()
        self.port: int = bound_port
        self.url = f"http://{_LOOPBACK}:{self.port}/"
        self._hosts = [f"{name}:{self.port}" for name in (_LOOPBACK, "localhost")]
        self._loop = asyncio.new_event_loop()

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self._loop.close()
        for socket in self._sockets:
            socket.close()

    def serve(self, ready: Callable[[], object]) -> None:
        """Call `ready`, and answer until `stop` or Ctrl+C."""
        http = self._loop.run_until_complete(self._start())
        try:
            # In a thread, because some browsers' launchers wait until the page has loaded.
            threading.Thread(target=ready, daemon=True).start()
            self._loop.run_forever()
        finally:
            http.stop()
            self._stopping(http)
            for task in asyncio.all_tasks(self._loop):
                task.cancel()
            for _ in range(3):  # a connection that ends starts tasks of its own
                tasks = asyncio.all_tasks(self._loop)
                if tasks:
                    self._loop.run_until_complete(asyncio.wait(tasks, timeout=2))

    def stop(self) -> None:
        """End `serve`, from another thread."""
        self._loop.call_soon_threadsafe(self._loop.stop)

    @abstractmethod
    async def _start(self) -> httpserver.HTTPServer:
        """Make the application, and pass it to `_guarded`."""

    @abstractmethod
    def _stopping(self, http: httpserver.HTTPServer) -> None:
        """Undo what `_start` did."""

    def _guarded(self, application: web.Application, token: str = "") -> httpserver.HTTPServer:
        """Start to answer: own pages by `application`, and all else with 403."""
        refusal = web.Application([(".*", _Refusal)], log_function=lambda _: None)
        rules = [
            routing.Rule(_OwnPage(self._hosts, token), application),
            routing.Rule(routing.AnyMatches(), refusal),
        ]
        http = httpserver.HTTPServer(routing.RuleRouter([*rules]), max_body_size=_MOST_BODY)
        http.add_sockets(self._sockets)
        return http


class _OwnPage(routing.Matcher):
    """A site that points its own name at this machine would pass a check of the origin alone, so
    the host that a request names is checked too. Any `token` must be the first part of its path.
    """

    def __init__(self, hosts: list[str], token: str) -> None:
        self._hosts, self._token = [host.removesuffix(":80") for host in hosts], token.encode()

    def match(self, request: httputil.HTTPServerRequest) -> dict[str, Any] | None:
        own = f"http://{request.host}"
        allowed = request.host in self._hosts and request.headers.get("Origin", own) == own
        given = request.path.removeprefix("/").partition("/")[0].encode()
        return {} if allowed and (not self._token or compare_digest(given, self._token)) else None


class _Refusal(web.RequestHandler):
    def prepare(self) -> None:
        self.set_status(403)
        self.set_header("Content-Type", "text/plain; charset=utf-8")
        self.finish("Refused. Open the whole address that Ferment printed when it last started.")


def _listen(port: int) -> list[Any]:
    try:
        return netutil.bind_sockets(port, _LOOPBACK)
    except OSError as error:
        if port:
            return _listen(0)
        raise InputError(
            f"No port could be opened on {_LOOPBACK} ({error}). `ferment advise` and `ferment "
            "view` without --live need none."
        ) from None
