"""The first thing that a worker process does. It imports little, so as to be in force at once."""

from __future__ import annotations

import os
import signal
import threading
import time

import psutil


def serve(parent: int) -> None:
    """Leave Ctrl-C to the parent process, and end when that does, even if it is killed."""
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    threading.Thread(target=_end_with, args=(parent,), daemon=True).start()


def _end_with(parent: int) -> None:
    try:
        process = psutil.Process(parent)
        while process.is_running() and process.status() != psutil.STATUS_ZOMBIE:
            time.sleep(0.5)
    except psutil.NoSuchProcess:
        pass
    os._exit(1)
