"""The keys of `[measures]`."""

from __future__ import annotations

from typing import Annotated

from pydantic import BeforeValidator, Field

from ferment_abm.kinds.base import Keys
from ferment_abm.kinds.measures import Measure
from ferment_abm.scenario.keys.of_kinds import KindOf, with_keys_of
from ferment_abm.scenario.keys.values import as_names


@with_keys_of(Measure, after="include")
class MeasureKeys(Keys):
    """What else to measure, and how."""

    include: Annotated[list[Annotated[str, KindOf(Measure)]], BeforeValidator(as_names)] = Field(
        default_factory=list,
        description="Measures whose last value is told in words. Every run takes all of Ferment's "
        "own; one from a plug-in is taken only if it is listed here.",
    )
