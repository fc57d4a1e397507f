import numpy as np
import pandas as pd
from hypothesis import given, settings
from hypothesis import strategies as st

from ferment_abm.support import spreadsheet

HARMLESS = st.text('ab ,"\r\né1', max_size=4).map("a{}".format)


def written(table, folder):
    spreadsheet.write_csv(table, folder / "table.csv")
    return (folder / "table.csv").read_bytes()


@settings(max_examples=60, deadline=None, derandomize=True)
@given(
    st.lists(
        st.tuples(
            st.floats(),
            st.none() | st.integers(-9, 2**62),
            st.none() | HARMLESS,
            st.sampled_from([None, 1, 1.0, True, "1", -0.5, np.nan]),
        )
    )
)
def test_plain_cells_are_spelled_as_by_pandas(tmp_path_factory, rows):
    numbers, whole, text, mixed = zip(*rows, strict=True) if rows else [()] * 4
    table = pd.DataFrame(
        {
            "a, b": np.array(numbers, dtype=float),
            "whole": pd.array(whole, dtype="Int64"),
            "text": pd.array(text, dtype="string"),
            "kind": pd.Categorical(text),
            "mixed": pd.Series(mixed, dtype=object),
        }
    )
    for part in (table, table[["text"]]):
        expected = part.to_csv(index=False, lineterminator="\r\n")
        encoding = "utf-8" if expected.isascii() else "utf-8-sig"
        assert written(part, tmp_path_factory.getbasetemp()) == expected.encode(encoding)


def test_formulas_stay_text_and_a_late_accent_brings_the_mark(tmp_path, monkeypatch):
    monkeypatch.setattr(spreadsheet, "_BLOCK", 2)
    table = pd.DataFrame({"=x": ["=1,2", "-3", "é"], "ok": pd.array([True, None, False])})
    text = "'=x,ok\r\n\"'=1,2\",TRUE\r\n-3,\r\né,FALSE\r\n"
    assert written(table, tmp_path) == text.encode("utf-8-sig")
