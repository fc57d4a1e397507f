"""What a run takes from Python, because no file can hold it."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Any

from numpy.typing import ArrayLike

from ferment_abm.abm.agents import OpinionAgent
from ferment_abm.abm.model import AgentClasses
from ferment_abm.control.goals.psi import Psi
from ferment_abm.dynamics.influence import OwnFunction
from ferment_abm.scenario.campaign import Campaign, OwnPolicy, prepare
from ferment_abm.scenario.schema import Scenario
from ferment_abm.scenario.study import Study, build_study


@dataclass(frozen=True, eq=False)
class Own:
    """The keyword arguments of `run`."""

    network: Any = None
    attributes: Any = None
    agent: AgentClasses = OpinionAgent
    policy: OwnPolicy = None
    psi: Psi | None = None
    price_matrix: ArrayLike | None = None
    influence: OwnFunction | None = None
    rival_policy: OwnPolicy = None

    @property
    def names(self) -> list[str]:
        """Those that were given."""
        return [
            name for name, it in vars(self).items() if it is not None and it is not OpinionAgent
        ]

    def study(self, scenario: Scenario) -> Study:
        """The scenario's study, with these in their places."""
        return build_study(scenario, self.network, self.attributes, self.psi, self.influence)

    def campaign(self, study: Study) -> Campaign:
        """Choose and plan."""
        return prepare(study, self.policy, self.price_matrix, self.rival_policy)
