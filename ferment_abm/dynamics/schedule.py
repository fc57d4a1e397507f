"""What is scheduled to bear on people's steps: media, and events that change their traits."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass

from ferment_abm.support.arrays import Bools, Floats


@dataclass(frozen=True, eq=False)
class Source:
    """A medium that holds one `position`. Each person gives it their share of `attention`, (n,).

    It is heard in the updates from `from_step` to `to_step`; with None, to the end.
    """

    name: str
    position: float
    attention: Floats
    from_step: int = 0
    to_step: int | None = None

    def is_heard_at(self, t: int) -> bool:
        """Whether it bears on the update from t to t + 1."""
        return self.from_step <= t and (self.to_step is None or t <= self.to_step)

    @property
    def changes(self) -> list[int]:
        """The first step at which it is heard, and the first at which it no longer is."""
        return [self.from_step] if self.to_step is None else [self.from_step, self.to_step + 1]


@dataclass(frozen=True, eq=False)
class Event:
    """From the update of this `step` on, these `people` have these `values`, (n,) by trait.

    If it sets their stubbornness to follow their ties, it makes it `equal`.
    """

    step: int
    people: Bools
    values: Mapping[str, Floats]
    equal: bool = False
