"""Our means beside the published values."""

from __future__ import annotations

import math
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass

from scipy import special

from ferment_abm.experiments.paper import published
from ferment_abm.experiments.paper.evidence import Samples, estimate
from ferment_abm.experiments.paper.published import FAMILIES, PublishedTable
from ferment_abm.experiments.sweeps.result import Sweep
from ferment_abm.support.arrays import Floats

_ROUNDING = 0.005  # the paper's tables have two decimals


@dataclass(frozen=True)
class Value:
    """An entry of a table: our mean of `n` graphs, its 95% interval, and the paper's value.

    `agrees` says whether the two means differ by no more than chance allows.
    """

    table: str
    row: str
    column: str
    mean: float
    low: float
    high: float
    n: int
    published: float | None
    agrees: bool | None


def tally(values: Sequence[Value]) -> str:
    """A sentence on how near our means are to the published ones, if there are any."""
    judged = [(v, v.published) for v in values if v.agrees is not None and v.published]
    if not judged:
        return ""
    close = sum(abs(value.mean / theirs - 1) <= 0.05 for value, theirs in judged)
    return (
        f"Of {len(judged)} published means, ours match {close} to within 5%, and "
        f"{sum(bool(value.agrees) for value, _ in judged)} to within sampling error."
    )


def karate(sweep: Sweep) -> Iterator[Value]:
    """The distances from equilibrium. There is one graph, and so no interval."""
    distances = sweep.rerun(1).turnpike
    for (name, step), theirs in published.KARATE.items():
        place = "Relative distance from equilibrium", name.replace("_distance", "s"), f"step {step}"
        yield Value(*place, float(distances[name][step]), math.nan, math.nan, 1, theirs, None)


def selection(sweep: Sweep) -> Iterator[Value]:
    """The three tables of ways to choose people."""
    words = "Cost", "{}", "{} people"
    return _by_family(Samples(sweep), words, published.SELECTION_COST, published.COUNTS)


def group(sweep: Sweep) -> Iterator[Value]:
    """The six tables of the group goal."""
    for measure, title, theirs in (
        ("cost", "Cost", published.GROUP_COST),
        ("equilibrium_above", "People above the threshold at equilibrium", published.GROUP_ABOVE),
    ):
        words = title, "slope {}", "fraction {}"
        yield from _by_family(Samples(sweep, measure), words, theirs, published.FRACTIONS)


def maxmin(sweep: Sweep) -> Iterator[Value]:
    """The paper has only a plot."""
    return _by_family(Samples(sweep), ("Level", "slope {}", "budget {}"), {}, ())


def curve(sweep: Sweep) -> Iterator[Value]:
    """The cost against one key, of which the paper has only a plot."""
    cost = Samples(sweep)
    for level in cost.levels(1):
        for family, name in FAMILIES.items():
            yield _value(f"Cost by {sweep.axes[1]}", str(level), name, cost[family, level], None)


def stubborn_count(sweep: Sweep) -> Iterator[Value]:
    """That curve, and the three numbers in the paper's text."""
    yield from curve(sweep)
    chosen = Samples(sweep, "controlled_in_stubborn")
    for family, theirs in published.STUBBORN_CHOSEN.items():
        place = "Stubborn people among the five controlled", "5 stubborn", FAMILIES[family]
        yield _value(*place, chosen[family, 5], theirs)


def _by_family(
    ours: Samples,
    words: tuple[str, str, str],
    tables: Mapping[str, PublishedTable],
    columns: Sequence[float],
) -> Iterator[Value]:
    title, row_words, column_words = words
    for family, name in FAMILIES.items():
        for row in ours.levels(1):
            theirs = dict(zip(columns, tables.get(family, {}).get(row, ()), strict=False))
            for column in ours.levels(2):
                place = (
                    f"{title}, {name} graphs",
                    row_words.format(row),
                    column_words.format(column),
                )
                yield _value(*place, ours[family, row, column], theirs.get(column))


def _value(table: str, row: str, column: str, values: Floats, theirs: float | None) -> Value:
    ours, agrees = estimate(values, lowest=0), None
    n = int(ours["n"])
    if theirs is not None and n > 1:
        # The published mean has its own sampling error; its graphs are taken to vary as ours do.
        error = ours["sd"] * math.sqrt(1 / n + 1 / published.GRAPHS)
        allowed = float(special.stdtrit(n - 1, 0.975)) * error + _ROUNDING
        agrees = abs(ours["mean"] - theirs) <= allowed
    return Value(table, row, column, ours["mean"], ours["low"], ours["high"], n, theirs, agrees)
