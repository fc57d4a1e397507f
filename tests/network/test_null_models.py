"""Unequal blocks, the homophily family and the shuffle."""

from collections import Counter

import networkx as nx
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import optimize, sparse, stats

import ferment_abm as fa
from ferment_abm.network.network import Network
from ferment_abm.network.shuffle import shuffled
from ferment_abm.scenario.network_source import build_network


def drawn(seed=1, **keys):
    return build_network(fa.load_scenario(None, {"seed": seed, "network": keys}))


@pytest.mark.parametrize("sizes", [[0.7, 0.2, 0.1], [700, 200, 100]])
def test_unequal_blocks_have_their_sizes_degree_and_mixing(sizes):
    keys = {"nodes": 1000, "mean_degree": 20, "mixing": 0.2, "connected": False}
    network = drawn(family="stochastic_block", sizes=sizes, **keys)
    block, ties = network.columns["block"], network.weights.tocoo()
    assert Counter(block) == {1: 700, 2: 200, 3: 100}
    # Four standard errors of 10,000 ties.
    assert network.tie_count == pytest.approx(10_000, abs=400)
    assert np.mean(block[ties.row] != block[ties.col]) == pytest.approx(0.2, abs=0.016)


def test_equal_sizes_are_the_equal_blocks():
    equal, given = (
        drawn(family="stochastic_block", nodes=51, **k) for k in ({}, {"sizes": [0.5] * 2})
    )
    assert not (equal.weights != given.weights).nnz


@pytest.mark.parametrize(
    ("sizes", "fault"),
    [([0.8, 0.8], "adds up to 1.6"), ([1.2, -0.2], "more than 0"), ([0.99, 0.01], "fewer than 2")],
)
def test_sizes_that_make_no_blocks_are_refused(sizes, fault):
    with pytest.raises(fa.InputError, match=fault):
        drawn(family="stochastic_block", sizes=sizes)


def expected_shares(f, h):
    """Karimi and others' mean field: of the ties, those within the minority, and the majority."""

    def to_minority(c):  # from a newcomer of each group, where the minority has the share c of ends
        return h * c / (h * c + (1 - h) * (1 - c)), (1 - h) * c / ((1 - h) * c + h * (1 - c))

    def surplus(c):
        own, other = to_minority(c)
        return (f + f * own + (1 - f) * other) / 2 - c

    own, other = to_minority(optimize.brentq(surplus, 1e-9, 1 - 1e-9))
    return f * own, (1 - f) * (1 - other)


@pytest.mark.parametrize(("f", "h"), [(0.2, 0.8), (0.2, 0.5), (0.3, 0.2), (0.5, 0.9)])
def test_the_homophily_family_has_the_expected_shares_of_ties(f, h):
    shares = []
    for seed in range(10):
        network = drawn(
            seed, family="homophily", nodes=2000, mean_degree=4, minority=f, homophily=h
        )
        minority, ties = network.columns["minority"], network.weights.tocoo()
        ends = minority[ties.row] + minority[ties.col]
        shares.append([np.mean(ends == 2), np.mean(ends == 0)])
        assert minority.sum() == f * 2000
    # The first few people's groups move one network's shares by about 0.02.
    assert np.mean(shares, axis=0) == pytest.approx(expected_shares(f, h), abs=0.02)


@pytest.mark.parametrize("h", [0, 1])
def test_extreme_homophily_allows_only_one_sort_of_tie(h):
    network = drawn(family="homophily", homophily=h, connected=False)
    minority, ties = network.columns["minority"], network.weights.tocoo()
    assert set(minority[ties.row] == minority[ties.col]) == {bool(h)}


@given(st.integers(0, 10**6), st.booleans(), st.floats(0.02, 1))
def test_the_shuffle_keeps_every_degree_weight_and_self_tie(seed, directed, density):
    rng = np.random.default_rng(seed)
    weights = (rng.random((15, 15)) < density) * rng.uniform(-1, 2, (15, 15))
    weights = weights if directed else np.triu(weights) + np.triu(weights, 1).T
    network = Network([str(i) for i in range(15)], sparse.csr_array(weights), directed, True)
    after = shuffled(network, rng).weights.toarray()
    for axis in (0, 1):
        assert ((after != 0).sum(axis) == (weights != 0).sum(axis)).all()
    assert (after.diagonal() == weights.diagonal()).all()
    assert sorted(after.ravel()) == sorted(weights.ravel())
    assert directed or (after == after.T).all()


def test_the_shuffle_draws_each_graph_with_those_degrees_equally_often():
    # Six people with one tie each can be paired off in 15 ways.
    weights = sparse.csr_array(nx.to_numpy_array(nx.Graph([(0, 1), (2, 3), (4, 5)])))
    network, rng = Network(list("abcdef"), weights), np.random.default_rng(0)
    seen = Counter(tuple(shuffled(network, rng).weights.indices) for _ in range(300))
    assert len(seen) == 15
    assert stats.chisquare(list(seen.values())).pvalue > 0.001


def test_a_shuffled_run_loses_its_communities_and_opens_as_it_was(tmp_path):
    keys = {"network.family": "stochastic_block", "network.nodes": 300, "network.mean_degree": 12}
    keys |= {"steps": 2, "control.policy": "none", "network.shuffle": True}
    run = fa.run(None, keys)
    block = run.people.set_index("id")["data_block"]
    between = block[run.ties["source"]].to_numpy() != block[run.ties["target"]].to_numpy()
    assert between.mean() == pytest.approx(0.5, abs=0.05)
    assert run.people["degree"].equals(
        fa.run(None, keys | {"network.shuffle": False}).people["degree"]
    )
    folder = run.save(tmp_path / "run")
    assert fa.load_run(folder).ties.equals(run.ties)
    assert fa.run(folder).ties.equals(run.ties)
