"""The server's end of its worker processes."""

from __future__ import annotations

import asyncio
import json
import os
import subprocess
import sys
from collections.abc import Callable, Mapping
from contextlib import suppress
from typing import Any

_DIED = (
    "The work ended without an answer, as it does when the memory runs out. Study a part of the "
    "network, or fewer steps."
)


class Pool:
    """One worker waits with its libraries loaded. A second request at once gets one of its own."""

    def __init__(self) -> None:
        self.workers: list[subprocess.Popen[bytes]] = []
        self._spare: subprocess.Popen[bytes] | None = self._start()

    async def ask(
        self, request: Mapping[str, Any], tell: Callable[[dict[str, Any]], object]
    ) -> dict[str, Any]:
        """The answer, after `tell` has had the progress. Cancelling this ends the process."""
        worker, self._spare = self._spare, None
        if worker is None or worker.poll() is not None:
            worker = self._start()
        try:
            await asyncio.to_thread(_write, worker, request)
            message = await asyncio.to_thread(_read, worker)
            while "progress" in message:
                tell(message)
                message = await asyncio.to_thread(_read, worker)
        except (OSError, ValueError):
            return {"error": _DIED}
        else:
            self._spare = self._spare or worker
            return message
        finally:
            if worker is not self._spare:
                self._end(worker)

    def close(self) -> None:
        """End all work."""
        for worker in [*self.workers]:
            self._end(worker)

    def _start(self) -> subprocess.Popen[bytes]:
        # -P: a numpy.py in the user's folder is not ours. Its own session keeps Ctrl+C from it.
        command = [sys.executable, "-P", "-m", "ferment_viz.app.worker", str(os.getpid())]
        pipe = subprocess.PIPE
        worker = subprocess.Popen(command, stdin=pipe, stdout=pipe, start_new_session=True)
        self.workers.append(worker)
        return worker

    def _end(self, worker: subprocess.Popen[bytes]) -> None:
        if worker in self.workers:
            worker.kill()
            with suppress(OSError), worker:  # which closes its pipes, and waits for it
                pass
            self.workers.remove(worker)


def _write(worker: subprocess.Popen[bytes], request: Mapping[str, Any]) -> None:
    assert worker.stdin is not None
    worker.stdin.write(f"{json.dumps(request)}\n".encode())
    worker.stdin.flush()


def _read(worker: subprocess.Popen[bytes]) -> dict[str, Any]:
    assert worker.stdout is not None
    return dict(json.loads(worker.stdout.readline()))
