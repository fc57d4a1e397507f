"""Noise and shocks. Their draws depend on the seed and the step alone, never on the policy."""

from __future__ import annotations

import numpy as np

from ferment_abm.scenario.streams import stream
from ferment_abm.scenario.study import Study
from ferment_abm.support.arrays import Floats


class Disturbance:
    """Call `at` once for each step, in order."""

    def __init__(self, study: Study) -> None:
        self._keys, self._groups = study.scenario.disturbance, study.groups
        self._size, self._fixed = study.network.size, study.listening.fixed
        self._rng = stream(study.scenario.seed, "noise")

    def at(self, step: int) -> Floats | None:
        """What is added to everyone's opinion at this step, if anything is."""
        shocks = [shock for shock in self._keys.shocks if shock.step == step]
        if not shocks and not self._keys.noise:
            return None
        added = np.zeros(self._size)
        if self._keys.noise:
            added += self._keys.noise * self._rng.standard_normal(self._size)
        for shock in shocks:
            hit = None if shock.group is None else [shock.group]
            added += shock.size * self._groups.among(hit, "disturbance.shocks")
        added[self._fixed] = 0
        return added
