"""The team with the cheapest equilibrium: by enumeration where that is quick, else by SCIP."""

from __future__ import annotations

import importlib.util
import itertools
import math
import warnings

import numpy as np
from scipy.sparse import csgraph

from ferment_abm.control.goals import Total
from ferment_abm.errors import InputError
from ferment_abm.selection.best import best
from ferment_abm.selection.bound import lower_bound
from ferment_abm.selection.cover import needy
from ferment_abm.selection.relaxed import require_total, steady_state
from ferment_abm.selection.search import Choice, Search
from ferment_abm.selection.soft_pricer import batch_size
from ferment_abm.support import progress

MOST_PEOPLE = 1000


def exact(search: Search) -> Choice:
    """The best team, with the gap that is left if SCIP runs out of time."""
    require_exact(search)
    return enumerate_teams(search) if is_quick(search) else mixed_integer(search)


def require_exact(search: Search) -> None:
    """Refuse a search that neither way can do."""
    if is_quick(search):
        return
    if not isinstance(search.problem.goal, Total):
        raise InputError('"exact" has to try every team for this goal: too slow here. Use "best".')
    require_total(search, "exact", MOST_PEOPLE)
    if importlib.util.find_spec("pyscipopt") is None:
        raise InputError(
            'There are too many teams to try them all, so "exact" needs SCIP. Install the extra '
            '`exact` (in Ferment\'s folder: pip install ".[exact]"), or use "best".'
        )


def is_quick(search: Search) -> bool:
    """Whether trying every team takes seconds."""
    candidates, n = int(search.candidates.sum()), search.problem.dynamics.size
    partial = math.comb(candidates - 1, search.count - 1)
    if isinstance(search.problem.goal, Total):
        return search.settling.dense and partial * max(n, 100) <= 3_000_000
    unscreened = candidates <= batch_size(n, search.count) and not search.problem.limited
    return unscreened and partial <= 1500


def enumerate_teams(search: Search) -> Choice:
    """Try every team, but for those that a bound rules out."""
    team = best(search).team
    if search.pricer.idle and not search.miss(team):
        return Choice(team, 0.0)
    score, people = search.score(team), np.flatnonzero(search.candidates).tolist()
    partial = math.comb(len(people) - 1, search.count - 1)
    with progress.task("Trying every team", partial) as advance:
        for rest in itertools.combinations(people[:-1], search.count - 1):
            later = search.candidates.copy()
            later[: rest[-1] + 1 if rest else 0] = False
            if (found := search.pricer.addition(rest, later, search.judge, score)) is not None:
                team, score = (*rest, found[0]), found[1]
            advance()
    return Choice(team, 0.0)


def mixed_integer(search: Search) -> Choice:
    """Least Σ price · u²/z with z ∈ {0, 1}: that form has a far tighter relaxation than Σ u²."""
    import cvxpy as cp

    team = best(search).team
    score = search.score(team)
    if score.cost == 0 and not score.miss:
        return Choice(team, 0.0)
    steady, problem = steady_state(search), search.problem
    # Costs are counted in that of the best team known, and no one input costs more than it.
    unit = score.cost or problem.scale**2
    share = cp.multiply(np.sqrt(steady.prices / unit) * problem.scale, steady.u)
    z, spend = cp.Variable(len(steady.people), boolean=True), cp.Variable(len(steady.people))
    most = 1e3 if score.miss or score.unreached else 1.001
    constraints = [
        *steady.constraints,
        cp.sum(z) == search.count,
        cp.abs(share) <= most * z,
        cp.SOC(spend + z, cp.vstack([2 * share, spend - z]), axis=0),
    ]
    people, hops = needy(search)
    if len(people):
        far = csgraph.dijkstra(problem.dynamics.A, indices=people, unweighted=True)
        in_time = np.unique(far[:, steady.people] <= hops[:, None], axis=0)
        constraints.append(in_time.astype(float) @ z >= 1)
    program = cp.Problem(cp.Minimize(cp.sum(spend)), constraints)
    data, chain, inverse = program.get_problem_data("SCIP")
    options = {"scip_params": {"limits/time": search.time_limit}}
    with progress.task("Solving the mixed-integer program"), warnings.catch_warnings():
        warnings.simplefilter("ignore")
        result = chain.solve_via_data(program, data, solver_opts=options)
        chosen = chain.invert(result, inverse).primal_vars.get(z.id, np.zeros(0))
    found = tuple(steady.people[np.flatnonzero(chosen > 0.5)].tolist())
    if len(found) == search.count and search.score(found).beats(score):
        team, score = found, search.score(found)
    if score.miss or score.unreached:
        return Choice(team)
    bound = max(min(result["model"].getDualbound(), most) * unit, lower_bound(search) or 0.0)
    gap = max(1 - bound / score.cost, 0.0)
    return Choice(team, gap if gap > 1e-4 else 0.0)
