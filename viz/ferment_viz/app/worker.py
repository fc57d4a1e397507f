"""The process that reads and plans for the app, so that cancelling can end it at any point.

Each line of its input is a request. It answers with lines of JSON: any number that hold
`progress`, and then one that does not.
"""

from __future__ import annotations

import json
import os
import sys
import time
import traceback
from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager
from pathlib import Path
from typing import Any

from ferment_abm.errors import FermentError
from ferment_abm.facade import printable, worker_setup
from ferment_abm.support import progress
from ferment_viz.app.questions import asked
from ferment_viz.app.reading import reading
from ferment_viz.app.request import scenario_of

Send = Callable[[Mapping[str, Any]], None]
_PAUSE = 0.1  # seconds between two reports on one task


class _Stages:
    """A progress Display that reports the outermost task. Inner ones come and go too fast."""

    def __init__(self, send: Send) -> None:
        self._send, self._busy = send, False

    @contextmanager
    def __call__(self, title: str, total: int | None) -> Iterator[progress.Advance]:
        if self._busy:
            yield lambda: None
            return
        done, told = -1, -_PAUSE

        def advance() -> None:
            nonlocal done, told
            done += 1
            if time.monotonic() - told >= _PAUSE:
                told = time.monotonic()
                self._send({"progress": {"title": title, "done": done, "total": total}})

        advance()
        self._busy = True
        try:
            yield advance
        finally:
            self._busy = False


def answer(request: Mapping[str, Any]) -> dict[str, Any]:
    """A reading; advice, if the request has a `folder` for it; or an `error`."""
    try:
        scenario = scenario_of(request)
        if request["folder"] is None:
            return reading(scenario)
        from ferment_viz.app.advice import advice

        return advice(scenario, Path(request["folder"]))
    except FermentError as error:
        return {
            "error": printable(_without_folders(str(error), request)),
            "questions": [asked(one, refused=True) for one in getattr(error, "questions", ())],
            "warnings": [printable(text) for text in error.warnings],
        }
    except MemoryError:
        return {"error": "The memory ran out. Study a part of the network, or fewer steps."}
    except Exception as error:  # or else the page would wait for good
        traceback.print_exc()
        return {"error": f"Ferment failed ({error!r}). The window that started it has the details."}


def _without_folders(text: str, request: Mapping[str, Any]) -> str:
    """Where our copies lie means nothing to the user."""
    for path in filter(None, (request["ties"], request["people"])):
        text = text.replace(f"{Path(path).parent}{os.sep}", "")
    return text


def main() -> None:
    """Answer until the server, whose process id is the argument, is gone."""
    worker_setup.serve(int(sys.argv[1]))
    # Whatever a library prints must not get among the answers.
    with os.fdopen(os.dup(1), "w") as answers:
        os.dup2(2, 1)

        def send(message: Mapping[str, Any]) -> None:
            print(json.dumps(message), file=answers, flush=True)

        with progress.shown_by(_Stages(send)):
            for line in sys.stdin:
                send(answer(json.loads(line)))


if __name__ == "__main__":
    main()
