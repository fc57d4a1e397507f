"""The ways in which a table can hold ties, and which of them a given table uses."""

from __future__ import annotations

from ferment_abm.errors import InputError
from ferment_abm.network.context import Context
from ferment_abm.network.draft import Draft
from ferment_abm.network.layouts import (
    edge_list,
    incidence,
    list_header,
    matrix,
    matrix_shape,
    names,
    nominations,
    questions,
    roster,
)
from ferment_abm.network.tables import header
from ferment_abm.network.tables.table import Table

_LAYOUTS = {
    "edge_list": edge_list.read,
    "matrix": matrix.read,
    "nominations": nominations.read,
    "adjacency_list": nominations.read_adjacency_list,
    "roster": roster.read,
    "incidence": incidence.read,
}


def read_table(table: Table, context: Context, default: str | None = None) -> Draft:
    """The people and ties in a table, whatever its layout."""
    context.heed("layout")
    if table.width < 2:
        raise table.places.error(
            0,
            "a tie needs two people, but only one column was found. Separate the cells with "
            "commas, semicolons, tabs or spaces.",
        )
    table = names.without_brackets(header.without_footnotes(table, context))
    layout = context.options.layout or default or evident_layout(table, context)
    if context.options.project and layout in (None, "matrix"):
        layout = "incidence" if layout or incidence.fits(table) else "edge_list"
    draft = _LAYOUTS[layout or _likely_layout(table, context)](table, context)
    if not len(draft.ids):
        raise InputError(f"{table.places.name} has a header but no ties. Export it again.")
    return draft


def evident_layout(table: Table, context: Context) -> str | None:
    """The layout that the options, the header or the shape point to, if any."""
    options = context.options
    if isinstance(options.target, list):
        return "nominations"
    if options.target is not None or list_header.known_header(table) is not None:
        return "edge_list"
    if matrix_shape.fits(table) and not (options.time and matrix_shape.may_be_a_list(table)):
        return "roster" if _is_more_than_a_matrix(table, context) else "matrix"
    if options.project and incidence.fits(table):
        return "matrix"
    if options.header is not False and roster.find(table):
        return "roster"
    if nominations.fits(table, context):
        return "nominations"
    return None if options.source is None else "edge_list"


def _is_more_than_a_matrix(table: Table, context: Context) -> bool:
    """Whether the columns of people come after some about the respondent, or under a question."""
    found = None if context.options.project else roster.find(table)
    if found is None:
        return False
    stem, listed = next(iter(found.questions.items()))
    # R puts X or V before the numbers that label a matrix.
    return min(listed.values()) > 1 or (len(stem) > 1 and matrix_shape.header_row(table) is None)


def _likely_layout(table: Table, context: Context) -> str:
    """Where neither the header nor the shape says, what the values do."""
    if context.options.header is not False and questions.found_by_values(table):
        return "nominations"
    matrix_shape.refuse_oblong(table)
    return "edge_list"
