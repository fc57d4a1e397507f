"""Who listens to whom at each step: the one definition from which agents and planner both work."""

from __future__ import annotations

from dataclasses import dataclass, field, replace
from functools import cached_property

import numpy as np
from scipy import sparse

from ferment_abm.dynamics.bounded_confidence import BoundedConfidence, TieList
from ferment_abm.dynamics.influence import InfluenceFunction
from ferment_abm.dynamics.linear import Linear
from ferment_abm.dynamics.periodic import Calendar, Periodic
from ferment_abm.dynamics.protocol import Dynamics
from ferment_abm.dynamics.terms import Traits, Update
from ferment_abm.network.network import Network
from ferment_abm.support.arrays import Bools, Floats, Sparse
from ferment_abm.support.product import for_products


@dataclass(frozen=True, eq=False)
class Period:
    """The shares of `attention`, a row a listener, and everyone's `traits` while they last."""

    rule: Update
    attention: Sparse
    traits: Traits

    @cached_property
    def dynamics(self) -> Linear:
        """The rule as A and b."""
        return self.rule.dynamics(self.attention, self.traits)

    @cached_property
    def ties(self) -> TieList:
        """The shares, tie by tie."""
        return TieList(self.attention)


@dataclass(frozen=True, eq=False)
class Listening:
    """A rule on a network for `steps` steps, with an `influence` function if confidence is bounded.

    `given` has the traits, but for the stubbornness of those for whom it is `equal`: that follows
    their ties, and is off by any `equal_error`.
    """

    rule: Update
    network: Network
    given: Traits
    equal: Bools
    steps: int
    steps_per_period: int = 1
    influence: InfluenceFunction | None = None
    equal_error: Floats | None = None
    _periods: dict[int, Period] = field(default_factory=dict, init=False)

    @cached_property
    def calendar(self) -> Calendar:
        """The periods. Ties that do not change have one."""
        periods = self.network.periods
        return Calendar(1 if periods is None else len(periods), self.steps_per_period)

    def at(self, t: int) -> Period:
        """The period of the step from t to t + 1."""
        return self._period(self.calendar.period(t))

    @cached_property
    def traits(self) -> Traits:
        """Everyone's traits. A stubbornness that changes is its mean over the run's periods."""
        met = self.calendar.met(self.steps)
        if met == 1:
            return self.at(0).traits
        mean = sum(self._period(k).traits.stubbornness for k in range(met)) / met
        return replace(self.given, stubbornness=np.where(self.equal, mean, self.given.stubbornness))

    @cached_property
    def attention(self) -> Sparse:
        """The shares on the ties of all periods together."""
        changing = self.calendar.count > 1
        return self.rule.attention(self.network) if changing else self.at(0).attention

    def heard(self, t: int, x: Floats, voiced: Floats) -> Floats:
        """The attention-weighted mean of what each hears, where opinions `x` are `voiced` so."""
        period = self.at(t)
        heard: Floats = for_products(period.attention) @ voiced
        if self.influence is not None:
            heard += period.ties.redirected(self.influence, x, voiced)
        return heard

    def shares(self, t: int, x: Floats) -> Sparse:
        """The shares that are really given at opinions `x`. The diagonal has those to oneself."""
        period = self.at(t)
        if self.influence is None:
            return period.attention
        ties = period.ties
        f = self.influence.of(ties.gaps(x), ties.listeners)
        own = period.attention.diagonal() + ties.by_listener((1 - f) * ties.sizes)
        others = (f * ties.weights, (ties.listeners, ties.speakers))
        return (sparse.csr_array(others, period.attention.shape) + sparse.diags_array(own)).tocsr()

    @cached_property
    def dynamics(self) -> Dynamics:
        """The same, as the planner takes it."""
        base: Linear | Periodic = self.at(0).dynamics
        if self.calendar.met(self.steps) > 1:
            base = Periodic(lambda k: self._period(k).dynamics, self.calendar, self.steps)
        if self.influence is None:
            return base
        rest = self.rule.origin(self.given) * np.ones(self.network.size)
        return BoundedConfidence(base, rest, self.influence)

    def _period(self, k: int) -> Period:
        if k not in self._periods:
            network, given = self.network, self.given
            if network.periods is not None:
                network = replace(network, weights=network.periods.weights(k), periods=None)
            attention = self.rule.attention(network)
            # As much as each contact has. Under a rule that does not read it, retention is 1.
            equal = given.retention / (np.diff(attention.indptr) + 1)
            if self.equal_error is not None:
                equal = (equal + self.equal_error).clip(0, given.retention)
            traits = replace(given, stubbornness=np.where(self.equal, equal, given.stubbornness))
            self._periods[k] = Period(self.rule, attention, traits)
        return self._periods[k]
