"""The column that `network.time` names, as the period of each row."""

from __future__ import annotations

from dataclasses import dataclass, replace

import numpy as np
import pyarrow.compute as pc

from ferment_abm.errors import InputError
from ferment_abm.network import limits
from ferment_abm.network.columns import Cells, array_of, is_number, joined, matching, parsed, quoted
from ferment_abm.network.context import Context
from ferment_abm.network.doubt import ambiguous, choice
from ferment_abm.network.draft import Ties, When
from ferment_abm.network.places import excerpt
from ferment_abm.network.tables import answers, vocabulary
from ferment_abm.network.tables.table import Table
from ferment_abm.network.times import dates
from ferment_abm.network.times.order import possible_orders
from ferment_abm.network.times.spans import Span
from ferment_abm.support import phrases
from ferment_abm.support.arrays import Bools, Floats, Ints

_SAMPLE = 200  # distinct values
_COMPACT_DATE = r"^(19|20)\d\d(0[1-9]|1[0-2])(0[1-9]|[12]\d|3[01])$"
_UNIX_TIMES = 1e8, 5e9  # seconds, from 1973 to 2128
_UNITS = {"seconds": 1, "minutes": 60, "hours": 3600, "days": dates.DAY}
_MANY = 200  # periods: more than most runs have steps


def time_column(table: Table, context: Context) -> int | None:
    """Where the times are, if the user has named them."""
    return None if context.options.time is None else table.find(context.options.time, "time")


def timed(ties: Ties, table: Table, context: Context) -> Ties:
    """The ties, one for each row of the table, with their periods if `network.time` is set."""
    when = when_of(table, context)
    return ties if when is None else replace(ties, when=when)


def when_of(table: Table, context: Context) -> When | None:
    """The period of each row. Times are numbers, dates, or words that have an order."""
    column = time_column(table, context)
    if column is None or not len(table):
        return None
    context.heed("time", "period")
    encoded = pc.dictionary_encode(joined([table.columns[column]]).combine_chunks())
    times = _Times(table, column, encoded.dictionary, array_of(encoded.indices), context)
    times.refuse(answers.unanswered(times.values), "but every tie needs its time")
    periods, labels = times.periods()
    count = phrases.counted(len(labels), "period")
    shown = ", ".join(labels) if len(labels) <= 8 else f"{labels[0]}, {labels[1]} ... {labels[-1]}"
    context.note(f"Read {table.title(column)} as {count}, in this order: {shown}.")
    if len(labels) > _MANY and context.options.period is None:
        context.warn(
            f"Each of the {len(labels):,} times in {table.title(column)} is a period of its own, "
            "with few ties. To gather them, set network.period to the length of a period."
        )
    for other in (k for k in range(table.width) if k != column and table.names):
        if vocabulary.is_end_of_spell((table.names or ())[other]):
            context.warn(
                f"A tie exists only in the period of its {table.title(column)}: "
                f"{table.title(other)} was not used. Give a lasting tie a row in each period."
            )
    return When(periods[times.rows].astype(np.int32), labels)


