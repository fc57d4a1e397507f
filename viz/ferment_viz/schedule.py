"""The media and the events of a scenario, as a chart of opinions marks them."""

from __future__ import annotations

from dataclasses import dataclass

from ferment_abm.facade import Scenario, label


@dataclass(frozen=True)
class DrawnSource:
    """It is heard in the updates that lead from step `start` to step `end`."""

    name: str
    position: float
    start: int
    end: int

    @property
    def caption(self) -> str:
        """Its entry in a legend."""
        return f"{self.name}: source at " + f"{self.position:g}".replace("-", "−")


def drawn_sources(scenario: Scenario) -> list[DrawnSource]:
    """In the scenario's order."""
    found = []
    for name, source in scenario.media.items():
        end = scenario.steps if source.to_step is None else min(source.to_step + 1, scenario.steps)
        found.append(DrawnSource(label(name, 28), source.position, source.from_step, end))
    return found


def event_steps(scenario: Scenario) -> list[int]:
    """Each step that has an event, once."""
    return sorted({event.step for event in scenario.events})
