"""What it takes to say why an opinion moved. `assets/why.js` multiplies it out.

With q the quiescent opinions (zero under the classic rule), both rules are

    x_i(t) = anchor_i + Σ_j A_ij (x_j(t−1) − q_j) + u_i(t−1) + disturbance_i(t),

where the anchor is q_i, or under the classic rule s_i x_i(0). The disturbance is whatever the
other terms leave unexplained, so it also holds the effect of a subclass of the agent.
"""

from __future__ import annotations

from typing import Any

import numpy as np
from scipy import sparse

from ferment_abm.runs.record import Record
from ferment_abm.support.arrays import Floats, Ints
from ferment_viz.graph.sample import strongest

_MOST_TIES = 300_000
_ROUNDING = 1e-11  # of the size of the terms


class Reasons:
    """The terms of the people drawn. Each has `missing` ties that the page does not list."""

    def __init__(self, record: Record, people: Ints) -> None:
        self._record, self._people = record, people
        dynamics = record.problem.fixed
        self._classic = record.study.scenario.agents.rule == "classic"
        self._q = np.zeros(dynamics.size) if self._classic else record.study.traits.quiescent
        self._anchor = (dynamics.b if self._classic else self._q)[people]
        self._rows = dynamics.A[people]
        among = self._rows[:, people]
        self._own = among.diagonal()
        self._listed = strongest((among - sparse.diags_array(self._own)).tocsr(), _MOST_TIES)
        self.missing = np.diff(self._rows.indptr) - (self._own != 0) - np.diff(self._listed.indptr)

    def content(self, steps: Ints) -> dict[str, Any]:
        """`first`, `speaker` and `weight` are A's listed part as CSR; `own` is its diagonal."""
        disturbance = np.array([self._disturbance(step) for step in steps])
        return {
            "classic": self._classic,
            "quiescent": self._q[self._people],
            "initial": self._record.study.traits.initial[self._people],
            "anchor": self._anchor,
            "own": self._own,
            "first": self._listed.indptr,
            "speaker": self._listed.indices,
            "weight": self._listed.data,
            "missing": self.missing,
            "disturbance": disturbance if disturbance.any() else None,
        }

    def unlisted(self, opinions: Floats) -> Floats:
        """What the missing ties give at the next step, from everyone's opinions at this one."""
        voiced = opinions - self._q
        drawn = voiced[self._people]
        rest = self._rows @ voiced - self._own * drawn - self._listed @ drawn
        return np.where(self.missing, rest, 0)

    def _disturbance(self, step: int) -> Floats:
        record, problem = self._record, self._record.problem
        if step == 0:
            return np.zeros(len(self._people))
        voiced = record.opinions[step - 1] - self._q
        expected = self._anchor + self._rows @ voiced
        given = np.zeros(problem.dynamics.size)
        problem.channel.add(given, record.inputs[step - 1])
        expected += given[self._people]
        rest = record.opinions[step, self._people] - expected
        rounding = _ROUNDING * (np.abs(voiced).max() + np.abs(expected) + np.abs(self._anchor))
        return np.where(np.abs(rest) > rounding, rest, 0)
