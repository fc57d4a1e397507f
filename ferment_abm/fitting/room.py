"""Whether a fit has room in memory, and what to do if it has none."""

from __future__ import annotations

from collections.abc import Iterator
from contextlib import contextmanager

from ferment_abm.errors import InputError
from ferment_abm.fitting.sample import Sample
from ferment_abm.scenario.limits import require_memory

# Measured peaks, in bytes for each person and wave. Each group adds columns of derivatives.
_ANSWER_BYTES, _GROUP_BYTES = 260, 60


def require_room(sample: Sample) -> None:
    """Refuse a fit that the free memory would not hold, before the system ends it unasked."""
    waves, people = sample.panel.opinions.shape
    groups = max(len(sample.groups.names), 1)
    in_groups, fewer_groups = "", ""
    if groups > 1:
        in_groups, fewer_groups = f" in {groups} groups", " name fewer groups with fit.by,"
    require_memory(
        waves * people * (_ANSWER_BYTES + _GROUP_BYTES * groups),
        f"{people:,} people{in_groups} over {waves:,} waves",
        "The need grows in step with the waves and with the people. Keep fewer waves (in the "
        f"panel, or in fit.waves),{fewer_groups} use a smaller network, or close other programs.",
    )


@contextmanager
def memory_explained() -> Iterator[None]:
    """For what `require_room` does not foresee, such as the reading of a large file."""
    try:
        yield
    except MemoryError:
        raise InputError(
            "The memory ran out during the fit. Keep fewer waves or fewer people in the panel, "
            "or close other programs."
        ) from None
