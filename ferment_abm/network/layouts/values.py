"""The value of a tie in a cell: a number, a yes or a no, or a code for no answer."""

from __future__ import annotations

import numpy as np

from ferment_abm.errors import Answer
from ferment_abm.network.columns import MISSING, UNSAVED, among, is_number
from ferment_abm.network.context import Context
from ferment_abm.network.doubt import asking, choice
from ferment_abm.network.layouts import codes
from ferment_abm.network.places import excerpt
from ferment_abm.network.tables import answers
from ferment_abm.network.tables.table import Table
from ferment_abm.support import phrases
from ferment_abm.support.arrays import Floats


def values_in(table: Table, column: int) -> Floats:
    """A column's numbers, with 1 for yes and 0 for no, be they words or the labels of codes."""
    values, cells = table.numbers(column), table.columns[column]
    if np.isnan(values).any():
        values = np.where(np.isnan(values), answers.yes_or_no(cells), values)
    if (labels := table.labelled(column)) is not None:
        said = answers.yes_or_no(labels)
        said[answers.unanswered(labels) & ~np.isnan(values)] = 0
        values = np.where(np.isnan(said), values, said)
    return values


def weights_in(table: Table, column: int, context: Context, optional: bool) -> Floats:
    """The numbers in the column. Where a format makes weights `optional`, a missing one is 1."""
    weights, cells = values_in(table, column), table.columns[column]
    if (gaps := np.isnan(weights)).any():
        known = weights[~gaps]
        blank = gaps & codes.declared(cells, context)
        worded = np.isnan(table.numbers(column)[~gaps]).any()
        if np.isin(known, (0, 1)).all() and (worded or (not optional and (known == 0).any())):
            blank |= answers.unanswered(cells)
        if blank.any():
            count = phrases.counted(int(blank.sum()), "row")
            context.note(f"Read {count} with no answer in {table.title(column)} as no tie.")
        weights, gaps = np.where(blank, 0.0, weights), gaps & ~blank
    if context.options.weighted is False:
        return np.where(gaps, 1.0, weights)
    context.note(f"Took the weights from {table.title(column)} (network.weight).")
    if optional and gaps.any():
        absent = gaps & among(cells, MISSING)
        if absent.any():
            count = phrases.counted(int(absent.sum()), "tie")
            context.note(f"Gave the weight 1 to {count} with none.")
        weights, gaps = np.where(absent, 1.0, weights), gaps & ~absent
    if gaps.any():
        row = int(gaps.argmax())
        cell = table.cell(row, column)
        error = table.places.error(
            row,
            f"the weight in {table.title(column)} {not_a_number(cell)} "
            f"({phrases.counted(int(gaps.sum()), 'such tie')}). "
            + cure_for(cell, context)
            + " Or set network.weight to another column, or network.weighted = false.",
        )
        alike = choice("Every tie counts the same", weighted=False)
        raise asking(error, *choices_for(cell, context), alike)
    return weights


def cure_for(cell: str, context: Context) -> str:
    """What to do about a cell that should hold a tie's value."""
    if cell == UNSAVED:
        return answers.UNSAVED_CURE
    return (
        f"Write a number, 0 for no tie; if it means no answer, set {codes.line([cell], context)}."
    )


def choices_for(cell: str, context: Context) -> list[Answer]:
    """That cure as an answer, where a key gives it."""
    return [] if cell == UNSAVED else [codes.as_choice([cell], context)]


def not_a_number(cell: str) -> str:
    """Why a cell gave no number."""
    if cell == UNSAVED:
        return "is a formula with no saved value"
    if is_number(cell) and "e" not in cell.lower():
        return f"is {excerpt(cell)}, where the mark could be a decimal one or stand for thousands"
    return f"is {excerpt(cell)}, which is not a number" if cell else "is missing"
