"""Rules: how a person's next opinion follows from their own and their contacts'."""

from __future__ import annotations

from typing import Any, ClassVar

import numpy as np
from scipy import sparse

from ferment_abm.dynamics.linear import Linear, tidy
from ferment_abm.dynamics.listening import Listening
from ferment_abm.dynamics.rounds import Rounds, Streams
from ferment_abm.dynamics.terms import Terms, Traits
from ferment_abm.errors import InputError
from ferment_abm.kinds.base import Kind
from ferment_abm.kinds.rules.parameters import Parameters
from ferment_abm.network.network import Network
from ferment_abm.support.arrays import Floats, Sparse

_ROUNDING = 1e-9


class Rule(Kind):
    """How people update their opinions. A scenario names it in `agents.rule`.

    Write `terms`. The agents, the planner and the page's "why" all follow from it. Set `name`, a
    `label` for forms, and a `method` that completes "Opinions followed …". Keys of its own go in a
    class `Keys`; the keyword arguments, `keys`, give their values.

    `traits` says which of a person's traits it reads. Where `retention` is one of them, nobody's
    stubbornness may be above it. With `hears_self`, a self-tie counts as a contact.

    A rule that its terms do not cover writes `update` too, and sets `can_be_planned` to False. It
    is then simulated with no campaign, and the page shows what the terms leave as a remainder.

    >>> from ferment_abm.extend import Pull, Rule, Terms
    >>> class Halfway(Rule):
    ...     name, label, method = "halfway", "halfway", "a rule that meets contacts halfway"
    ...     traits = ("initial",)
    ...     def terms(self, person):
    ...         return Terms(own=0.4, contacts=0.4, pulls=[Pull("Norm", 0.2, 1.0)])
    >>> round(Halfway().update(None, opinion=0.5, heard=0.25), 3)
    0.5
    """

    noun, section = "rule", "agents"

    traits: ClassVar[tuple[str, ...]] = ("initial", "stubbornness")
    hears_self: ClassVar[bool] = False
    can_be_planned: ClassVar[bool] = True
    # Whether a step draws random numbers, so that runs differ from seed to seed.
    random: ClassVar[bool] = False
    # Without these, a scenario with a tolerance or with negative ties is refused.
    takes_tolerance: ClassVar[bool] = True
    takes_distrust: ClassVar[bool] = True
    # For notes and the report: why self-ties are dropped, and what an "equal" stubbornness is.
    in_place_of_self_ties: ClassVar[str] = "nobody is their own contact"
    equal_means: ClassVar[str] = "as much as one contact"
    # What `ferment fit` estimates; None where it cannot.
    parameters: ClassVar[Parameters | None] = None

    @classmethod
    def reads(cls, trait: str) -> bool:
        """Whether this `trait` bears on a run. Everyone has a first opinion under any rule."""
        return trait == "initial" or trait in cls.traits

    def terms(self, person: Any) -> Terms:
        """The weights of the update, for one `person` or for everyone.

        `person` has the attributes `initial`, `quiescent`, `retention` and `stubbornness`: numbers
        for one agent, and arrays for everyone.
        """
        raise NotImplementedError

    def origin(self, person: Any) -> Any:
        """The opinion from which this `person`'s is measured, when they or others weigh it."""
        return 0.0

    def update(self, person: Any, opinion: Any, heard: Any) -> Any:
        """The `person`'s next opinion, from their `opinion` and the mean of what they `heard`."""
        terms = self.terms(person)
        own = terms.own * (opinion - self.origin(person))
        return terms.pulled + own + terms.contacts * heard

    def voiced(self, person: Any, opinion: Any) -> Any:
        """What listeners take from this `person`'s `opinion`."""
        return opinion - self.origin(person)

    def first(self, opinions: Floats, scale: tuple[float, float]) -> Floats:
        """The opinions at step 0, from the `opinions` that were given on this `scale`."""
        return opinions

    def notes(self, listening: Listening, scale: tuple[float, float]) -> list[str]:
        """What a user should know of how it treats this `listening` on this `scale`."""
        return []

    def rounds(
        self, listening: Listening, scale: tuple[float, float], streams: Streams
    ) -> Rounds | None:
        """None, where people answer to the mean of their contacts.

        Otherwise its steps for this `listening` on this `scale`, with draws from the `streams`.
        """
        return None

    def attention(self, network: Network) -> Sparse:
        """The shares of attention in a `network`, a row a listener; negative for distrust."""
        weights = network.between
        if self.hears_self:  # and whoever hears nobody hears only themselves
            alone = np.bincount(network.weights.indices, minlength=network.size) == 0
            weights = network.weights + sparse.diags_array(alone.astype(float))
        return shares_of(weights)

    def dynamics(self, attention: Sparse, traits: Traits) -> Linear:
        """The terms for people with this `attention` and these `traits`, as A and b."""
        terms, ones = self.terms(traits), np.ones(attention.shape[0])
        own, contacts = terms.own * ones, terms.contacts * ones
        weight = np.abs(own) + np.abs(contacts)
        # Plans and equilibria rest on differences in opinion never growing by themselves.
        if not (weight <= 1 + _ROUNDING).all():
            raise InputError(
                f'agents.rule: under "{self.name}", the weights on someone\'s own opinion and on '
                f"their contacts' add up to {weight.max():.4g}, but may be at most 1. Change the "
                "traits or the rule's keys, or else its terms."
            )
        A = tidy(sparse.diags_array(own) + sparse.diags_array(contacts) @ attention)
        return Linear(A, terms.pulled * ones - A @ (self.origin(traits) * ones))


def shares_of(weights: Sparse) -> Sparse:
    """p_ij = w_ji / Σ |w_ji|, a row a listener."""
    shares = tidy(sparse.csr_array(weights.T, dtype=float, copy=True))
    shares.data /= np.repeat(abs(shares).sum(axis=1), np.diff(shares.indptr))
    return shares
