"""The paper's claims about the group and maxmin goals."""

from __future__ import annotations

from collections.abc import Iterator
from itertools import pairwise, product

from ferment_abm.experiments.paper.evidence import (
    FAILS,
    HOLDS,
    PARTLY,
    Claim,
    Samples,
    at_most,
    judge,
    less,
)
from ferment_abm.experiments.paper.published import SHORT
from ferment_abm.experiments.sweeps.result import Sweep

_PEOPLE, _PAPERS_SLOPE = 50, 0.5


def group(sweep: Sweep) -> Iterator[Claim]:
    """The slope a and the fraction k."""
    cost, above = Samples(sweep), Samples(sweep, "equilibrium_above")
    slopes, fractions = cost.levels(1), cost.levels(2)
    steps = [
        (f"{SHORT[f]}, slope {a}, fraction {k} to {more}", (f, a, k), (f, a, more))
        for f, a, (k, more) in product(SHORT, slopes, pairwise(fractions))
    ]
    yield judge(
        "The cost rises with the fraction.",
        (less(at, cost[low], cost[high]) for at, low, high in steps),
    )
    yield judge(
        "For most fractions (those above 0.5), the cost falls as the slope rises.",
        (
            less(f"{SHORT[f]}, fraction {k}, slope {a} to {b}", cost[f, b, k], cost[f, a, k])
            for f, k, (a, b) in product(SHORT, fractions[1:], pairwise(slopes))
        ),
    )
    rise = {
        (f, a): cost[f, a, fractions[-1]] - cost[f, a, fractions[0]]
        for f, a in product(SHORT, slopes)
    }
    yield judge(
        "The rise with the fraction is larger at gentler slopes.",
        (
            less(f"{SHORT[f]}, slope {a} to {b}", rise[f, b], rise[f, a])
            for f, (a, b) in product(SHORT, pairwise(slopes))
        ),
    )
    yield judge(
        "As under the total goal, BA graphs are the cheapest and regular graphs the dearest.",
        (
            less(f"{SHORT[f]} and {SHORT[g]}, slope {a}, {k}", cost[f, a, k], cost[g, a, k])
            for a, k, (f, g) in product(slopes, fractions, pairwise(SHORT))
        ),
    )
    yield judge(
        "A higher fraction takes more people above the threshold, until all are.",
        (at_most(at, above[low], above[high]) for at, low, high in steps),
    )
    yield judge(
        "At a small fraction (0.5), a gentle slope (1) leaves less than that fraction above the "
        "threshold.",
        (less(name, above[f, 1, 0.5], 0.5 * _PEOPLE) for f, name in SHORT.items()),
    )


def maxmin(sweep: Sweep) -> Iterator[Claim]:
    """The level that a budget buys."""
    level, a = Samples(sweep), _PAPERS_SLOPE
    budgets = level.levels(2)
    yield judge(
        f"At slope {a}, the level rises with the budget.",
        (
            less(f"{SHORT[f]}, budget {low} to {high}", level[f, a, low], level[f, a, high])
            for f, (low, high) in product(SHORT, pairwise(budgets))
        ),
    )
    yield judge(
        f"At slope {a}, a budget buys most on BA graphs and least on regular graphs.",
        (
            less(f"{SHORT[f]} and {SHORT[g]}, budget {b}", level[g, a, b], level[f, a, b])
            for b, (f, g) in product(budgets, pairwise(SHORT))
        ),
    )
    steep = sweep.summary[sweep.summary["goal.slope"] > a]
    runs = int(steep["runs"].sum())
    solved = int((steep["ok"] - steep["goal_missed"] - steep["uncertified"]).sum())
    yield Claim(
        "Ours, not the paper's: steeper slopes, at which its method was unstable, can be solved.",
        HOLDS if solved == runs else PARTLY if solved > 0 else FAILS,
        f"{solved:,} of {runs:,} runs stay within budget, with a confirmed local optimum.",
    )
