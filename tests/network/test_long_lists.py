"""The paths that only long lists take, against plain Python."""

import numpy as np
import pyarrow as pa
import pytest

from ferment_abm.network import long_columns, numbering
from network.network_files import ties

ODD = ["", "a", "a\0", "ab", "12345678", "123456789", "Zoë", "李", "x" * 23, "x" * 24, "x" * 64]


@pytest.fixture
def short_blocks(monkeypatch):
    monkeypatch.setattr(long_columns, "_SHORT", 0)
    monkeypatch.setattr(long_columns, "_BLOCK", 37)
    monkeypatch.setattr(numbering, "_ROWS", 29)


@pytest.mark.parametrize("clashing", [False, True])
def test_every_cell_gets_its_own_value(short_blocks, monkeypatch, clashing):
    if clashing:
        monkeypatch.setattr(long_columns, "_hashes", lambda words: words[:, 0] << 62)
    names = ODD + [f"user{k}" for k in range(200)]
    cells = [names[k] for k in np.random.default_rng(0).integers(len(names), size=2000)]
    values, codes = long_columns.distinct(pa.array(["cut off", *cells])[1:])
    assert values.take(codes).to_pylist() == cells
    assert len(values) == len(set(cells))


@pytest.mark.parametrize("odd", ["007", "+7", "-7", "-0", "0x1F", "7.0", "", " 7", "٧", "9" * 10])
def test_only_plain_spellings_are_integers(short_blocks, odd):
    plain = [str(k * k) for k in range(100)]
    assert long_columns.plain_integers(pa.array(plain)).tolist() == [k * k for k in range(100)]
    assert long_columns.plain_integers(pa.chunked_array([plain, [odd]])) is None


@pytest.mark.parametrize("prefix", ["", "user"])
def test_people_are_numbered_as_they_appear(read, short_blocks, prefix):
    pairs = np.random.default_rng(1).integers(300, size=(1000, 2)).tolist()
    pairs = [(f"{prefix}{a}", f"{prefix}{b}") for a, b in pairs]
    network = read("from,to\n" + "".join(f"{a},{b}\n" for a, b in pairs), directed=True)
    assert network.ids == list(dict.fromkeys(name for pair in pairs for name in pair))
    assert ties(network) == dict.fromkeys(pairs, 1)


@pytest.mark.parametrize("people", [3, 40, 20_000])
@pytest.mark.parametrize("prefix", ["", "u"])
def test_whole_weights_with_no_header_are_weights_in_any_order(read, people, prefix):
    # Among 20,000 the first rows each start with someone new, as those of a survey do.
    rng, expected, lines = np.random.default_rng(2), {}, []
    for a, b, weight in rng.integers(1, [people + 1, people + 1, 9], size=(3 * people, 3)).tolist():
        pair = f"{prefix}{a}", f"{prefix}{b}"
        expected[pair] = expected.get(pair, 0) + weight
        lines.append(f"{pair[0]} {pair[1]} {weight}\n")
    assert ties(read("".join(lines), directed=True)) == expected
