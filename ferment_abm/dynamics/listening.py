"""Who listens to whom at each step: the one definition from which agents and planner both work."""

from __future__ import annotations

from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import NamedTuple

import numpy as np
from scipy import sparse

from ferment_abm.dynamics.bounded_confidence import (
    BoundedConfidence,
    TieList,
    redirected_from_media,
)
from ferment_abm.dynamics.influence import Gaussian, InfluenceFunction
from ferment_abm.dynamics.linear import Linear, tidy
from ferment_abm.dynamics.periodic import TIES_CHANGE, Calendar, Periodic
from ferment_abm.dynamics.protocol import Dynamics
from ferment_abm.dynamics.schedule import Event, Source
from ferment_abm.dynamics.terms import Traits, Update
from ferment_abm.network.network import Network
from ferment_abm.support.arrays import Bools, Floats, Sparse
from ferment_abm.support.product import for_products


@dataclass(frozen=True, eq=False)
class Period:
    """All that a step depends on, for as long as none of it changes.

    `contacts` has the shares among a person's contacts, a row a listener, before the `media` take
    theirs. `influence` is the function in force where confidence is bounded.
    """

    rule: Update
    contacts: Sparse
    traits: Traits
    fixed: Bools
    media: tuple[Source, ...] = ()
    influence: InfluenceFunction | None = None

    @cached_property
    def attention(self) -> Sparse:
        """The shares that go to people, once the media have theirs."""
        if not self.media:
            return self.contacts
        left = 1 - np.sum([source.attention for source in self.media], axis=0)
        return tidy(sparse.diags_array(left.clip(min=0)) @ self.contacts)

    @cached_property
    def from_media(self) -> Floats:
        """What the media add to the mean that each person hears, measured from their own origin."""
        origin, heard = self.rule.origin(self.traits), np.zeros(len(self.fixed))
        for source in self.media:
            heard += source.attention * (source.position - origin)
        return heard

    @cached_property
    def dynamics(self) -> Linear:
        """The rule as A and b, with the media and the fixed people, but no bound on confidence."""
        linear = self.rule.dynamics(self.attention, self.traits)
        if self.media:
            linear = Linear(linear.A, linear.b + self._openness * self.from_media)
        if self.fixed.any():
            A = tidy(sparse.diags_array((~self.fixed).astype(float)) @ linear.A)
            linear = Linear(A, np.where(self.fixed, self.traits.initial, linear.b))
        return linear

    @cached_property
    def whole_dynamics(self) -> Dynamics:
        """Those, with any bound on confidence."""
        if self.influence is None:
            return self.dynamics
        rest = self.rule.origin(self.traits) * np.ones(len(self.fixed))
        media = (replace(one, attention=self._openness * one.attention) for one in self.media)
        return BoundedConfidence(self.dynamics, rest, self.influence, tuple(media))

    @cached_property
    def ties(self) -> TieList:
        """The shares, tie by tie."""
        return TieList(self.attention)

    @property
    def _openness(self) -> Floats:
        """The weight of what each person hears in their next opinion."""
        return np.where(self.fixed, 0.0, self.rule.terms(self.traits).contacts)


class InForce(NamedTuple):
    """The `traits` and the `influence` after some events, and whose stubbornness is `equal`."""

    traits: Traits
    equal: Bools
    influence: InfluenceFunction | None


