"""Users' text, made fit to be drawn, and the words that the page, report and figures share."""

from __future__ import annotations

import re

from ferment_abm.runs import plausibility
from ferment_abm.runs.record import Record
from ferment_abm.runs.result import Run, record_of, summary_of
from ferment_abm.support import phrases

_UNPRINTABLE = re.compile("[\x00-\x1f\x7f-\x9f\u202a-\u202e\u2066-\u2069\ud800-\udfff]+")


def printable(text: str) -> str:
    """The text on one line, with no code that would turn its neighbours around."""
    return _UNPRINTABLE.sub(" ", text)


def label(text: str, most: int = 28) -> str:
    """The text on one line, cut short past `most` characters."""
    line = printable(text)
    return line if len(line) <= most else f"{line[: most - 1]}…"


def size_of(record: Record) -> str:
    """`34 people, 78 ties`."""
    network = record.study.network
    told = f"{phrases.people(network.size)}, {phrases.counted(network.tie_count, 'tie')}"
    return told + (
        "" if network.periods is None else f" in {phrases.counted(len(network.periods), 'period')}"
    )


def warnings_of(run: Run) -> list[str]:
    """With that of leaving the scale first: it bears on every number."""
    return [printable(text) for text in plausibility.warnings_of(record_of(run), summary_of(run))]
