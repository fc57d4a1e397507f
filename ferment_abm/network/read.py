"""Read a network from a file or an object, and say what was done to it on the way.

A reader gives a Draft: people and ties as the source lists them. Codes are taken out of it,
what is implausible is doubted, and two-mode data is projected. Then the people table is joined to
it, and the rules on weights and direction, which all formats share, make it a Network.
"""

from __future__ import annotations

import os
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

from ferment_abm.errors import InputError
from ferment_abm.network.context import Context
from ferment_abm.network.data_file import DataFile
from ferment_abm.network.doubt import ambiguous, choice
from ferment_abm.network.draft import Draft
from ferment_abm.network.network import Network
from ferment_abm.network.objects import is_instance, name_of, read_object
from ferment_abm.network.options import ReadOptions
from ferment_abm.network.people.join import join_people, known_names
from ferment_abm.network.people.table import table_in_file, table_in_frame
from ferment_abm.network.readers import read_any_format
from ferment_abm.network.rules.direction import network_of
from ferment_abm.network.rules.doubts import doubt_listing, doubt_network
from ferment_abm.network.rules.projection import projected
from ferment_abm.network.rules.weight_codes import doubt_codes, without_codes
from ferment_abm.network.snapshot import restored


@dataclass(frozen=True)
class Reading:
    """A network, with the format of its file and, if that is text, its encoding."""

    network: Network
    format: str
    encoding: str | None


def read_network(source: Any, options: ReadOptions, people: Any = None) -> Network:
    """The Network in a file, a networkx graph, a DataFrame, a matrix or another Network.

    `people` is a DataFrame that stands in for the file `options.attributes`.
    """
    source = source if (kept := restored(source)) is None else kept
    if people is None and (people := restored(options.attributes)) is not None:
        options = options.model_copy(update={"attributes": None})
    if isinstance(source, str | os.PathLike):
        return read_file(Path(source), options, people).network
    context = Context(name_of(source), options)
    # A graph or a matrix that a program built was not read, and so cannot have been misread.
    parsed = is_instance(source, "pandas", "DataFrame")
    return _finish(read_object(source, context), people, context, doubt=parsed)


def read_file(path: Path, options: ReadOptions, people: Any = None) -> Reading:
    """The network in a file, and what kind of file that is."""
    context = Context(path.name, options)
    file = DataFile.open(path, context)
    draft = read_any_format(file)
    if not len(draft.ties):
        raise InputError(f"{path.name} lists no ties. If it is cut short, export it again.")
    return Reading(_finish(draft, people, context), draft.format, file.encoding)


def _finish(draft: Draft, people: Any, context: Context, *, doubt: bool = True) -> Network:
    if not len(draft.ids):
        raise InputError(f"There is nobody in {context.name}.")
    if context.options.time is not None and draft.ties.when is None and len(draft.ties):
        raise ambiguous(
            f"network.time is set, but {context.name} ({draft.format}) cannot say when a tie "
            "exists. Remove the key, or save the ties as a list with a column of times.",
            choice("The ties do not change", time=None, period=None),
        )
    draft = without_codes(draft, context)
    if doubt:
        doubt_codes(draft, context)
        doubt_listing(draft, context)
    if context.options.project:
        draft = projected(draft, context)
    network = network_of(_with_people(draft, people, context), context)
    if doubt or context.options.project:
        doubt_network(network, context)
    context.warn_of_idle_keys()
    return replace(
        network,
        notes=tuple(context.notes),
        warnings=tuple(context.warnings),
        checksums=context.checksums,
        questions=tuple(context.questions),
    )


def _with_people(draft: Draft, people: Any, context: Context) -> Draft:
    """Join the people sheet of the same file, and then the table that was given apart."""
    path = context.options.attributes
    apart = people is not None or path is not None
    if draft.people_table is not None:
        own = context.without("id") if apart else context
        draft = join_people(draft, draft.people_table, known_names(draft), own)
    if not apart:
        return draft
    known = known_names(draft)
    if people is None and path is not None:
        return join_people(draft, table_in_file(path, known, context), known, context)
    return join_people(draft, table_in_frame(people), known, context)
