"""The two kinds of agent."""

from __future__ import annotations

import mesa
import numpy as np

from ferment_abm.control.planning.policies import Policy
from ferment_abm.errors import InputError


class OpinionAgent(mesa.Agent):  # type: ignore[misc]
    """One person. Subclass it and override `step` to change how people behave.

    An agent has an `id`, a `group`, a `threshold`, its `opinion`, and the four traits `initial`,
    `quiescent`, `retention` and `stubbornness`. Before each step the model sets `heard`, the
    attention-weighted mean of what it listens to, and the controller sets `input`.

    The `model` builds one for each `position` in the network's order.
    """

    def __init__(self, model: mesa.Model, position: int) -> None:
        super().__init__(model)
        study = model.study
        self.id = study.network.ids[position]
        self.group = study.groups.names[study.groups.member[position]]
        self.threshold = float(study.threshold[position])
        self.initial = float(study.traits.initial[position])
        self.quiescent = float(study.traits.quiescent[position])
        self.retention = float(study.traits.retention[position])
        self.stubbornness = float(study.traits.stubbornness[position])
        self.opinion = self.initial
        self.heard = 0.0
        self.input = 0.0
        self._update = study.rule.update

    def step(self) -> None:
        """Update the opinion by the scenario's rule, and add the campaign's input."""
        self.opinion = self._update(self, self.opinion, self.heard) + self.input


class ControllerAgent(mesa.Agent):  # type: ignore[misc]
    """The campaign. Each step it sets `inputs` by its `policy`, and adds their cost to `spent`."""

    # A DataCollector asks every agent for what it reports.
    id = group = opinion = stubbornness = input = None

    def __init__(self, model: mesa.Model, policy: Policy) -> None:
        super().__init__(model)
        self.policy = policy
        self._problem = model.campaign.problem
        self.inputs = np.zeros(len(self._problem.controlled))
        self.spent = 0.0

    def step(self) -> None:
        """Work out this step's inputs, and hand them to the controlled people."""
        model, problem = self.model, self._problem
        inputs = np.array(self.policy.inputs(model.now, model.opinions), dtype=float)
        if inputs.shape not in ((), self.inputs.shape) or not np.isfinite(inputs).all():
            raise InputError(
                f"{type(self.policy).__name__}.inputs must return {len(self.inputs)} finite "
                f"numbers, one for each controlled person, but at step {model.now} gave {inputs}."
            )
        self.inputs = np.broadcast_to(inputs, self.inputs.shape).copy()
        self.spent += problem.cost(self.inputs)
        for agent, amount in zip(model.controlled, self.inputs.tolist(), strict=False):
            agent.input = amount
