"""One open what-if page. `assets/live.js` is its other end.

The Bokeh document that they share holds two mailboxes with one JSON text each: `question` and
`answer`. The plots are not in it, so stepping never involves the server.
"""

from __future__ import annotations

import base64
import json
import logging
import threading
from dataclasses import asdict
from typing import Any

from bokeh.document import Document
from bokeh.models import ColumnDataSource, CustomJS

from ferment_abm.errors import FermentError
from ferment_abm.facade import Run, own_code, scenario_file, summary_of
from ferment_viz.live.form import fields_of
from ferment_viz.live.what_if import Bench, Trial
from ferment_viz.page.content import content
from ferment_viz.page.packing import pack

_log = logging.getLogger(__name__)
_solving = threading.Lock()  # Bokeh may give each page a thread, but they share one Bench


def shown(trial: Trial, before: Trial | None = None) -> dict[str, str]:
    """The packed content of a trial's page, with its form and the outcomes to compare."""
    # A cost cannot be compared with a run that had no goal, nor the reverse.
    alike = [
        one for one in (trial, before) if one and one.picture.has_goal == trial.picture.has_goal
    ]
    outcomes = [_outcome(one) for one in alike]
    form = [asdict(field) for field in fields_of(trial.scenario, summary_of(trial.run).from_python)]
    return pack({**content(trial.run, trial.picture), "form": form, "outcomes": outcomes})


def _outcome(trial: Trial) -> dict[str, Any]:
    run = trial.run
    if not trial.picture.has_goal:
        final = trial.picture.record.opinions[-1]
        return {"mean": final.mean(), "spread": final.std()}
    return {"cost": run.cost, "met": run.goal_met, "level": run.level} | _held(run)


def _held(run: Run) -> dict[str, int | None]:
    """Advice is compared by whom it holds: too few recruits may cost less."""
    advised = run.scenario.control.best_effort
    return {"count": len(run.controlled), "held": summary_of(run).held if advised else None}


class Session:
    """`trial` is the last one that could be solved, which is the one on screen."""

    def __init__(self, bench: Bench) -> None:
        self._bench, self.trial = bench, bench.first

    def attach(self, document: Document) -> None:
        """Answer the questions that come through this document."""
        question, answer = (ColumnDataSource({"text": []}, name=n) for n in ("question", "answer"))

        def reply(attr: str, old: Any, new: Any) -> None:
            asked = json.loads(new["text"][0])
            with _solving:
                answered = {"number": asked["number"], **self.answer(asked)}
            answer.data = {"text": [json.dumps(answered)]}

        question.on_change("data", reply)
        document.add_root(question)
        document.add_root(answer)
        mailboxes = {"question": question, "answer": answer}
        connect = CustomJS(args=mailboxes, code="live.connect(question, answer)")
        document.js_on_event("document_ready", connect)
        document.js_on_event("connection_lost", CustomJS(code="live.disconnect()"))

    def answer(self, asked: dict[str, Any]) -> dict[str, Any]:
        """New `content`, a `file` to save, or an `error` that leaves all as it was."""
        try:
            if asked.get("save"):
                file = scenario_file(self.trial.scenario, self._bench.first.run)
                return {"file": {**file._asdict(), "data": base64.b64encode(file.data).decode()}}
            trial = self._bench.first
            if not asked.get("reset"):
                trial = self._bench.changed(self.trial, asked["edits"], asked.get("toggled"))
            packed, self.trial = shown(trial, self.trial), trial
        except FermentError as error:
            return {"error": str(error)}
        except MemoryError:
            return {"error": "The memory ran out. Recruit fewer people, or choose another goal."}
        except Exception as error:  # or else the page would wait for good
            _log.exception("A what-if failed")
            who = "Your own code or Ferment" if own_code(self.trial.run) else "Ferment"
            return {"error": f"{who} failed ({error!r}); the terminal has the details."}
        return {"content": packed}
