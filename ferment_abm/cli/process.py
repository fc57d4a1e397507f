"""The process of a command: the signals that end it, its streams, locale and memory."""

from __future__ import annotations

import atexit
import gc
import io
import os
import signal
import sys
import threading
import time
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager, redirect_stderr, redirect_stdout, suppress
from types import FrameType
from typing import Any, TextIO, cast

_ENDING = ("SIGTERM", "SIGHUP", "SIGBREAK")
# A closed terminal sends its hang-up twice, and the second must not cut the tidying up short.
_SECONDS_TO_TIDY = 30.0


@contextmanager
def ended_as_by_ctrl_c() -> Iterator[list[int]]:
    """Let `kill` and a closed terminal raise KeyboardInterrupt. Yields the signals that did."""
    received: list[int] = []
    quiet_until = 0.0

    def interrupt(number: int, _: FrameType | None) -> None:
        nonlocal quiet_until
        if time.monotonic() >= quiet_until:
            quiet_until = time.monotonic() + _SECONDS_TO_TIDY
            received.append(number)
            raise KeyboardInterrupt

    with ExitStack() as handlers:
        if threading.current_thread() is threading.main_thread():
            for number in (getattr(signal, name) for name in _ENDING if hasattr(signal, name)):
                if signal.getsignal(number) == signal.SIG_DFL:  # under nohup, it stays ignored
                    handlers.callback(signal.signal, number, signal.signal(number, interrupt))
        yield received


class GuardedStream:
    """A stream that keeps its first `error` and then drops what it is given.

    So a full disk, a closed pipe or a closed terminal stops neither the work nor the tidying up.
    """

    def __init__(self, stream: TextIO | None) -> None:
        self._stream = stream or io.StringIO()  # None, if it was closed before Python started
        self.error: OSError | None = None

    def __getattr__(self, name: str) -> Any:
        return getattr(self._stream, name)

    def write(self, text: str) -> int:
        """As the stream's own."""
        with self._guarded():
            self._stream.write(text)
        return len(text)

    def flush(self) -> None:
        """As the stream's own."""
        with self._guarded():
            self._stream.flush()

    @contextmanager
    def _guarded(self) -> Iterator[None]:
        try:
            yield
        except OSError as error:
            self.error = self.error or error
            # As it exits, Python would fail on what is left in the buffer, so that goes nowhere.
            with suppress(OSError), open(os.devnull, "wb") as nowhere:  # noqa: PTH123
                os.dup2(nowhere.fileno(), self._stream.fileno())


@contextmanager
def guarded_streams() -> Iterator[GuardedStream]:
    """Guard standard output and standard error, and yield standard output."""
    output, errors = GuardedStream(sys.stdout), GuardedStream(sys.stderr)
    with redirect_stdout(cast("TextIO", output)), redirect_stderr(cast("TextIO", errors)):
        yield output


def leave_ascii_locale() -> None:
    """Start again in Python's UTF-8 mode, if the locale would let no file name have an accent."""
    if sys.getfilesystemencoding() != "ascii" or os.environ.get("PYTHONUTF8") == "1":
        return
    # The terminal is still sent only what its locale says that it can show.
    environment = {"PYTHONIOENCODING": "ascii", **os.environ, "PYTHONUTF8": "1"}
    with suppress(OSError):
        os.execve(sys.executable, [sys.executable, *sys.orig_argv[1:]], environment)


def spare_imports() -> None:
    """From now on, what is alive after an import is never searched by the garbage collector.

    Our libraries leave half a million objects that live as long as the process. Searching them for
    cycles again and again, and once more on the way out, would take a fifth of a small run. Call
    this only in a process of our own.
    """
    known = 0

    def freeze(phase: str, _: object) -> None:
        nonlocal known
        if phase == "stop" and len(sys.modules) != known:
            known = len(sys.modules)
            gc.freeze()

    gc.callbacks.append(freeze)
    atexit.register(gc.freeze)
