"""The input that a costate calls for."""

from __future__ import annotations

import numpy as np
from scipy.optimize import lsq_linear

from ferment_abm.support.arrays import Floats


def best_inputs(costate: Floats, R: Floats, max_input: float | None) -> Floats:
    """For each row Bᵀλ(t), the u within `max_input` that maximises λᵀ B u − uᵀ R u."""
    prices = np.diagonal(R)
    if np.count_nonzero(R) == len(prices):
        inputs: Floats = costate / (2 * prices)
        return inputs if max_input is None else inputs.clip(-max_input, max_input)
    inputs = np.linalg.solve(2 * R, costate.T).T
    if max_input is not None:
        # With a full R the inputs trade off against each other, so clipping is not enough.
        root = np.linalg.cholesky(R).T
        for t in np.flatnonzero(np.abs(inputs).max(axis=1) > max_input):
            fit = lsq_linear(root, root @ inputs[t] / max_input, (-1, 1), method="bvls", tol=1e-14)
            inputs[t] = fit.x * max_input
    return inputs
