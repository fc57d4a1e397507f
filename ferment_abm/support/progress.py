"""Long work reports how far it is; the caller decides whether anyone sees that."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from contextlib import AbstractContextManager, contextmanager, nullcontext
from contextvars import ContextVar

Advance = Callable[[], None]
Display = Callable[[str, int | None], AbstractContextManager[Advance]]

_display: ContextVar[Display | None] = ContextVar("display", default=None)


def task(title: str, total: int | None = None) -> AbstractContextManager[Advance]:
    """A stretch of work: call what it yields after each of its `total` parts."""
    display = _display.get()
    return display(title, total) if display else nullcontext(lambda: None)


@contextmanager
def shown_by(display: Display | None) -> Iterator[None]:
    """Send the tasks begun inside the block to `display`, or with None to nobody."""
    token = _display.set(display)
    try:
        yield
    finally:
        _display.reset(token)
