"""The paper's claims, each judged. What stands in brackets is our reading of its words."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from itertools import pairwise, product
from typing import Any

from ferment_abm.experiments.paper.evidence import (
    AGAINST,
    FAILS,
    FOR,
    HOLDS,
    PARTLY,
    Claim,
    Inequality,
    Samples,
    at_most,
    estimate,
    judge,
    less,
    near,
)
from ferment_abm.experiments.paper.published import REGULAR, SHORT
from ferment_abm.experiments.sweeps.result import Sweep
from ferment_abm.runs.summary import AWAY

_ORDER = "BA graphs are the cheapest and regular graphs the dearest."

_PEOPLE, _PAPERS_SLOPE = 50, 0.5


def karate(sweep: Sweep) -> Iterator[Claim]:
    """The turnpike."""
    run = sweep.rerun(1)
    window = run.turnpike.iloc[run.scenario.goal.from_step :]
    shares = {k: (window[f"{k}_distance"].dropna() <= AWAY).mean() for k in ("opinion", "input")}
    verdict = judge("", (Inequality(k, FOR if v > 0.5 else AGAINST) for k, v in shares.items()))
    yield Claim(
        f"Opinions and inputs stay at equilibrium (within {AWAY:.0%}) for most of the window.",
        verdict.verdict,
        f"Opinions are there at {shares['opinion']:.0%} of its steps, and inputs at "
        f"{shares['input']:.0%}.",
    )


def selection(sweep: Sweep) -> Iterator[Claim]:
    """Ways to choose the recruits."""
    cost = Samples(sweep)
    cells = [
        (family, m, _at(family, f"{m} people")) for family, m in product(SHORT, cost.levels(2))
    ]
    yield judge(
        "Greedy is the cheapest of the paper's four methods in every case.",
        (
            less(f"{at}, {other}", cost[family, "greedy", m], cost[family, other, m])
            for (family, m, at), other in product(cells, ("convex", "degree", "distance"))
        ),
    )
    yield judge(
        "Distance centres do very poorly on BA and ER graphs (over 1.5 times the cost of degree "
        "centres).",
        (
            less(at, 1.5 * cost[family, "degree", m], cost[family, "distance", m])
            for family, m, at in cells
            if family != REGULAR
        ),
    )
    yield judge(
        "On regular graphs, distance centres are comparable to degree centres (within 20%).",
        (
            near(at, cost[family, "distance", m], cost[family, "degree", m], 0.2)
            for family, m, at in cells
            if family == REGULAR
        ),
    )
    yield judge(
        "The convex relaxation is comparable to degree centres (within 20%).",
        (
            near(at, cost[family, "convex", m], cost[family, "degree", m], 0.2)
            for family, m, at in cells
        ),
    )
    yield judge(
        "Ours, not the paper's: best costs no more than greedy.",
        (
            at_most(at, cost[family, "best", m], cost[family, "greedy", m])
            for family, m, at in cells
        ),
    )


def mean_degree(sweep: Sweep) -> Iterator[Claim]:
    """More ties."""
    cost = Samples(sweep)
    yield judge("The cost falls as the mean degree rises.", _steps(cost, "degree", rising=False))
    yield judge("Each further tie saves less than the last.", _bends_up(cost, "degree"))
    yield judge(_ORDER, _ranked(cost, "degree"))


def threshold(sweep: Sweep) -> Iterator[Claim]:
    """A higher threshold."""
    cost = Samples(sweep)
    yield judge(
        "The cost is about quadratic in the threshold (within 10% of the parabola through zero "
        "and the cost at 1).",
        (
            near(
                _at(family, f"threshold {value}"),
                cost[family, value],
                value**2 * cost[family, 1.0],
                0.1,
            )
            for family, value in product(SHORT, cost.levels(1)[:-1])
        ),
    )
    yield judge(_ORDER, _ranked(cost, "threshold"))


def count(sweep: Sweep) -> Iterator[Claim]:
    """More recruits."""
    cost = Samples(sweep)
    yield judge("The cost falls with the number of recruits.", _steps(cost, "count", rising=False))
    yield judge(
        "The fall is steep (ten people cost under a fifth of what one does).",
        (less(name, 5 * cost[family, 10], cost[family, 1]) for family, name in SHORT.items()),
    )


def stubborn_all(sweep: Sweep) -> Iterator[Claim]:
    """Everyone is stubborn."""
    cost = Samples(sweep)
    yield judge("The cost rises with stubbornness.", _steps(cost, "stubbornness", rising=True))
    yield judge("It rises very rapidly (ever faster).", _bends_up(cost, "stubbornness"))


def stubborn_fifth(sweep: Sweep) -> Iterator[Claim]:
    """Ten people are stubborn."""
    cost = Samples(sweep)
    first, *inner, last = cost.levels(1)
    lowest = {family: _cheapest(cost, family, inner) for family in SHORT}
    yield judge(
        "The cost first falls with their stubbornness, and then rises.",
        (
            less(_at(family, f"{s} against {end}"), cost[family, s], cost[family, end])
            for (family, s), end in product(lowest.items(), (first, last))
        ),
    )


def stubborn_count(sweep: Sweep) -> Iterator[Claim]:
    """The number of stubborn people goes from nobody to everyone."""
    cost, chosen = Samples(sweep), Samples(sweep, "controlled_in_stubborn")
    counts = cost.levels(1)
    yield judge(
        "The cost is least with five stubborn people, as many as are recruited.",
        (
            less(_at(family, f"5 against {other}"), cost[family, 5], cost[family, other])
            for family, other in product(SHORT, counts)
            if other != 5
        ),
    )
    yield judge(
        "Beyond five, the cost rises with their number.",
        _steps(cost, "stubborn", rising=True, levels=counts[counts.index(5) :]),
    )
    yield judge(
        "Stubborn people make good recruits (over four of the five are chosen).",
        (less(name, 4.0, chosen[family, 5]) for family, name in SHORT.items()),
    )


def _at(family: str, place: str) -> str:
    return f"{SHORT[family]}, {place}"


def _steps(
    cost: Samples, word: str, rising: bool, levels: list[Any] | None = None
) -> Iterator[Inequality]:
    for family, (a, b) in product(SHORT, pairwise(levels or cost.levels(1))):
        low, high = (a, b) if rising else (b, a)
        yield less(_at(family, f"{word} {a} to {b}"), cost[family, low], cost[family, high])


def _bends_up(cost: Samples, word: str) -> Iterator[Inequality]:
    for family, ((a, b), (_, c)) in product(SHORT, pairwise(pairwise(cost.levels(1)))):
        before, after = (
            (cost[family, b] - cost[family, a]) / (b - a),
            (cost[family, c] - cost[family, b]) / (c - b),
        )
        yield less(_at(family, f"{word} {b}"), before, after)


def _ranked(cost: Samples, word: str) -> Iterator[Inequality]:
    for value, (family, next_family) in product(cost.levels(1), pairwise(SHORT)):
        yield less(
            f"{SHORT[family]} and {_at(next_family, f'{word} {value}')}",
            cost[family, value],
            cost[next_family, value],
        )


def group(sweep: Sweep) -> Iterator[Claim]:
    """The slope a and the fraction k."""
    cost, above = Samples(sweep), Samples(sweep, "equilibrium_above")
    slopes, fractions = cost.levels(1), cost.levels(2)
    steps = [
        (f"{SHORT[family]}, slope {a}, fraction {k} to {more}", (family, a, k), (family, a, more))
        for family, a, (k, more) in product(SHORT, slopes, pairwise(fractions))
    ]
    yield judge(
        "The cost rises with the fraction.",
        (less(at, cost[low], cost[high]) for at, low, high in steps),
    )
    yield judge(
        "For most fractions (those above 0.5), the cost falls as the slope rises.",
        (
            less(
                f"{SHORT[family]}, fraction {k}, slope {a} to {b}",
                cost[family, b, k],
                cost[family, a, k],
            )
            for family, k, (a, b) in product(SHORT, fractions[1:], pairwise(slopes))
        ),
    )
    rise = {
        (family, a): cost[family, a, fractions[-1]] - cost[family, a, fractions[0]]
        for family, a in product(SHORT, slopes)
    }
    yield judge(
        "The rise with the fraction is larger at gentler slopes.",
        (
            less(f"{SHORT[family]}, slope {a} to {b}", rise[family, b], rise[family, a])
            for family, (a, b) in product(SHORT, pairwise(slopes))
        ),
    )
    yield judge(
        "As under the total goal, BA graphs are the cheapest and regular graphs the dearest.",
        (
            less(
                f"{SHORT[family]} and {SHORT[next_family]}, slope {a}, {k}",
                cost[family, a, k],
                cost[next_family, a, k],
            )
            for a, k, (family, next_family) in product(slopes, fractions, pairwise(SHORT))
        ),
    )
    yield judge(
        "A higher fraction takes more people above the threshold, until all are.",
        (at_most(at, above[low], above[high]) for at, low, high in steps),
    )
    yield judge(
        "At a small fraction (0.5), a gentle slope (1) leaves less than that fraction above the "
        "threshold.",
        (less(name, above[family, 1, 0.5], 0.5 * _PEOPLE) for family, name in SHORT.items()),
    )


def maxmin(sweep: Sweep) -> Iterator[Claim]:
    """The level that a budget buys."""
    level, a = Samples(sweep), _PAPERS_SLOPE
    budgets = level.levels(2)
    yield judge(
        f"At slope {a}, the level rises with the budget.",
        (
            less(
                f"{SHORT[family]}, budget {low} to {high}",
                level[family, a, low],
                level[family, a, high],
            )
            for family, (low, high) in product(SHORT, pairwise(budgets))
        ),
    )
    yield judge(
        f"At slope {a}, a budget buys most on BA graphs and least on regular graphs.",
        (
            less(
                f"{SHORT[family]} and {SHORT[next_family]}, budget {b}",
                level[next_family, a, b],
                level[family, a, b],
            )
            for b, (family, next_family) in product(budgets, pairwise(SHORT))
        ),
    )
    table = sweep.summary
    steep = table[table["goal.slope"] > a]
    runs = int(steep["runs"].sum())
    solved = int((steep["ok"] - steep["goal_missed"] - steep["uncertified"]).sum())
    if solved == runs:
        verdict = HOLDS
    elif solved > 0:
        verdict = PARTLY
    else:
        verdict = FAILS
    yield Claim(
        "Ours, not the paper's: steeper slopes, at which its method was unstable, can be solved.",
        verdict,
        f"{solved:,} of {runs:,} runs stay within budget, with a confirmed local optimum.",
    )


def _cheapest(cost: Samples, family: str, levels: Sequence[float]) -> float:
    """The level at which this family's mean cost is lowest."""
    _, level = min((estimate(cost[family, level])["mean"], level) for level in levels)
    return level
