"""Newton's equations for the inputs, solved step by step in time that is linear in the steps.

They ask for the least of Σ ½ duᵀ R(t) du + r(t)ᵀ du + ½ dxᵀ Q(t) dx + q(t)ᵀ dx, where du is du(t),
and dx is dx(t+1) = J(t) dx(t) + B du(t). Riccati's recursion gives it as a feedback law.
"""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
from scipy.linalg.lapack import dpotrf, dtrtri

from ferment_abm.support.arrays import Floats, Ints


@dataclass(frozen=True, eq=False)
class Riccati:
    """The factors. For each step, G⁻¹ = `root`ᵀ `root` inverts the Hessian by its inputs.

    du = −`gain` dx(t) but for the linear terms, and then dx(t+1) = `closed` dx(t).
    """

    recruits: Ints
    root: Floats
    gain: Floats
    closed: Floats

    def solve(self, r: Floats, q: Floats) -> tuple[Floats, Floats]:
        """du and dx for k sets of linear terms: `r` is (T, m, k), and `q` is (T, n, k)."""
        closed, recruits = self.closed, self.recruits
        p, fed_back = q.copy(), self.gain.transpose(0, 2, 1) @ r
        p[:-1] -= fed_back[1:]
        for t in range(len(p) - 1, 0, -1):
            p[t - 1] += closed[t].T @ p[t]
        du = -self.root.transpose(0, 2, 1) @ (self.root @ (r + p[:, recruits]))
        dx = np.zeros(q.shape)
        dx[:, recruits] = du
        for t in range(1, len(dx)):
            dx[t] += closed[t] @ dx[t - 1]
        du[1:] -= self.gain[1:] @ dx[:-1]
        return du, dx


def factorised(J: Floats, recruits: Ints, R: Floats, Q: Floats) -> Riccati | None:
    """From J and Q, (T, n, n), and R, (T, m, m). None unless the Hessian is positive definite."""
    root, W = np.empty(R.shape), np.empty((*R.shape[:2], J.shape[1]))
    later: Floats | float = 0.0
    for t in range(len(Q) - 1, -1, -1):
        P = Q[t] + later
        own = P.take(recruits, axis=0)
        L, failed = dpotrf(own.take(recruits, axis=1) + R[t], lower=True)
        if failed:
            return None
        root[t] = dtrtri(L, lower=True, overwrite_c=True)[0]
        w = np.matmul(root[t], own, out=W[t])
        P -= w.T @ w
        later = J[t].T @ P @ J[t]
        later += later.T  # rounding in an unsymmetric part would grow from step to step
        later *= 0.5
    gain = root.transpose(0, 2, 1) @ (W @ J)
    closed = J.copy()
    closed[:, recruits] -= gain
    return Riccati(recruits, root, gain, closed)
