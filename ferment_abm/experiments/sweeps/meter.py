"""How far a sweep is, and how long it has left, on standard error."""

from __future__ import annotations

import datetime
import sys
import time

_WIDTH = 24
# Seconds between two reports: redrawn in a terminal or a notebook, added to a log.
_REDRAW, _LOG = 0.2, 30.0


def say_aside(text: str) -> None:
    """A line about the workers. In a terminal it replaces the bar, which is then drawn below it."""
    print(f"\r{text:<79}" if _is_live() else text, file=sys.stderr, flush=True)


def _is_live() -> bool:
    return sys.stderr is not None and (sys.stderr.isatty() or "ipykernel" in sys.modules)


class Meter:
    """Counts runs up to `total`, of which `done` were stored before. Close it to end its line."""

    def __init__(self, done: int, total: int, shown: bool, unit: str = "runs") -> None:
        self._done, self._total, self._shown, self._unit = done, total, shown, unit
        self._live = _is_live()
        self._reported = time.monotonic()
        # The pace is measured from the first result on, which leaves out the workers' start.
        self._first_time: float | None = None
        self._first_done = done + 1
        self._drawn = 0
        if self._live:
            self._report(self._reported)

    def advance(self) -> None:
        """One more run has been stored."""
        self._done, now = self._done + 1, time.monotonic()
        if self._first_time is None:
            self._first_time = now
        if now - self._reported >= (_REDRAW if self._live else _LOG):
            self._report(now)

    def close(self) -> None:
        """Leave the last state on its line."""
        if self._drawn:
            self._report(time.monotonic())
            print(file=sys.stderr)

    def _report(self, now: float) -> None:
        self._reported = now
        if not self._shown:
            return
        filled = _WIDTH * self._done // self._total
        count = f"{self._done:,} of {self._total:,} {self._unit}"
        line = f"[{'#' * filled:-<{_WIDTH}}] {count}{self._left(now)}"
        if self._live:
            print(f"\r{line:<{self._drawn}}", end="", file=sys.stderr, flush=True)
            self._drawn = len(line)
        else:
            print(line, file=sys.stderr, flush=True)

    def _left(self, now: float) -> str:
        if self._first_time is None or self._done in (self._first_done, self._total):
            return ""
        pace = (now - self._first_time) / (self._done - self._first_done)
        return f", {datetime.timedelta(seconds=round(pace * (self._total - self._done)))} left"
