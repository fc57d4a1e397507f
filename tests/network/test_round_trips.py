"""Random networks in every format come back whole; damaged copies give our error or a network."""

import contextlib
import json
from pathlib import Path

import numpy as np
import pytest
from hypothesis import HealthCheck, given, settings
from hypothesis import strategies as st

from ferment_abm.errors import InputError
from ferment_abm.network.options import ReadOptions
from ferment_abm.network.read import read_network
from network.network_files import LISTS, NUMBERED, WRITERS, ties

SHARED = Path(__file__).parents[3] / "shared"
NAMES = ["Ada Lovelace", "NA", "007", "7", "#metoo", "Zoë", "O'Neil", "Li, Wei", "李", "a&b", "x"]
seeded = settings(
    max_examples=15,
    derandomize=True,
    deadline=None,
    database=None,
    suppress_health_check=[HealthCheck.function_scoped_fixture],
)


@st.composite
def networks(draw):
    names = ["Ben", *draw(st.lists(st.sampled_from(NAMES), min_size=2, max_size=8, unique=True))]
    rng, directed = np.random.default_rng(draw(st.integers(0, 2**32))), draw(st.booleans())
    matrix = rng.choice([0, 0, 0, 1, 2, 0.25, 12.5], (len(names),) * 2)
    matrix[0, 1], matrix[1, 0] = 3, 0  # at least one tie, and asymmetric if directed
    order = rng.permutation(len(names))
    matrix = matrix if directed else np.triu(matrix) + np.triu(matrix, 1).T
    return [names[k] for k in order], matrix[order][:, order], directed


@pytest.mark.parametrize("file", WRITERS)
@seeded
@given(networks())
def test_a_network_comes_back(read, file, written):
    names, matrix, directed = written
    options = {"directed": directed} if file in LISTS else {}
    network = read(WRITERS[file](*written), file, **options)
    if file in NUMBERED:
        names = [str(k + 1) for k in range(len(names))]
    assert ties(network) == {(names[i], names[j]): matrix[i, j] for i, j in np.argwhere(matrix)}
    assert network.directed == directed
    assert network.weights.has_canonical_format
    assert file in LISTS or list(network.names) == names


@pytest.mark.parametrize("file", WRITERS)
@seeded
@given(networks(), st.integers(0, 2**32))
def test_damage_gives_no_other_exception(read, file, written, seed):
    whole, rng = WRITERS[file](*written), np.random.default_rng(seed)
    at = int(rng.integers(len(whole)))
    insert = bytes(rng.choice(list(b'\n\n ",;*[]<>-.09:e\xff\x00'), 2).tolist())
    for damaged in (
        whole[:at],
        whole[:at] + insert + whole[at + 1 :],
        whole[:at] + whole[at + 9 :],
    ):
        with contextlib.suppress(InputError):
            network = read(damaged, file)
            assert network.weights.shape == (len(set(network.ids)),) * 2
            assert (network.weights.data > 0).all()


def public_cases():
    listings = (SHARED / folder / "expected.json" for folder in ("networks", "exports"))
    return {
        name: {"path": listing.parent / name, **case}
        for listing in listings
        if listing.exists()
        for name, case in json.loads(listing.read_text("utf-8")).items()
    }


@pytest.mark.parametrize("name", public_cases())
def test_public_files(name):
    case = public_cases()[name]
    options = {key.removeprefix("network."): value for key, value in case.get("set", {}).items()}
    network = read_network(case["path"], ReadOptions(**options))
    assert (network.size, network.tie_count) == (case["nodes"], case["ties"])
    assert network.directed == case.get("directed", False)
