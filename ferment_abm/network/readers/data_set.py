"""Stata and SPSS data sets that hold ties."""

from __future__ import annotations

from dataclasses import replace

from ferment_abm.network.columns import DECLARED_MISSING
from ferment_abm.network.data_file import DataFile
from ferment_abm.network.draft import Draft
from ferment_abm.network.layouts import read_table
from ferment_abm.network.tables.frames import coded_stata_table, is_stata, with_label_columns
from ferment_abm.network.tables.spss import coded_spss_table, is_spss


def recognises(file: DataFile) -> bool:
    """Whether it begins as one of the two programs begin their files."""
    return is_stata(file) or is_spss(file)


def read(file: DataFile) -> Draft:
    """The network in the data set, in any of a table's layouts."""
    options, spss = file.context.options, is_spss(file)
    table = coded_spss_table(file, DECLARED_MISSING) if spss else coded_stata_table(file)
    targets = options.target if isinstance(options.target, list) else [options.target]
    asked = [options.source, *targets, options.weight, options.time]
    if any(
        str(key).lower().endswith("_label") or (isinstance(key, int) and key > table.width)
        for key in asked
    ):
        table = with_label_columns(table)
    draft = read_table(table, file.context)
    return replace(draft, format=f"{'SPSS' if spss else 'Stata'} {draft.format}")
