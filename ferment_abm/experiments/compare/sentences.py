"""A comparison in words and small tables."""

from __future__ import annotations

from collections.abc import Sequence

from ferment_abm.experiments.compare.differences import Difference
from ferment_abm.experiments.compare.findings import Compared
from ferment_abm.runs.wording.text import label, printable
from ferment_abm.support import phrases

_LONGEST_VALUE = 70  # letters; compare.json has the whole


def narrate(found: Compared) -> str:
    """Which keys differ, and the main differences of each case from the first."""
    blocks = [_opening(found), _keys(found)]
    blocks += [_against_first(found, place) for place in range(1, len(found.names))]
    shown = [found.series[column] for column in found.main if column in found.series]
    cautions = dict.fromkeys(found.measures[series.measure].caution for series in shown)
    return "\n\n".join([*blocks, " ".join(filter(None, [_how_to_read(found), *cautions]))])


def left_out(found: Compared) -> list[str]:
    """Says where a difference rests on fewer pairs than there are replicates."""
    short = [row.measure for row in found.rows if row.pairs < found.replicates]
    if not short:
        return []
    names = phrases.listed(list(dict.fromkeys(short)))
    if found.replicates == 1:
        return [f"Undefined in some cases, which then have no difference: {names}."]
    return [
        f"Undefined in some runs: {names}. A replicate is left out of a difference where either "
        "case lacks the value; the column pairs counts those that remain."
    ]


def _opening(found: Compared) -> str:
    runs = "one run each"
    if found.replicates > 1:
        runs = f"{found.replicates:,} replicates each, paired by seed"
    lines = [f"{len(found.names)} cases, {runs}:"]
    lines += [f"  {k}. {printable(name)}" for k, name in enumerate(found.names, 1)]
    return "\n".join(lines)


def _keys(found: Compared) -> str:
    if not found.keys:
        return "No key differs."
    lines = ["The keys that differ, case by case:"]
    for one in found.keys:
        values = [label(value, _LONGEST_VALUE) for value in one.values]
        lines.append(f"  {printable(one.key)}: {' | '.join(values)}")
    return "\n".join(lines)


def _against_first(found: Compared, place: int) -> str:
    title = f"{place + 1}. {printable(found.names[place])}, against case 1"
    table = [["", "case 1", f"case {place + 1}", "difference"]]
    if found.replicates > 1:
        table[0].append("95% interval")
    for column in found.main:
        rows, rounding = found.rows_of(column), found.rounding(column)
        first, row = rows[0], rows[place]
        cells = [label(found.label(column), 40), _number(first.mean, rounding)]
        cells += [_number(row.mean, rounding), _signed(row.difference, rounding)]
        if found.replicates > 1:
            cells.append(_interval(row, rounding, found.replicates))
        table.append(cells)
    return "\n".join([f"{title}:", *_aligned(table)])


def _interval(row: Difference, rounding: float, replicates: int) -> str:
    if row.low is None or row.high is None:
        text = "none"
    elif row.high - row.low <= rounding:
        # Equal differences may be chance, as with a goal that is met twice, so they get no star.
        text = "same in each pair"
    else:
        text = f"{_signed(row.low, rounding)} to {_signed(row.high, rounding)}"
        if row.low > rounding or row.high < -rounding:
            text += " *"
    return text if row.pairs == replicates else f"{text} ({phrases.counted(row.pairs, 'pair')})"


def _how_to_read(found: Compared) -> str:
    last = f"Measures of opinion are those of step {found.steps[-1]:,}."
    if found.replicates == 1:
        return (
            f"{last} One run of each case cannot tell a difference from chance in the network, the "
            "people or the rule. For intervals, add --replicates 20."
        )
    return (
        f"{last} Values are means over the replicates. * marks an interval that leaves out 0; "
        "where nothing differs, about one in twenty does so by chance. An interval that includes 0 "
        "does not show that the cases are alike."
    )


def _number(value: float | None, rounding: float) -> str:
    if value is None:
        return "undefined"
    return "0" if abs(value) <= rounding else phrases.figure(value)


def _signed(value: float | None, rounding: float) -> str:
    if value is None or abs(value) <= rounding:
        return _number(value, rounding)
    return f"{value:+,.0f}" if 1000 <= abs(value) < 1e7 else f"{value:+.3g}"


def _aligned(table: Sequence[Sequence[str]]) -> list[str]:
    """The names to the left, the three numbers to the right, and any interval after them."""
    widths = [max(map(len, column)) for column in zip(*table, strict=True)]
    lines = []
    for name, *cells in table:
        numbers = [cell.rjust(width) for cell, width in zip(cells[:3], widths[1:4], strict=True)]
        lines.append("  ".join(["", name.ljust(widths[0]), *numbers, *cells[3:]]))
    return lines