@dataclass(frozen=True)
class _Times:
    """The distinct `values` of a column, in order of appearance, and which of them each row has."""

    table: Table
    column: int
    values: Cells
    rows: Ints
    context: Context

    @property
    def place(self) -> str:
        return f"{self.table.places.name}, {self.table.title(self.column)}"

    def refuse(self, odd: Bools, fault: str) -> None:
        if odd.any():
            row = int(odd[self.rows].argmax())
            cell = self.table.cell(row, self.column)
            found = f"has {excerpt(cell)}" if cell else "is empty"
            message = f"{self.table.title(self.column)} {found}, {fault}. Mend or delete the row."
            raise self.table.places.error(row, message)

    def periods(self) -> tuple[Ints, list[str]]:
        sample = self.values[:_SAMPLE]
        numeric = 2 * sum(map(is_number, sample.to_pylist())) > len(sample)
        if numeric and not matching(self.values, _COMPACT_DATE).all():
            return self._numbers()
        dated = np.isfinite(next(iter(dates.readings(sample, None).values())))
        return self._dates() if 2 * dated.sum() > len(sample) else self._words()

    def _numbers(self) -> tuple[Ints, list[str]]:
        times = parsed(self.values, decimal_comma=self.table.decimal_comma)
        self.refuse(np.isnan(times), "where the other rows have a number")
        period = self.context.options.period
        if period is None:
            self._doubt_gaps(np.diff(np.unique(times)))
            return self._each(times)
        if not isinstance(period, str):
            return self._binned(times, Span(period), dated=False)
        for per_second in (1, 1e3, 1e6, 1e9):
            if (
                _UNIX_TIMES[0]
                <= times.min() / per_second
                <= times.max() / per_second
                < _UNIX_TIMES[1]
            ):
                self.context.note(f"Read {self.place} as Unix times, in UTC.")
                return self._binned(times / per_second, self._span(period), dated=True)
        span = self._span(period)
        widths = {} if span.by_calendar else {u: span.length / s for u, s in _UNITS.items()}
        cures = "; ".join(f"{width:.12g} if they are {unit}" for unit, width in widths.items())
        raise ambiguous(
            f'{self.place} holds plain numbers, so "{period}" has no length in them. Set '
            f"network.period to a number in their own unit{': ' * bool(cures)}{cures}.",
            *(choice(f"They are {unit}", period=width) for unit, width in widths.items()),
        )

    def _doubt_gaps(self, gaps: Floats) -> None:
        """Weeks 1, 2 and 4 may lack week 3, or have had no ties in it."""
        if 1 < len(gaps) < _MANY and not np.allclose(gaps, gaps[0]):
            width = float(f"{gaps.min():.9g}")
            self.context.warn(
                f"The times in {self.place} are unevenly spaced, and each was made a period of the "
                "same length. To keep the gaps as periods without ties, set network.period = "
                f"{width:.9g}.",
                choice("Keep the gaps as periods without ties", period=width),
            )

    def _dates(self) -> tuple[Ints, list[str]]:
        self.context.heed("date_order")
        period, order = self.context.options.period, self.context.options.date_order
        readings = dates.readings(self.values, order)
        times, *others = readings.values()
        wanted = f" in the order {dates.ORDERS[order]}" if order else " like the others"
        self.refuse(np.isnan(times), f"which is no date{wanted}")
        if any(_differ(times, other, by_rank=period is None) for other in others):
            first = int(np.ptp(list(readings.values()), axis=0).astype(bool).argmax())
            days = {own: dates.written(at[first : first + 1])[0] for own, at in readings.items()}
            cures = " or ".join(f'"{own}" for {day}' for own, day in days.items())
            raise ambiguous(
                f'{self.place}: dates such as "{self.values[first]}" do not show which part is '
                f"the day and which the month. Set network.date_order to {cures}.",
                *(choice(f"{dates.ORDERS[o].capitalize()}: {days[o]}", date_order=o) for o in days),
            )
        if period is None:
            return self._each(times)
        if not isinstance(period, str):
            spans = [f"{period:.12g} {unit}" for unit in _UNITS]
            raise ambiguous(
                f"{self.place} holds dates or times of day, so network.period needs a unit, as in "
                f'"{spans[-1]}" or "{spans[0]}".',
                *(choice(span, period=span) for span in spans),
            )
        periods, labels = self._binned(times, self._span(period), dated=True)
        return periods, [label[11:] or "00:00" for label in labels] if "" in readings else labels

    def _words(self) -> tuple[Ints, list[str]]:
        if self.context.options.period is not None:
            names = quoted(self.values)
            raise ambiguous(
                f"{self.place} holds words ({names}), which have no length. Remove network.period, "
                "or write numbers or dates such as 2024-03-31.",
                choice("Make each a period", period=None),
            )
        limits.check_periods(self.place, len(self.values))
        orders = possible_orders(self.values.to_pylist())
        if len(orders) == 1:
            return self._each(np.array(orders[0], dtype=float))
        as_listed = array_of(pc.dictionary_encode(pc.utf8_lower(self.values)).indices).tolist()
        order = as_listed if not orders or as_listed in orders else min(orders)
        periods, labels = self._each(np.array(order, dtype=float))
        self.context.warn(
            f"The order of the periods in {self.place} cannot be told from their names. It was "
            f"taken to be {phrases.listed(labels, 8)}. If that is wrong, number them."
        )
        return periods, labels

    def _each(self, times: Floats) -> tuple[Ints, list[str]]:
        """A period for each distinct time, called as it is first written."""
        _, first, periods = np.unique(times, return_index=True, return_inverse=True)
        limits.check_periods(self.place, len(first))
        return periods, self.values.take(first).to_pylist()

    def _binned(self, times: Floats, span: Span, *, dated: bool) -> tuple[Ints, list[str]]:
        bins = span.bins(times)
        limits.check_periods(self.place, bins.max() + 1)
        starts = span.starts(times.min(), int(bins.max()) + 1)
        labels = dates.written(starts) if dated else [f"{start:.15g}" for start in starts]
        return bins.astype(int), labels

    def _span(self, text: str) -> Span:
        if (span := Span.named(text)) is None:
            raise InputError(
                f'network.period is "{text}", which is no length of time. Write a number, or one '
                'with seconds, minutes, hours, days, weeks, months or years, as in "2 weeks".'
            )
        return span


def _differ(times: Floats, other: Floats, *, by_rank: bool) -> bool:
    if by_rank:
        times, other = (
            np.unique(own, return_inverse=True)[1].astype(float) for own in (times, other)
        )
    return bool((times != other).any())
