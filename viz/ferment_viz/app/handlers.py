"""What the app's server answers."""

from __future__ import annotations

import asyncio
import json
from collections.abc import Mapping
from contextlib import suppress
from functools import cache
from importlib.resources import files
from pathlib import Path
from typing import Any, BinaryIO

import jinja2
from tornado import http1connection, web

from ferment_abm.errors import InputError
from ferment_abm.facade import label
from ferment_viz import palette
from ferment_viz.app import uploads
from ferment_viz.app.pool import Pool

_SCRIPTS = ("parts", "work", "files", "questions", "goal", "result")
_TYPES = {
    "report.html": "text/html",
    "page.html": "text/html",
    "scenario.toml": "application/toml",
    "recruits.csv": "text/csv",
}
# The browser itself keeps every page from loading or sending anything elsewhere.
_POLICY = (
    "default-src 'none'; style-src 'unsafe-inline'; img-src data: blob:; base-uri 'none'; "
    "script-src 'unsafe-inline' 'unsafe-eval' blob:; connect-src 'self' data: blob:; "
    "form-action 'none'; frame-ancestors 'none'"
)


class _Handler(web.RequestHandler):
    def initialize(self, store: uploads.Store, pool: Pool) -> None:
        self.store, self.pool = store, pool

    def set_default_headers(self) -> None:
        self.set_header("Content-Security-Policy", _POLICY)
        self.set_header("X-Content-Type-Options", "nosniff")
        self.set_header("Referrer-Policy", "same-origin")  # the address holds the token
        self.set_header("Cache-Control", "no-store")

    def refuse(self, status: int, message: str) -> None:
        self.set_status(status)
        self.finish({"error": message})


class Front(_Handler):
    """The page."""

    @web.addslash
    def get(self) -> None:
        self.finish(_page())


@web.stream_request_body
class Upload(_Handler):
    """Takes a file as the body of `?name=NAME`, and gives its `key`."""

    _file: BinaryIO | None = None

    def prepare(self) -> None:
        name = self.get_query_argument("name", "", strip=False)
        assert isinstance(self.request.connection, http1connection.HTTP1Connection)
        # A body that declares no length is cut off at this one.
        self.request.connection.set_max_body_size(uploads.MOST_BYTES)
        declared = self.request.headers.get("Content-Length", "")
        if declared.isdecimal() and float(declared) > uploads.MOST_BYTES:
            return self.refuse(413, f"{label(name, 80)} {uploads.TOO_LARGE}")
        try:
            self._path = self.store.place_for(name)
            self._file = self._path.open("xb")
        except InputError as error:
            self.refuse(400, str(error))
        except OSError as error:
            self._cannot_keep(error)
        return None

    def data_received(self, chunk: bytes) -> None:
        try:
            if self._file is not None:
                self._file.write(chunk)
                self._file.flush()
        except OSError as error:
            self._cannot_keep(error)

    def post(self) -> None:
        if self._file is not None:
            self._file.close()
            self._file, key = None, self._path.parent.name
            self.store.uploads[key] = self._path
            self.finish({"key": key})

    def on_finish(self) -> None:
        if self._file is not None:  # it did not arrive whole
            with suppress(OSError):
                self._file.close()
            self._file = None
            self.store.discard(self._path.parent)

    def on_connection_close(self) -> None:
        super().on_connection_close()
        self.on_finish()

    def _cannot_keep(self, error: OSError) -> None:
        cure = "Give it a short and plain name, and check that the disk has room."
        self.refuse(400, f"The app cannot keep a copy of the file: {error.strerror}. {cure}")


class Work(_Handler):
    """Answers with the worker's lines as they come. Closing the connection cancels the work."""

    _task: asyncio.Task[dict[str, Any]] | None = None

    async def post(self, kind: str) -> None:
        try:
            request = self._request()
        except InputError as error:
            return self.refuse(400, str(error))
        folder: Path | None = self.store.new_folder() if kind == "advise" else None
        request["folder"] = folder and str(folder)
        self.set_header("Content-Type", "application/x-ndjson")
        self._task = asyncio.create_task(self.pool.ask(request, self._tell))
        try:
            answer = await self._task
        except asyncio.CancelledError:
            answer = {"error": "Stopped."}
        if folder is not None and "error" in answer:
            self.store.discard(folder)
        elif folder is not None:
            self.store.results[folder.name], answer["key"] = folder, folder.name
        return self._tell(answer)

    def on_connection_close(self) -> None:
        if self._task is not None:
            self._task.cancel()

    def _request(self) -> dict[str, Any]:
        try:
            asked = json.loads(self.request.body)
            keys, lines, people = dict(asked["keys"]), str(asked["lines"]), asked["people"]
        except (ValueError, LookupError, TypeError, RecursionError):
            raise InputError("That is no request of the app's page.") from None
        return {
            "ties": str(self.store.upload(asked.get("ties"))),
            "people": None if people is None else str(self.store.upload(people)),
            "keys": keys,
            "lines": lines,
        }

    def _tell(self, message: Mapping[str, Any]) -> None:
        self.write(f"{json.dumps(message)}\n")
        self.flush()


class Result(_Handler):
    """One of the files that advice wrote."""

    def get(self, key: str, name: str) -> None:
        if key not in self.store.results or name not in _TYPES:
            return self.refuse(404, "There is no such result.")
        self.set_header("Content-Type", f"{_TYPES[name]}; charset=utf-8")
        return self.write((self.store.results[key] / name).read_bytes())


@cache
def _page() -> str:
    def asset(name: str) -> str:
        return (files("ferment_viz.app") / "assets" / name).read_text("utf-8")

    environment = jinja2.Environment(autoescape=True, undefined=jinja2.StrictUndefined)
    return environment.from_string(asset("app.html")).render(
        palette=palette,
        styles=asset("layout.css") + asset("controls.css"),
        scripts="".join(asset(f"{name}.js") for name in _SCRIPTS),
        limit={"bytes": uploads.MOST_BYTES, "refusal": uploads.TOO_LARGE},
    )
