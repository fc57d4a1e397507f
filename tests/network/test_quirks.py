"""Random networks in every layout, saved as people do, come back or get a message."""

import csv
import io

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from ferment_abm.errors import InputError
from network.network_files import old_workbook, open_document, spss, stata, ties, workbook
from network.test_round_trips import seeded

NAMES = ["Ada", "Ben", "Zoë", "Di Wu", "O'Neil", "Eli", "Fay", "Gus", "Hanna", "Ivo"]


def _named(names, row):
    return [names[j] for j in np.flatnonzero(row)]


def edge_list(names, listens, rng):
    rows = [[names[i], names[j], rng.choice([1, 2.5])] for i, j in np.argwhere(listens)]
    return [["ego", "alter", "weight"], *rows]


def timed_list(names, listens, rng):
    rows = [[f"2024-03-{i + 10}", names[i], names[j]] for i, j in np.argwhere(listens)]
    return [["date", "ego", "alter"], *rows]


def dyads(names, listens, rng):
    no, yes = [("no", "yes"), ("FALSE", "TRUE"), (0, 1), ("nein", "ja")][rng.integers(4)]
    pairs = np.argwhere(~np.eye(len(names), dtype=bool))
    rows = [[names[i], names[j], yes if listens[i, j] else no] for i, j in pairs]
    return [["ego", "alter", str(rng.choice(["tie", "advice", "asks"]))], *rows]


def nominations(names, listens, rng):
    width, gap = int(listens.sum(axis=1).max()) + 1, str(rng.choice(["", "NA", "99", "-9", "none"]))
    stem = rng.choice(["friend{}", "choice_{}", "nom{}"])
    rows = [
        [name, 20.5 + k, *(_named(names, row) + [gap] * width)[:width]]
        for k, (name, row) in enumerate(zip(names, listens, strict=True))
    ]
    return [["id", "age", *(stem.format(k + 1) for k in range(width))], *rows]


def lists_in_cells(names, listens, rng):
    mark = str(rng.choice([";", "; ", ", ", "|"]))
    rows = [[n, mark.join(_named(names, row))] for n, row in zip(names, listens, strict=True)]
    return [["name", "friends"], *rows]


def roster(names, listens, rng):
    no, yes = [("", "x"), (0, 1), ("No", "Yes")][rng.integers(3)]
    rows = [
        [n, *(yes if tie else no for tie in row)] for n, row in zip(names, listens, strict=True)
    ]
    return [["name", *(f"Whom do you ask? [{name}]" for name in names)], *rows]


def coded_matrix(names, listens, rng):
    cells = np.where(listens, 1, rng.choice([0, 0, 0, 0, 9], listens.shape))
    return [["", *names], *([name, *row] for name, row in zip(names, cells.tolist(), strict=True))]


def as_text(rows, rng):
    separator = str(rng.choice([",", ";", "\t"]))
    if separator == ";":
        rows = [[c if isinstance(c, str) else str(c).replace(".", ",") for c in r] for r in rows]
    stream = io.StringIO()
    quoting = csv.QUOTE_ALL if rng.random() < 0.3 else csv.QUOTE_MINIMAL
    csv.writer(stream, delimiter=separator, quoting=quoting).writerows(rows)
    return stream.getvalue().encode(rng.choice(["utf-8", "utf-8-sig", "utf-16", "cp1252"]))


def untidy(rows, rng):
    """With a title, empty rows, and another letter case in the header, each by chance."""
    head, *body = rows
    head = [name.upper() for name in head] if head[0] and rng.random() < 0.3 else head
    blank = [""] * len(head)
    if rng.random() < 0.4:
        body.insert(int(rng.integers(1, len(body))), blank)
    title = [["Advice in the office, spring 2024", *blank[1:]], blank] if rng.random() < 0.4 else []
    return [*title, head, *body, *[blank] * int(rng.integers(3))]


def _frame(rows):
    return pd.DataFrame(rows[1:], columns=rows[0]).astype(str)


SHEETS = {
    "csv": lambda rows, rng: as_text(untidy(rows, rng), rng),
    "xlsx": lambda rows, rng: workbook(Sheet1=untidy(rows, rng)),
    "xls": lambda rows, rng: old_workbook(Sheet1=untidy(rows, rng)),
    "ods": lambda rows, rng: open_document(Sheet1=untidy(rows, rng)),
}
DATA_SETS = {"sav": lambda rows, _: spss(_frame(rows)), "dta": lambda rows, _: stata(_frame(rows))}
LAYOUTS = [edge_list, timed_list, dyads, nominations, lists_in_cells, roster, coded_matrix]


@pytest.mark.parametrize("layout", LAYOUTS)
@settings(seeded, max_examples=40)
@given(st.integers(0, 2**32))
def test_a_survey_comes_back(read, layout, seed):
    rng = np.random.default_rng(seed)
    size = int(rng.integers(4, len(NAMES) + 1))
    names = rng.permutation(NAMES if rng.random() < 0.6 else list(map(str, range(1, 11))))
    names = names[:size].tolist()
    listens = rng.random((size, size)) < 0.3
    listens[np.arange(size), np.arange(size) - 1] = True  # so that a list names everyone
    np.fill_diagonal(listens, False)
    rows = layout(names, listens, rng)
    rows = [[cell.item() if isinstance(cell, np.generic) else cell for cell in r] for r in rows]
    # A variable's name cannot be empty, or a question.
    writers = SHEETS if layout in (roster, coded_matrix) else SHEETS | DATA_SETS
    kind = str(rng.choice(["csv", "csv", *writers]))
    content = writers[kind](rows, rng)
    expected = {(names[j], names[i]) for i, j in np.argwhere(listens)}
    options = {"arrows": "listens_to", "directed": True}
    if layout is coded_matrix and any(9 in row[1:] for row in rows[1:]):
        try:
            told = " ".join(read(content, f"ties.{kind}", **options).warnings)
        except InputError as error:
            told = str(error)
        assert "network.missing = [9]" in told
        options["missing"] = [9]
    network = read(content, f"ties.{kind}", **options)
    assert (set(network.ids), set(ties(network))) == (set(names), expected)
    if layout is edge_list:
        assert ties(network) == {(alter, ego): weight for ego, alter, weight in rows[1:]}
