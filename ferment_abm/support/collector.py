"""Keeping Python's garbage collector away from imported code.

Our libraries leave half a million objects that live as long as the process. Searching them for
cycles again and again, and once more on the way out, would take a fifth of a small run.
"""

from __future__ import annotations

import atexit
import gc
import sys


def spare_imports() -> None:
    """From now on, what is alive after an import is never searched. For a process of our own."""
    known = 0

    def freeze(phase: str, _: object) -> None:
        nonlocal known
        if phase == "stop" and len(sys.modules) != known:
            known = len(sys.modules)
            gc.freeze()

    gc.callbacks.append(freeze)
    atexit.register(gc.freeze)
