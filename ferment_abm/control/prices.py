"""What inputs cost, and the input that a costate calls for."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from ferment_abm.support.arrays import Floats


@dataclass(frozen=True, eq=False)
class Prices:
    """The cost uᵀ R u of m inputs. `R` is its diagonal, (m,), unless inputs interact: (m, m)."""

    R: Floats

    @property
    def coupled(self) -> bool:
        """Whether R is a full matrix."""
        return self.R.ndim == 2

    @property
    def matrix(self) -> Floats:
        """R as (m, m), for the methods that are dense in m anyway."""
        return self.R if self.coupled else np.diag(self.R)

    def times(self, inputs: Floats) -> Floats:
        """R u for each row of inputs."""
        return inputs @ self.R if self.coupled else inputs * self.R

    def best_inputs(self, costate: Floats, max_input: float | None) -> Floats:
        """For each row Bᵀλ(t), the u within `max_input` that maximises λᵀ B u − uᵀ R u."""
        if not self.coupled:
            inputs: Floats = costate / (2 * self.R)
            return inputs if max_input is None else inputs.clip(-max_input, max_input)
        inputs = np.linalg.solve(2 * self.R, costate.T).T
        if max_input is not None:
            from scipy.optimize import lsq_linear

            # With a full R the inputs trade off against each other, so clipping is not enough.
            root = np.linalg.cholesky(self.R).T
            for t in np.flatnonzero(np.abs(inputs).max(axis=1) > max_input):
                wanted = root @ inputs[t] / max_input
                inputs[t] = lsq_linear(root, wanted, (-1, 1), "bvls", tol=1e-14).x * max_input
        return inputs
