"""The team with the cheapest equilibrium: by enumeration where that is quick, else by SCIP."""

from __future__ import annotations

import importlib.util
import itertools
import math
import warnings
from concurrent import futures
from contextlib import suppress
from typing import Any

import numpy as np
from pydantic import Field
from scipy.sparse import csgraph

from ferment_abm.kinds.base import Keys
from ferment_abm.kinds.selectors import Selector
from ferment_abm.kinds.selectors.best import Best
from ferment_abm.selection.bound import lower_bound
from ferment_abm.selection.cover import needy
from ferment_abm.selection.relaxed import NO_EQUILIBRIUM, steady_state, unless_convex
from ferment_abm.selection.search import Choice, Search
from ferment_abm.selection.team_cost.soft import batch_size
from ferment_abm.support import progress
from ferment_abm.support.arrays import Floats

MOST_PEOPLE = 1000
_SCIP_PEOPLE = 100  # up to here SCIP usually ends within its time limit
# What trying every team does in seconds: teams × people for bounds, and teams for a goal on ψ.
_QUICK_BOUNDS, _QUICK_SOFT = 3_000_000, 1500
_POLL = 0.1  # seconds; on Windows, a wait without an end is deaf to Ctrl+C
_PROVEN = 1e-4  # SCIP's own tolerance on the gap


class TimeLimit(Keys):
    """SCIP cannot count its effort, as the other selectors do."""

    time_limit: float = Field(
        default=60,
        gt=0,
        le=1e9,
        description="The most seconds to search.",
        json_schema_extra={"advanced": True},
    )


class Exact(Selector):
    """The best team, with the gap that is left if SCIP runs out of time."""

    name, label, method = "exact", "the proven best", "by a search through all teams"

    Keys = TimeLimit
    keys: TimeLimit

    def choose(self, search: Search) -> Choice:
        if is_quick(search):
            return enumerate_teams(search)
        return mixed_integer(search, self.keys.time_limit)

    def refuses(self, search: Search) -> str | None:
        if search.approximate:
            return NO_EQUILIBRIUM
        if is_quick(search):
            return None
        if not search.problem.goal.per_person:
            return 'has to try every team for this goal: too slow here. Use "best".'
        reason = unless_convex(search, MOST_PEOPLE)
        if reason is None and importlib.util.find_spec("pyscipopt") is None:
            return (
                "needs SCIP, as there are too many teams to try them all. Install the extra "
                '`exact` (in Ferment\'s folder: pip install ".[exact]"), or use "best".'
            )
        return reason

    def is_slow(self, search: Search) -> bool:
        return not is_quick(search) and search.problem.dynamics.size > _SCIP_PEOPLE


def is_quick(search: Search) -> bool:
    """Whether trying every team takes seconds."""
    candidates, n = int(search.candidates.sum()), search.problem.dynamics.size
    partial = math.comb(candidates - 1, search.count - 1)
    if search.problem.goal.per_person:
        return search.settling.dense and partial * max(n, 100) <= _QUICK_BOUNDS
    unscreened = candidates <= batch_size(n, search.count) and not search.problem.limited
    return unscreened and partial <= _QUICK_SOFT


def enumerate_teams(search: Search) -> Choice:
    """Try every team, but for those that a bound rules out."""
    team = Best().choose(search).team
    if search.pricer.idle and not search.miss(team):
        return Choice(team, 0.0)
    rating, people = search.rate(team), np.flatnonzero(search.candidates).tolist()
    partial = math.comb(len(people) - 1, search.count - 1)
    with progress.task("Trying every team", partial) as advance:
        for rest in itertools.combinations(people[:-1], search.count - 1):
            later = search.candidates.copy()
            later[: rest[-1] + 1 if rest else 0] = False
            found = search.pricer.addition(rest, later, search.judge, rating)
            if found is not None:
                team, rating = (*rest, found[0]), found[1]
            advance()
    return Choice(team, 0.0)


def mixed_integer(search: Search, seconds: float) -> Choice:
    """Least Σ price · u²/z with z ∈ {0, 1}: that form has a far tighter relaxation than Σ u²."""
    import cvxpy as cp

    team = Best().choose(search).team
    rating = search.rate(team)
    if rating.cost == 0 and not rating.miss:
        return Choice(team, 0.0)
    steady, problem = steady_state(search), search.problem
    # Costs are counted in that of the best team known, and no one input costs more than it.
    unit = rating.cost or problem.scale**2
    share = cp.multiply(np.sqrt(steady.prices / unit) * problem.scale, steady.u)
    z, spend = cp.Variable(len(steady.people), boolean=True), cp.Variable(len(steady.people))
    most = 1e3 if rating.miss or rating.unreached else 1.001
    constraints = [
        *steady.constraints,
        cp.sum(z) == search.count,
        cp.abs(share) <= most * z,
        cp.SOC(spend + z, cp.vstack([2 * share, spend - z]), axis=0),
    ]
    people, hops = needy(search)
    if len(people):
        far = csgraph.dijkstra(problem.dynamics.ties, indices=people, unweighted=True)
        in_time = np.unique(far[:, steady.people] <= hops[:, None], axis=0)
        constraints.append(in_time.astype(float) @ z >= 1)
    program = cp.Problem(cp.Minimize(cp.sum(spend)), constraints)
    data, chain, _ = program.get_problem_data("SCIP")
    # With no time, cvxpy only builds SCIP's model. Left to catch Ctrl+C, SCIP would print a line
    # and return as if it had finished.
    options = {"scip_params": {"limits/time": 0, "misc/catchctrlc": False}}
    with progress.task("Solving the mixed-integer program"), warnings.catch_warnings():
        warnings.simplefilter("ignore")
        model = chain.solve_via_data(program, data, solver_opts=options)["model"]
        _optimize(model, seconds)
    chosen = _binary_values(model)
    found = tuple(steady.people[np.flatnonzero(chosen > 0.5)].tolist())
    if len(found) == search.count and search.rate(found).beats(rating):
        team, rating = found, search.rate(found)
    if rating.miss or rating.unreached:
        return Choice(team)
    bound = max(min(model.getDualbound(), most) * unit, lower_bound(search) or 0.0)
    gap = max(1 - bound / rating.cost, 0.0)
    return Choice(team, gap if gap > _PROVEN else 0.0)


def _optimize(model: Any, seconds: float) -> None:
    """SCIP works in a thread of its own, since Python handles no signal while it waits for C."""
    model.setParam("limits/time", seconds)
    with futures.ThreadPoolExecutor(1) as pool:
        # Where SCIP gives up with an error, its best team and its bound so far still hold.
        solving = pool.submit(model.optimizeNogil)
        try:
            while not solving.done():
                futures.wait([solving], _POLL)
        finally:
            while not solving.done():  # more than once: SCIP forgets the request as it starts
                with suppress(Exception):  # between two of its stages, it refuses
                    model.interruptSolve()
                futures.wait([solving], _POLL)


def _binary_values(model: Any) -> Floats:
    """Those of the best solution, in the order in which cvxpy made them; none without one."""
    if not model.getNSols():
        return np.zeros(0)
    binary = [variable for variable in model.getVars() if variable.vtype() == "BINARY"]
    binary.sort(key=lambda variable: variable.getIndex())
    solution = model.getBestSol()
    return np.array([solution[variable] for variable in binary])
