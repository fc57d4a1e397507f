"""What it takes to say why an opinion moved. `assets/why.js` multiplies it out.

With v = x(t−1) − origin, and the A of the period in which step t − 1 lies, a rule of terms is

    x_i(t) = Σ pulls_i + A_ii v_i + Σ_j [f_ij A_ij v_j + (1 − f_ij) |A_ij| v_i] + remainder_i
             + input_i(t−1) + the rival's input_i(t−1) + disturbance_i(t),

where f is 1 without a tolerance. The remainder is what a rule's update does beyond its terms. The
disturbance is whatever all those leave unexplained, so it also holds the effect of a subclass of
the agent. A source is one more j, whose origin is the listener's. A fixed person has no terms.

Under a rule that goes by contacts, the moves of `moves.py` stand in place of the sum.
"""

from __future__ import annotations

from typing import Any, NamedTuple

import numpy as np
from scipy import sparse

from ferment_abm.facade import Gaussian, Record, TieList, label
from ferment_abm.support.arrays import Floats, Ints
from ferment_viz.graph.sample import strongest
from ferment_viz.page.moves import replayed

_MOST_TIES = 300_000  # of all periods together
_ROUNDING = 1e-11  # of the size of the terms


class _Source(NamedTuple):
    """`weight` is what an entry of A would be for it, by period and by person drawn."""

    name: str
    position: float
    weight: Floats