@dataclass(frozen=True, eq=False)
class Listening:
    """A rule on a network for `steps` steps, with an `influence` function if confidence is bounded.

    `given` has the traits before any of the `events`, but for the stubbornness of those for whom it
    is `equal`: that follows their ties, and is off by any `equal_error`. Those who are `fixed` stay
    at their first opinions. Events that set a tolerance need a Gaussian `influence`.
    """

    rule: Update
    network: Network
    given: Traits
    equal: Bools
    fixed: Bools
    steps: int
    steps_per_period: int = 1
    influence: InfluenceFunction | None = None
    equal_error: Floats | None = None
    media: tuple[Source, ...] = ()
    events: tuple[Event, ...] = ()
    _periods: dict[int, Period] = field(default_factory=dict, init=False)
    _contacts: dict[int, Sparse] = field(default_factory=dict, init=False)

    @cached_property
    def calendar(self) -> Calendar:
        """The periods of ties, and the steps at which media and events break in."""
        periods = self.network.periods
        breaks = tuple(sorted({*self._media_breaks, *self._event_breaks}))
        return Calendar(1 if periods is None else len(periods), self.steps_per_period, breaks)

    @property
    def what_changes(self) -> str | None:
        """Why one step differs from another, in words that follow "where"; None if none does."""
        reasons = {
            TIES_CHANGE: self.calendar.met(self.steps) > 1,
            "media start or stop during the run": self._media_breaks,
            "events change people's traits": self._event_breaks,
        }
        return " and ".join(reason for reason, holds in reasons.items() if holds) or None

    def slot(self, t: int) -> int:
        """A number that two steps share exactly if they have the same `Period`."""
        return self.calendar.slot(t)

    def at(self, t: int) -> Period:
        """The period of the step from t to t + 1."""
        return self._period(self.slot(t))

    def in_force(self, t: int) -> InForce:
        """What the events up to this step have made of the given traits."""
        traits, equal, influence = self.given, self.equal, self.influence
        # The sort is stable, so of two at one step the later in the file wins.
        for event in sorted(self.events, key=lambda event: event.step):
            if event.step > t:
                break
            for name, values in event.values.items():
                if name == "tolerance":
                    assert isinstance(influence, Gaussian)
                    influence = Gaussian(np.where(event.people, values, influence.tolerance))
                else:
                    changed = np.where(event.people, values, getattr(traits, name))
                    traits = replace(traits, **{name: changed})
            if "stubbornness" in event.values:
                equal = np.where(event.people, event.equal, equal)
        return InForce(traits, equal, influence)

    @cached_property
    def traits(self) -> Traits:
        """Everyone's traits before any event. An equal stubbornness is its mean over the ties."""
        if not self.events and self.what_changes is None:
            return self.at(0).traits
        met = self.calendar.met(self.steps)
        mean = sum(self._equal_share(k, self.given, self.media) for k in range(met)) / met
        return replace(self.given, stubbornness=np.where(self.equal, mean, self.given.stubbornness))

    @cached_property
    def attention(self) -> Sparse:
        """The shares among contacts, media aside, on the ties of all periods together."""
        changing = self.calendar.count > 1
        return self.rule.attention(self.network) if changing else self._contacts_in(0)

    def heard(self, t: int, x: Floats, voiced: Floats) -> Floats:
        """The attention-weighted mean of what each hears, where opinions `x` are `voiced` so."""
        period = self.at(t)
        heard: Floats = for_products(period.attention) @ voiced
        for source in period.media:
            # The listener's origin is what their voice lacks. An agent may have changed it.
            heard += source.attention * (source.position - (x - voiced))
        if period.influence is not None:
            heard += period.ties.redirected(period.influence, x, voiced)
            heard += redirected_from_media(period.media, period.influence, x)
        return heard

    def shares(self, t: int, x: Floats) -> Sparse:
        """The shares that people really get at opinions `x`. The diagonal has those to oneself."""
        period = self.at(t)
        if period.influence is None:
            return period.attention
        ties = period.ties
        f = period.influence.of(ties.gaps(x), ties.listeners)
        own = period.attention.diagonal() + ties.by_listener((1 - f) * ties.sizes)
        for source, given in zip(period.media, self.media_shares(t, x), strict=True):
            own += source.attention - given
        others = (f * ties.weights, (ties.listeners, ties.speakers))
        return (sparse.csr_array(others, period.attention.shape) + sparse.diags_array(own)).tocsr()

    def media_shares(self, t: int, x: Floats) -> list[Floats]:
        """The same for each of the media that are heard at this step."""
        period, everyone = self.at(t), np.arange(len(x))
        if period.influence is None:
            return [source.attention for source in period.media]
        return [
            source.attention * period.influence.of(source.position - x, everyone)
            for source in period.media
        ]

    @cached_property
    def dynamics(self) -> Dynamics:
        """The same, as the planner takes it."""
        if self.what_changes is None:
            return self.at(0).whole_dynamics
        return Periodic(self._dynamics_in, self.calendar, self.steps, reason=self.what_changes)

    @cached_property
    def _media_breaks(self) -> set[int]:
        heard = (source for source in self.media if source.attention.any())
        return {step for source in heard for step in source.changes if 0 < step < self.steps}

    @cached_property
    def _event_breaks(self) -> set[int]:
        return {event.step for event in self.events if 0 < event.step < self.steps}

    def _dynamics_in(self, slot: int) -> Dynamics:
        return self._period(slot).whole_dynamics

    def _period(self, slot: int) -> Period:
        if slot not in self._periods:
            k, since = slot % self.calendar.count, self.calendar.since(slot)
            now = self.in_force(since)
            media = tuple(source for source in self.media if source.is_heard_at(since))
            # Only the errors of a stress test can leave a stubbornness above the retention.
            given = np.minimum(now.traits.stubbornness, now.traits.retention)
            stubbornness = np.where(now.equal, self._equal_share(k, now.traits, media), given)
            traits = replace(now.traits, stubbornness=stubbornness)
            self._periods[slot] = Period(
                self.rule, self._contacts_in(k), traits, self.fixed, media, now.influence
            )
        return self._periods[slot]

    def _contacts_in(self, k: int) -> Sparse:
        if k not in self._contacts:
            network = self.network
            if network.periods is not None:
                network = replace(network, weights=network.periods.weights(k), periods=None)
            self._contacts[k] = self.rule.attention(network)
        return self._contacts[k]

    def _equal_share(self, k: int, traits: Traits, media: tuple[Source, ...]) -> Floats:
        """As much as each contact has. Under a rule that does not read it, retention is 1."""
        contacts = np.diff(self._contacts_in(k).indptr)
        for source in media:  # else someone who hears only media would give them no weight
            contacts = np.maximum(contacts, source.attention > 0)
        equal: Floats = traits.retention / (contacts + 1)
        if self.equal_error is not None:
            equal = (equal + self.equal_error).clip(0, traits.retention)
        return equal
