"""Panels as people save them: read rightly, or refused with the row and a cure that works."""

import io
import re
from datetime import date

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

import ferment_abm as fa
from ferment_abm.fitting.panel.read import natural_order, read_panel
from ferment_abm.network.context import Context
from ferment_abm.network.options import ReadOptions
from ferment_abm.network.read import read_network
from ferment_abm.scenario.keys.fit import FitKeys

NETWORK = read_network(
    pd.DataFrame({"source": ["Ada", "Ben"], "target": ["Ben", "Cy"]}), ReadOptions(directed=False)
)
ANSWERS = [[1.5, 2, 3], [4, np.nan, 6], [7, 8, 9]]
LONG = (
    "person,wave,opinion\nAda,9,1.5\nBen,9,2\nCy,9,3\nAda,10,4\nCy,10,6\n"
    "Cy,11,9\nBen,11,8\nAda,11,7\n"
)
WIDE = "name,age,trust10,trust9,trust11\nCy,30,6,3,9\nAda,41,4,1.5,7\nBen,52,,2,8\n"


@pytest.fixture
def read(tmp_path):
    def call(source, scale=None, **keys):
        if isinstance(source, str):
            (tmp_path / "panel.csv").write_text(source, "utf-8")
            source = tmp_path / "panel.csv"
        context = Context("the panel", ReadOptions())
        return read_panel(source, FitKeys(**keys), NETWORK, scale, context).opinions

    return call


def waves(*names):
    text = LONG
    for old, new in zip((",9,", ",10,", ",11,"), names, strict=True):
        text = text.replace(old, f',"{new}",')
    return text


@pytest.mark.parametrize(
    "text",
    [
        LONG,
        WIDE,
        LONG.replace(",", ";").replace(".", ","),
        LONG.replace(",", "\t"),
        LONG.replace("person,wave,opinion", "ID,Round,Trust"),
        LONG.partition("\n")[2],
        "Our survey\n\n" + LONG.replace("\nCy", "\n,,\nCy"),
        "Our survey,,,,\n" + WIDE + "\n\n",
        LONG + "Ben,10,NA\n",
        WIDE.replace(",,", ",Refused,"),
        WIDE.replace("trust10,trust9,trust11", "post,pre,follow-up"),
        WIDE.replace("trust10,trust9,trust11", "2021,2019,2023"),
        waves("Wave 9", "wave 10", "WAVE 11"),
        waves("28.12.2023", "4.1.2024", "1.2.2024"),
        waves("12/28/2023", "1/4/2024", "2/1/2024"),
        waves("Dec 28, 2023", "4 January 2024", "2024-02-01 09:30:00"),
    ],
)
def test_every_spelling_gives_the_same_panel(read, text):
    np.testing.assert_array_equal(read(text), ANSWERS)


@pytest.mark.parametrize(
    "names",
    [
        ["first", "second", "third"],
        ["baseline", "6 weeks", "3 months"],
        ["November", "January", "March"],
        ["Fall 2023", "Spring 2024", "Fall 2024"],
        ["Q4 2023", "Q1 2024", "Q2 2024"],
        ["t0", "t2", "t10"],
        ["-1", "0.5", "2"],
    ],
)
def test_words_have_their_natural_order(names):
    assert natural_order(names, "") == [0, 1, 2]
    assert natural_order(names[1:], "") == [0, 1]


@given(
    st.lists(st.dates(date(1970, 1, 1), date(2060, 1, 1)), unique=True, min_size=2, max_size=5),
    st.sampled_from(
        ["%Y-%m-%d", "%d/%m/%Y", "%m/%d/%Y", "%d.%m.%y", "%d %b %Y", "%B %d, %Y", "%Y%m%d"]
    ),
)
def test_dates_are_ordered_rightly_or_not_at_all(days, form):
    try:
        order = natural_order([day.strftime(form) for day in days], "")
    except fa.InputError as error:
        assert "more than one order" in str(error)
        assert form[:5] in ("%d/%m", "%m/%d", "%d.%m")
    else:
        assert order == [sorted(days).index(day) for day in days]


