"""What can be known to be wrong with a cell without running it."""

from __future__ import annotations

from ferment_abm.scenario.campaign import require_possible
from ferment_abm.scenario.relevance import idle_notes
from ferment_abm.scenario.roster import find_people
from ferment_abm.scenario.schema import Scenario
from ferment_abm.scenario.study import Study, build_study

_MOST_NOTES = 12


class Findings:
    """Checks cells, and gathers what they have to say about their input, each thing once."""

    def __init__(self) -> None:
        self._idle_everywhere: list[str] | None = None
        self._notes: dict[str, None] = {}
        self._warnings: dict[str, None] = {}

    @property
    def notes(self) -> list[str]:
        """A key is noted as idle only if no cell uses it."""
        return [*(self._idle_everywhere or ()), *self._notes][:_MOST_NOTES]

    @property
    def warnings(self) -> list[str]:
        """What had to be assumed of the data files."""
        return list(self._warnings)

    def check(self, scenario: Scenario) -> None:
        """Build the people of the cell's first replicate. Raises InputError."""
        study = build_study(scenario)
        _check_control(study)
        idle = idle_notes(scenario, own_network=False)
        earlier = idle if self._idle_everywhere is None else self._idle_everywhere
        self._idle_everywhere = [note for note in earlier if note in idle]
        of_one_draw = () if scenario.network.file else study.network.notes
        lasting = [note for note in study.notes if note not in (*idle, *of_one_draw)]
        self._notes.update(dict.fromkeys(lasting))
        self._warnings.update(dict.fromkeys(study.warnings))


def _check_control(study: Study) -> None:
    control = study.scenario.control
    if control.policy == "none":
        return
    if control.nodes is not None:
        find_people(study.network, control.nodes, "control.nodes")
    require_possible(study)
