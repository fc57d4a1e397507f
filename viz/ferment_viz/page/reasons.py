"""What it takes to say why an opinion moved. `assets/why.js` multiplies it out.

With v = x(t−1) − origin, and the A of the period in which step t − 1 lies, every rule is

    x_i(t) = Σ pulls_i + A_ii v_i + Σ_j [f_ij A_ij v_j + (1 − f_ij) |A_ij| v_i] + remainder_i
             + input_i(t−1) + the rival's input_i(t−1) + disturbance_i(t),

where f is 1 without a tolerance. The remainder is what a rule's update does beyond its terms. The
disturbance is whatever all those leave unexplained, so it also holds the effect of a subclass of
the agent.
"""

from __future__ import annotations

from typing import Any

import numpy as np
from scipy import sparse

from ferment_abm.facade import Gaussian, Record, TieList, label
from ferment_abm.support.arrays import Floats, Ints
from ferment_viz.graph.sample import strongest

_MOST_TIES = 300_000  # of all periods together
_ROUNDING = 1e-11  # of the size of the terms


class Reasons:
    """The terms of the people drawn, for the moves that end at these `steps`.

    Each person has `missing` ties in a period that the page does not list. The page cannot work out
    those, nor an influence function of the user's own, so the terms are then `partial`.
    """

    def __init__(self, record: Record, people: Ints, steps: Ints) -> None:
        self._record, self._people, self._steps = record, people, steps
        study, listening = record.study, record.study.listening
        self._origin = self._drawn(study.rule.origin(study.traits))
        before = np.maximum(steps - 1, 0).tolist()
        _, firsts, self._slots = np.unique(
            [listening.calendar.period(t) for t in before], return_index=True, return_inverse=True
        )
        periods = [listening.at(before[k]) for k in firsts]
        self._stubbornness = np.array([one.traits.stubbornness[people] for one in periods])
        self._pulls = [study.rule.terms(one.traits).pulls for one in periods]
        self._pulled = np.array(
            [self._drawn(study.rule.terms(one.traits).pulled) for one in periods]
        )
        self._own = np.array([one.dynamics.A.diagonal()[people] for one in periods])
        rows = [one.dynamics.A[people] for one in periods]
        self._rows, self._b = rows, [one.dynamics.b[people] for one in periods]
        among = [
            one[:, people] - sparse.diags_array(own)
            for one, own in zip(rows, self._own, strict=True)
        ]
        self._listed = strongest(sparse.vstack(among, format="csr"), _MOST_TIES)
        ties = np.array([np.diff(one.indptr) for one in rows]) - (self._own != 0)
        self.missing = ties - np.diff(self._listed.indptr).reshape(ties.shape)
        function = listening.influence
        self._tolerance = (
            Gaussian(function.tolerance[people]) if isinstance(function, Gaussian) else None
        )
        self._own_influence = function is not None and self._tolerance is None
        self.partial = self._own_influence or bool(self.missing.any())

    def content(self) -> dict[str, Any]:
        """`first`, `speaker` and `weight` are A's listed part as CSR; `own` is its diagonal.

        The periods lie under each other, and `slots` says which of them led to each step.
        """
        remainder = np.array([self._remainder(step) for step in self._steps])
        disturbance = np.array([self._disturbance(step) for step in self._steps])
        return {
            "origin": self._origin,
            "pulls": [
                {
                    "label": label(by_period[0].label),
                    "weight": np.array([self._drawn(pull.weight) for pull in by_period]),
                    "opinion": np.array([self._drawn(pull.opinion) for pull in by_period]),
                }
                for by_period in zip(*self._pulls, strict=True)
            ],
            "remainder": None if self._record.study.rule.can_be_planned else remainder,
            "closeness": None if self._tolerance is None else self._tolerance.tolerance**-2.0,
            "ownInfluence": self._own_influence,
            "slots": self._slots,
            "stubbornness": self._stubbornness,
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
        voiced = x - self._origin
        known = self._pulled[slot] + self._own[slot] * voiced + listed @ voiced
        if self._tolerance is not None:
            known += TieList(listed).redirected(self._tolerance, x, voiced)
        rest = self._following(step, opinions) - known
        return np.where(self._own_influence | (self.missing[slot] > 0), rest, 0)

    def _disturbance(self, step: int) -> Floats:
        if step == 0:
            return np.zeros(len(self._people))
        following = self._following(step - 1, self._record.opinions[step - 1])
        return _unexplained(self._record, step, following + self._remainder(step), self._people)

    def _remainder(self, step: int) -> Floats:
        study = self._record.study
        if step == 0 or study.rule.can_be_planned:
            return np.zeros(len(self._people))
        before, traits = self._record.opinions[step - 1], study.listening.at(step - 1).traits
        heard = study.listening.heard(step - 1, before, study.rule.voiced(traits, before))
        updated = study.rule.update(traits, before, heard)
        return np.asarray(updated[self._people] - self._following(step - 1, before))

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
    expected, size = following + inputs[people], np.abs(before).max() + record.problem.scale
    rest = record.opinions[step, people] - expected
    return np.where(np.abs(rest) > _ROUNDING * (size + np.abs(expected)), rest, 0)
