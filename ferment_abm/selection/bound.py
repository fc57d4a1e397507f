"""A cost that no team of this size undercuts at equilibrium, for the total goal.

For any η ≥ 0 a team costs at least (ηᵀh)² / Σ_team (Kᵀη)_j² / price_j, and so at least that with
the `count` largest terms. The best η is the dual of the perspective relaxation. However η was
found, the bound is worked out from this formula, so no solver's tolerance enters it.
"""

from __future__ import annotations

import numpy as np

from ferment_abm.control.solvers.cvxpy_check import run_clarabel
from ferment_abm.selection.relaxed import steady_state
from ferment_abm.selection.search import Search
from ferment_abm.support import progress
from ferment_abm.support.arrays import Floats

RELAXATION_PEOPLE = 600
_ASCENT_STEPS = 120


def lower_bound(search: Search) -> float | None:
    """The bound; None for another goal, where opinions do not settle, or with negative ties."""
    problem = search.problem.at_rest()
    settles = (
        problem.monotone and not problem.dynamics.why_no_steady_state and search.long_run.exists
    )
    if not (problem.goal.per_person and settles):
        return None
    audience = problem.goal.audience
    need = np.zeros(problem.dynamics.size)
    need[audience.people] = np.maximum(audience.threshold - audience.of(search.long_run.free), 0)
    if not need.any():
        return 0.0
    eta = relaxation(search) if len(need) <= RELAXATION_PEOPLE else None
    if eta is None:
        return ascent(search, need)
    bound, _ = _bound(search, eta * (need > 0), need)
    return bound


def relaxation(search: Search) -> Floats | None:
    """The multipliers of least Σ price · u²/z with 0 ≤ z ≤ 1 and Σ z = count."""
    import cvxpy as cp

    steady = steady_state(search, limits=False)
    z, spend = cp.Variable(len(steady.people)), cp.Variable(len(steady.people))
    cone = cp.SOC(spend + z, cp.vstack([2 * steady.u, spend - z]), axis=0)
    constraints = [*steady.constraints, cone, z <= 1, cp.sum(z) <= search.count]
    run_clarabel(cp.Problem(cp.Minimize(steady.prices / steady.prices.mean() @ spend), constraints))
    if steady.u.value is None:
        return None
    eta = np.zeros(search.problem.dynamics.size)
    eta[search.problem.goal.audience.people] = np.maximum(steady.floor.dual_value, 0)
    return eta


def ascent(search: Search, need: Floats) -> float:
    """Shift weight towards the people whom the strongest candidates serve worst."""
    eta, highest = (need > 0).astype(float), 0.0
    with progress.task("Bounding the cost", _ASCENT_STEPS) as advance:
        for step in range(_ASCENT_STEPS):
            bound, worth = _bound(search, eta, need)
            highest = max(highest, bound)
            if not worth.any():
                break
            # A soft version of "the count largest", which sharpens as the ascent goes on.
            cut = np.partition(worth, -search.count)[-search.count] or worth.max()
            chosen = np.minimum(worth / cut, 1) ** (1 + step / 15)
            served = search.long_run.settle(chosen * np.sqrt(worth / search.prices))
            ratio = np.where(served > 0, need, 0) / np.maximum(served, 1e-300)
            eta *= np.minimum(ratio * (eta @ served) / (eta @ need), 10) ** 0.5
            eta /= eta.max()
            advance()
    return highest


def _bound(search: Search, eta: Floats, need: Floats) -> tuple[float, Floats]:
    """The bound for these multipliers, and each person's term (Kᵀη)² / price in it."""
    worth = np.where(search.candidates, search.long_run.pull(eta) ** 2 / search.prices, 0)
    strongest = np.partition(worth, -search.count)[-search.count :].sum()
    return (float((eta @ need) ** 2 / strongest) if strongest > 0 else 0.0), worth
