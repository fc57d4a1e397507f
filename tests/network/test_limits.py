"""A small file that stands for a huge one is refused before room is made for it."""

import gzip
import struct
import tracemalloc

import pandas as pd
import pytest

from ferment_abm.network import limits
from network.network_files import old_workbook, open_document_of, spss

LITTLE_MEMORY = 50e6  # bytes; each of these files would need gigabytes


def _repeated(rows, columns):
    cell = f'<table:table-cell table:number-columns-repeated="{columns}"><text:p>x</text:p>'
    row = f'<table:table-row table:number-rows-repeated="{rows}">{cell}</table:table-cell>'
    return open_document_of(f"<table:table>{row}</table:table-row></table:table>")


def _spss_declaring(rows):
    content = bytearray(spss(pd.DataFrame({"source": [1.0], "target": [2.0]})))
    struct.pack_into("<i", content, 80, rows)  # the header's count of cases
    again = content.index(struct.pack("<4i", 7, 16, 8, 2))  # the record that repeats it in 64 bits
    struct.pack_into("<q", content, again + 24, rows)
    return bytes(content)


@pytest.mark.parametrize(
    ("name", "content", "options"),
    [
        ("long.ods", lambda: _repeated(10**9, 2), {}),
        ("wide.ods", lambda: _repeated(2, 10**9), {}),
        ("long.sav", lambda: _spss_declaring(10**8), {}),
        ("deep.json", lambda: '{"nodes":' + "[" * 100_000, {}),
        ("wide.gdf", lambda: "nodedef>" + "a," * 60_000, {}),
        ("wide.vna", lambda: "*Node data\n" + "a " * 60_000, {}),
        ("wide.sif", lambda: "a knows " + "b " * 60_000, {}),
        (
            "one-event.csv",
            lambda: "person,event\n" + "".join(f"p{k},fair\n" for k in range(20_000)),
            {"project": "rows"},
        ),
    ],
)
def test_a_file_past_a_limit(refusal, name, content, options):
    content = content()
    tracemalloc.start()
    message = refusal(content, name, **options)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert "limit" in message
    assert peak < LITTLE_MEMORY


def test_the_limits_on_bytes_and_cells_hold_for_every_format(refusal, monkeypatch):
    monkeypatch.setattr(limits, "MOST_JSON_BYTES", 100)
    monkeypatch.setattr(limits, "MOST_CELLS", 100)
    assert "limit" in refusal(gzip.compress(b'{"nodes": [' + b" " * 200 + b"]}"), "big.json.gz")
    assert "limit" in refusal(old_workbook(Sheet=[["a", "b"]] * 60), "big.xls")
