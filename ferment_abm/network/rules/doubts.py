"""Doubting an implausible result, which is more often a misreading than a finding."""

from __future__ import annotations

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from ferment_abm.network.columns import Cells, among, array_of, matching, quoted
from ferment_abm.network.context import Context
from ferment_abm.network.doubt import choice
from ferment_abm.network.draft import PROJECT, PROJECTIONS, Direction, Draft, Ties
from ferment_abm.network.layouts import codes
from ferment_abm.network.long_columns import all_digits, holds_any
from ferment_abm.network.network import Network
from ferment_abm.network.tables import answers
from ferment_abm.support.arrays import Bools

_OTHER_ENDS = "check network.source and network.target"
_FEW = 4  # ties, or people in a census: fewer can look like anything
_LIST_MARK = r"\s*[;|,]\s*| (?:and|&) "
_MEASUREMENT = r"^-?\d+[.,]\d*[1-9]\d*$"


def doubt_listing(draft: Draft, context: Context) -> None:
    """Warn where the ends of the ties do not look like the same people."""
    ties, size = draft.ties, len(draft.ids)
    if context.options.project or not len(ties):
        return
    _doubt_census(ties, size, context)
    if draft.direction is Direction.MATRIX:
        return
    starts, ends = np.zeros((2, size), dtype=bool)
    starts[ties.sources], ends[ties.targets] = True, True
    if len(ties) >= _FEW and min(starts.sum(), ends.sum()) > 1 and not (starts & ends).any():
        context.warn(
            "Nobody is both at the start of a tie and at the end of one. If the two ends name "
            f"people in different ways, {_OTHER_ENDS}. Or is it two-mode data, such as people and "
            f"events? {PROJECT}",
            *PROJECTIONS,
        )
    own = int(np.count_nonzero(ties.sources == ties.targets))
    # A self-tie for everyone is a diagonal, written out.
    if _FEW < len(ties) < 2 * own < 2 * len(ties) and own != size:
        context.warn(f"Most ties of {context.name} join someone to themselves: {_OTHER_ENDS}.")
    ids = pa.array(draft.ids, pa.string()) if draft.id_cells is None else draft.id_cells
    _doubt_ids(ids, starts, ends, context)
    _doubt_lists(ids, context)
    if draft.direction is Direction.NOMINATIONS and "0" in ids.filter(ends & ~starts).to_pylist():
        context.warn(
            'Kept "0" among the people, though it names nobody itself. If it is a code for no '
            f"answer, set {codes.line(['0'], context)}.",
            codes.as_choice(["0"], context),
        )


def doubt_network(network: Network, context: Context) -> None:
    """Warn of a network in which nobody influences anyone."""
    if network.weights.nnz > network.size or network.tie_count or network.size < 2:
        return
    if context.options.project:
        cause = "no two of them share anything: check network.project"
    elif network.weights.nnz:
        cause = f"every tie joins someone to themselves: {_OTHER_ENDS}"
    else:
        cause = "no entry is a tie: check network.weight and network.missing"
    context.warn(f"There are no ties between the people of {context.name}, since {cause}.")


def _doubt_census(ties: Ties, size: int, context: Context) -> None:
    """Codes 1 and 2 for every pair are a yes and a no more often than two strengths."""
    if ties.weights is None or size < _FEW or context.options.weighted or context.options.missing:
        return
    every = len(ties) >= size * (size - 1) and ties.cover_every_pair(size)
    if every and set(np.unique(ties.weights)) == {1, 2}:
        context.warn(
            f"Every pair in {context.name} has the value 1 or 2, and was read as tied. If 2 means "
            f"no, set {codes.line(['2'], context)}; if they are strengths, set "
            "network.weighted = true.",
            codes.as_choice(["2"], context),
            choice("They are strengths", weighted=True),
        )


def _doubt_lists(ids: Cells, context: Context) -> None:
    """An id that is made of other people's ids is a list that was not taken apart."""
    if not holds_any(ids, b";|, "):
        return
    lists = ids.filter(pc.invert(pc.ascii_is_alnum(ids)))
    lists = lists.filter(matching(lists, _LIST_MARK))
    if not len(lists):
        return
    parts = pc.split_pattern_regex(lists, _LIST_MARK)
    unknown = ~array_of(pc.is_in(parts.flatten(), ids))
    owners = array_of(pc.list_parent_indices(parts))
    if len(found := lists.filter(np.bincount(owners, unknown, len(lists)) == 0)):
        context.warn(
            f"Among the people are what look like lists of several, {quoted(found)}. Give "
            "each tie a row of its own, or part the names with semicolons in the second column."
        )


def _doubt_ids(ids: Cells, starts: Bools, ends: Bools, context: Context) -> None:
    named = ids.filter(ends & ~starts)
    if len(odd := named.filter(codes.outlying(named, ids.filter(starts)))):
        context.warn(
            f"Kept {quoted(odd)} among the people, though far from every other id and never at the "
            "start of a tie. For codes that mean no answer, set "
            f"{codes.line(odd.to_pylist(), context)}.",
            codes.as_choice(odd.to_pylist(), context),
        )
    if all_digits(ids):
        return
    blank = ids.filter(among(ids, answers.NO_ANSWER))
    if len(blank := blank.filter(~matching(blank, "^(NA|Nan?)$"))):
        context.warn(
            f"Kept {quoted(blank)} among the people. For words that mean no answer, set "
            f"{codes.line(blank.to_pylist(), context)}.",
            codes.as_choice(blank.to_pylist(), context),
        )
    if len(said := named.filter(among(named, ("yes", "no", "true", "false")))) > 1:
        context.warn(f"Among the people are the answers {quoted(said)}: {_OTHER_ENDS}.")
    ids = ids.filter(pc.invert(pc.ascii_is_alnum(ids)))
    if len(failed := ids.filter(answers.errors(ids))):
        context.warn(
            f"Read {quoted(failed)}, a spreadsheet's error, as a person. Mend the formula."
        )
    measured = matching(ids, _MEASUREMENT)
    # A few ids such as 1.2 are numbered by group; measurements come in many lengths.
    measured &= (
        2 * measured.sum() > min(starts.sum(), ends.sum()) and context.options.source is None
    )
    if len(times := ids.filter(answers.times(ids) | measured & matching(ids, r"^-|^0|[.,]\d{3}"))):
        context.warn(
            f"Among the people are what look like times or measurements, {quoted(times)}: "
            f"{_OTHER_ENDS}. If a spreadsheet turned ids into dates, format them as text."
        )