@pytest.mark.parametrize(
    ("text", "message", "cure"),
    [
        (LONG + "Ben,9,5\n", 'line 10: "Ben" already has a row for the wave "9", at line 3', None),
        (WIDE + "Cy,1,2,3,4\n", 'line 5: "Cy" already has a row, at line 2', None),
        (
            LONG + "Ben,10,dunno\n",
            'line 10: .* no number.* = \\["dunno"\\]',
            {"missing": ["dunno"]},
        ),
        (LONG + "Ben,10,99\n", "line 10: .* off agents.scale.* = \\[99\\]", {"missing": [99]}),
        (LONG + "Zoe,10,5\n", 'line 10: .* not have "Zoe".*"drop"', {"unknown_people": "drop"}),
        (LONG.replace("Cy", "CY"), 'line 4: .* It has "Cy", which differs only in', None),
        (re.sub(r",(wave|\d+),", ",", LONG), "it needs three", None),
        (LONG + ",10,5\n", "line 10: .* is empty", None),
        (LONG + "Ben,,5\n", "line 10: .* names no wave", None),
        (waves("x", "apple", "pie"), "no order.*fit.waves", {"waves": ["x", "apple", "pie"]}),
        (
            waves("01/02/2024", "02/01/2024", "05/05/2024"),
            "more than one order",
            {"waves": ["01/02/2024", "02/01/2024", "05/05/2024"]},
        ),
        (
            re.sub(r",\d\d", ",1,1", WIDE.replace("age", "fear1,fear2")),
            "several questions",
            {"opinion": "trust"},
        ),
    ],
)
def test_a_fault_is_named_and_its_cure_works(read, text, message, cure):
    with pytest.raises(fa.InputError, match=message):
        read(text, [0, 10])
    if cure:
        np.testing.assert_array_equal(read(text, [0, 10], **cure), ANSWERS)


def test_a_workbook_s_panel_is_found_among_its_sheets(read, tmp_path):
    long = pd.read_csv(io.StringIO(LONG))
    long["wave"] = pd.Timestamp(2023, 12, 1) + pd.to_timedelta(3 * long.wave, "D")
    for titles, keys in ((["People", "Survey"], {}), (["A", "B"], {"sheet": "b"})):
        with pd.ExcelWriter(tmp_path / "book.xlsx") as book:
            pd.DataFrame({"name": ["Ada"], "age": [41]}).to_excel(book, sheet_name=titles[0])
            long.to_excel(book, sheet_name=titles[1], index=False, startrow=2)
        np.testing.assert_array_equal(read(tmp_path / "book.xlsx", **keys), ANSWERS)
    later = read(tmp_path / "book.xlsx", sheet=2, waves=["2023-12-31", "2024-01-03"])
    np.testing.assert_array_equal(later, ANSWERS[1:])
    with pytest.raises(fa.InputError, match=r"fit\.sheet"):
        read(tmp_path / "book.xlsx")


def test_stata_s_codes_give_way_to_their_labels(read, tmp_path):
    long = pd.read_csv(io.StringIO(waves("pre", "post", "followup") + "Ben,post,99\n"))
    long = long.astype({"person": "category", "wave": "category"})
    labels = {"opinion": {99: "Don't know", 2: "None"}}
    long.to_stata(tmp_path / "panel.dta", write_index=False, value_labels=labels)
    np.testing.assert_array_equal(read(tmp_path / "panel.dta"), ANSWERS)


def test_spss_s_declared_gaps_are_no_answers(read, tmp_path):
    import pyreadstat

    wide = pd.read_csv(io.StringIO(WIDE)).fillna(-9).astype({"name": object})
    labels = {name: {9: "Fully"} for name in ("trust9", "trust11")}
    path = tmp_path / "panel.sav"
    pyreadstat.write_sav(wide, path, missing_ranges={"trust10": [-9]}, variable_value_labels=labels)
    np.testing.assert_array_equal(read(path), ANSWERS)


def test_frames_as_pandas_leaves_them(read):
    long = pd.read_csv(io.StringIO(LONG))
    indexed = long.set_index(["person", "wave"])
    for frame in (long, long.iloc[::-1], indexed, indexed.unstack(), indexed.opinion.unstack()):
        np.testing.assert_array_equal(read(frame), ANSWERS)