class Reasons:
    """The terms of the people drawn, for the moves that end at these `steps`.

    Each person has `missing` ties in a period that the page does not list. The page cannot work out
    those, nor an influence function of the user's own, so the terms are then `partial`.
    """

    def __init__(self, record: Record, people: Ints, steps: Ints) -> None:
        self._record, self._people, self._steps = record, people, steps
        study, listening = record.study, record.study.listening
        self._fixed = listening.fixed[people]
        self._replay = replayed(record, people, steps)
        before = np.maximum(steps - 1, 0).tolist()
        _, firsts, self._slots = np.unique(
            [listening.slot(t) for t in before], return_index=True, return_inverse=True
        )
        periods = [listening.at(before[k]) for k in firsts]
        self._periods = periods
        self._tie_periods = [listening.calendar.period(t) for t in before]
        self._origin = np.array([self._drawn(study.rule.origin(one.traits)) for one in periods])
        self._stubbornness = np.array([one.traits.stubbornness[people] for one in periods])
        self._pulls = [study.rule.terms(one.traits).pulls for one in periods]
        self._pulled = np.array(
            [self._drawn(study.rule.terms(one.traits).pulled) for one in periods]
        )
        # Moves follow no matrix, but the page still marks whom a person listens to.
        matrices = [one.attention if self._replay else one.dynamics.A for one in periods]
        self._own = np.array([matrix.diagonal()[people] for matrix in matrices])
        rows = [matrix[people] for matrix in matrices]
        self._rows, self._b = rows, [one.dynamics.b[people] for one in periods]
        among = [
            one[:, people] - sparse.diags_array(own)
            for one, own in zip(rows, self._own, strict=True)
        ]
        self._listed = strongest(sparse.vstack(among, format="csr"), _MOST_TIES)
        ties = np.array([np.diff(one.indptr) for one in rows]) - (self._own != 0)
        self.missing = ties - np.diff(self._listed.indptr).reshape(ties.shape)
        self._tolerance = np.full(self._own.shape, np.inf)
        self._own_influence = False
        for slot, period in enumerate(periods):
            if isinstance(period.influence, Gaussian):
                self._tolerance[slot] = period.influence.tolerance[people]
            elif period.influence is not None:
                self._own_influence = True
        self._sources = self._sources_heard()
        self.partial = not self._replay and (self._own_influence or bool(self.missing.any()))

    def content(self) -> dict[str, Any]:
        """`first`, `speaker` and `weight` are A's listed part as CSR; `own` is its diagonal.

        The periods lie under each other, and `slots` says which of them led to each step. An
        event or a source starts a new one, so `periods` says the same of the ties that are drawn.
        """
        study = self._record.study
        remainder = np.array([self._remainder(step) for step in self._steps])
        disturbance = np.array([self._disturbance(step) for step in self._steps])
        return {
            "hasGoal": not study.goal.asks_nothing,
            "fixed": self._fixed.astype(int),
            "media": [
                {"name": label(one.name), "position": one.position, "weight": one.weight}
                for one in self._sources
            ],
            "moves": self._replay and self._replay.content,
            "origin": self._origin,
            "pulls": [
                {
                    "label": label(by_period[0].label),
                    "weight": np.array([self._drawn(pull.weight) for pull in by_period]),
                    "opinion": np.array([self._drawn(pull.opinion) for pull in by_period]),
                }
                for by_period in zip(*self._pulls, strict=True)
            ],
            "remainder": None if study.rule.can_be_planned or self._replay else remainder,
            "closeness": self._tolerance**-2.0 if np.isfinite(self._tolerance).any() else None,
            "ownInfluence": self._own_influence,
            "slots": self._slots,
            "periods": np.unique(self._tie_periods, return_inverse=True)[1],
            "stubbornness": self._stubbornness if study.rule.reads("stubbornness") else None,
            "own": self._own,
            "first": self._listed.indptr,
            "speaker": self._listed.indices,
            "weight": self._listed.data,
            "missing": self.missing,
            "disturbance": disturbance if disturbance.any() else None,
        }

    def unlisted(self, step: int, opinions: Floats) -> Floats:
        """What the page cannot work out of the next step, from everyone's opinions at this one."""
        slot, size = self._slot(step), len(self._people)
        listed, x = self._listed[slot * size : (slot + 1) * size], opinions[self._people]
        origin, function = self._origin[slot], Gaussian(self._tolerance[slot])
        voiced = x - origin
        known = self._pulled[slot] + self._own[slot] * voiced + listed @ voiced
        if np.isfinite(function.tolerance).any():
            known += TieList(listed).redirected(function, x, voiced)
        for source in self._sources:
            weight, f = source.weight[slot], function.of(source.position - x, np.arange(size))
            known += f * weight * (source.position - origin) + (1 - f) * np.abs(weight) * voiced
        rest = self._following(step, opinions) - known
        return np.where(~self._fixed & (self._own_influence | (self.missing[slot] > 0)), rest, 0)

    def _sources_heard(self) -> list[_Source]:
        """The media of any period that the page holds."""
        sources: dict[str, _Source] = {}
        for slot, period in enumerate(self._periods):
            on_contacts = self._record.study.rule.terms(period.traits).contacts
            for source in period.media:
                if source.name not in sources:
                    weight = np.zeros(self._own.shape)
                    sources[source.name] = _Source(source.name, source.position, weight)
                sources[source.name].weight[slot] = self._drawn(on_contacts * source.attention)
        return list(sources.values())

    def _disturbance(self, step: int) -> Floats:
        if step == 0:
            return np.zeros(len(self._people))
        if self._replay:
            return _unexplained(self._record, step, self._replay.following[step], self._people)
        following = self._following(step - 1, self._record.opinions[step - 1])
        return _unexplained(self._record, step, following + self._remainder(step), self._people)

    def _remainder(self, step: int) -> Floats:
        study = self._record.study
        if step == 0 or study.rule.can_be_planned or self._replay:
            return np.zeros(len(self._people))
        before, traits = self._record.opinions[step - 1], study.listening.at(step - 1).traits
        heard = study.listening.heard(step - 1, before, study.rule.voiced(traits, before))
        updated = study.rule.update(traits, before, heard)
        return np.where(self._fixed, 0, updated[self._people] - self._following(step - 1, before))

    def _drawn(self, values: Floats | float) -> Floats:
        """For the people drawn, from everyone's values or one for all."""
        everyone = np.broadcast_to(values, self._record.study.network.size)
        return everyone[self._people].astype(float)

    def _slot(self, step: int) -> int:
        return int(self._slots[np.searchsorted(self._steps, step + 1)])

    def _following(self, step: int, opinions: Floats) -> Floats:
        """The next opinions of the people drawn, by the rule's terms alone."""
        dynamics, slot = self._record.problem.dynamics, self._slot(step)
        if not dynamics.linear:
            return dynamics.step(step, opinions)[self._people]
        return np.asarray(self._rows[slot] @ opinions + self._b[slot])


def _unexplained(record: Record, step: int, following: Floats, people: Ints | slice) -> Floats:
    """What the rule and the inputs leave unexplained of these people's opinions at this step.

    The rule alone would have brought them to `following`.
    """
    before, inputs = record.opinions[step - 1], np.zeros(record.opinions.shape[1])
    if record.rival_inputs is not None:
        inputs[record.study.rivals] = record.rival_inputs[step - 1]
    record.problem.channel.add(inputs, record.inputs[step - 1])
    inputs[record.study.listening.fixed] = 0
    expected, size = following + inputs[people], np.abs(before).max() + record.problem.scale
    rest = record.opinions[step, people] - expected
    return np.where(np.abs(rest) > _ROUNDING * (size + np.abs(expected)), rest, 0)
