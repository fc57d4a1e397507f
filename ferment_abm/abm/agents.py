"""The kinds of agent: people, our campaign, and the rival."""

from __future__ import annotations

from collections.abc import Callable
from typing import Any, Generic, TypeVar

import mesa
import numpy as np
from mesa.agent import AgentSet

from ferment_abm.control.planning.policies import PlannedPolicy, Policy
from ferment_abm.control.problem import Problem
from ferment_abm.errors import InputError

Value = TypeVar("Value")


class OnDemand(Generic[Value]):
    """Worked out at each reading. Users' agents and models may have attributes of the same name."""

    def __init__(self, method: Callable[[Any], Value]) -> None:
        self._method, self.__doc__ = method, method.__doc__

    def __get__(self, instance: Any, owner: type | None = None) -> Value:
        return self if instance is None else self._method(instance)  # type: ignore[return-value]


class OpinionAgent(mesa.Agent):  # type: ignore[misc]
    """One person. Subclass it and override `step` to change how people behave.

    An agent has an `id`, a `group`, a `threshold`, its `opinion`, and the four traits `initial`,
    `quiescent`, `retention` and `stubbornness`. Before each step the model sets `heard`, the
    attention-weighted mean of what it listens to, and `input`, the sum of what the campaign and any
    rival give it. It can also look at its `neighbours`, one by one. Under a rule that goes by
    contacts, such as the voter model, `heard` is where this step's contacts leave its opinion.

    The `model` builds one for each `position` in the network's order.

    >>> import ferment_abm as fa
    >>> class Capped(fa.OpinionAgent):
    ...     def step(self):
    ...         super().step()
    ...         self.opinion = min(self.opinion, 1.0)
    >>> fa.run("karate", {"steps": 12}, agent=Capped).summary["peak_opinion"]
    1.0
    """

    def __init__(self, model: mesa.Model, position: int) -> None:
        super().__init__(model)
        study = model.study
        self._position = position
        self.id = study.network.ids[position]
        self.group = study.groups.names[study.groups.member[position]]
        self.threshold = float(study.threshold[position])
        self.initial = float(study.traits.initial[position])
        self.quiescent = float(study.traits.quiescent[position])
        self.retention = float(study.traits.retention[position])
        self.stubbornness = float(study.traits.stubbornness[position])
        self.opinion = float(model._opinions[position])
        self.heard = 0.0
        self.input = 0.0
        self._update = study.rule.update

    @OnDemand
    def shares(self) -> dict[OpinionAgent, float]:
        """The share of its attention that each of its neighbours has now; negative for distrust."""
        shares: dict[OpinionAgent, float] = self.model._neighbourhood.shares(self._position)
        return shares

    @OnDemand
    def neighbours(self) -> AgentSet:
        """The others to whom it listens now. Within a step, they show their last opinions."""
        return AgentSet(self.shares, random=self.random)

    def step(self) -> None:
        """Update the opinion by the scenario's rule, and add the campaign's input."""
        update = self._update  # Python is slower to call an attribute as if it were a method
        self.opinion = update(self, self.opinion, self.heard) + self.input


class ControllerAgent(mesa.Agent):  # type: ignore[misc]
    """A campaign. Each step it sets `inputs` by its `policy`, and adds their cost to `spent`.

    It is ours, unless it is given the `problem` of other people and prices, as the rival is. The
    `model` builds both.

    >>> import ferment_abm as fa
    >>> model = fa.FermentModel("karate", steps=12, count=2)
    >>> model.step()
    >>> model.controller.inputs.shape
    (2,)
    """

    # A DataCollector asks every agent for what it reports.
    id = group = opinion = input = heard = threshold = None
    initial = quiescent = retention = stubbornness = neighbours = shares = None

    def __init__(self, model: mesa.Model, policy: Policy, problem: Problem | None = None) -> None:
        super().__init__(model)
        self.policy = policy
        self._problem = problem or model.campaign.problem
        self.inputs = np.zeros(len(self._problem.controlled))
        self.spent = 0.0

    def step(self) -> None:
        """Work out this step's inputs, and hand them to its people."""
        model, problem = self.model, self._problem
        # Ferment's own policies plan upwards, whatever the goal's direction.
        sign = model.study.direction.sign if isinstance(self.policy, PlannedPolicy) else 1
        given = self.policy.inputs(model.now, sign * model.opinions)
        inputs = sign * np.array(given, dtype=float)
        if inputs.shape not in ((), self.inputs.shape) or not np.isfinite(inputs).all():
            raise InputError(
                f"{type(self.policy).__name__}.inputs must return {len(self.inputs)} finite "
                f"numbers, one for each of its people, but at step {model.now} gave {inputs}."
            )
        self.inputs = np.broadcast_to(inputs, self.inputs.shape) + 0.0
        self.spent += problem.cost(self.inputs)
        model._hand_over(self, problem.controlled, self.inputs)
