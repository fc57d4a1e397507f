import networkx as nx
import numpy as np
import pytest
from scipy import sparse
from scipy.sparse import csgraph

import ferment_abm as fa
from ferment_abm.extend import Family
from ferment_abm.kinds.registry import built_in
from ferment_abm.network.attachment import attached
from ferment_abm.network.network import Network
from ferment_abm.scenario.network_source import build_network

FAMILIES = built_in(Family)


def drawn(**keys):
    return build_network(fa.load_scenario(None, {"network": keys}))


@pytest.mark.parametrize("ties", [1, 1.5, 2.25, 3, 3.9, 12])
@pytest.mark.parametrize("nodes", [13, 50, 700])
def test_a_seed_attaches_people_as_in_networkx(nodes, ties):
    for seed in range(5):
        if ties % 1:
            graph = nx.dual_barabasi_albert_graph(nodes, int(ties) + 1, int(ties), ties % 1, seed)
        else:
            graph = nx.barabasi_albert_graph(nodes, ties, seed)
        ours = np.sort(attached(nodes, ties, seed), axis=1).tolist()
        assert sorted(ours) == sorted(map(sorted, graph.edges))


def test_the_schema_lists_every_family():
    listed = fa.Scenario.model_json_schema()["$defs"]["NetworkKeys"]["properties"]["family"]["enum"]
    assert set(listed) >= set(FAMILIES)


@pytest.mark.parametrize(
    ("family", "ties"),
    [
        ("barabasi_albert", 3 * 47),
        ("regular", 150),
        ("watts_strogatz", 150),
        ("random_geometric", 150),
        ("grid", 6 * 7 + 1 + 42),
        ("ring", 50),
        ("star", 49),
        ("complete", 1225),
        ("karate", 78),
    ],
)
def test_tie_counts(family, ties):
    network = drawn(family=family)
    assert network.tie_count == ties
    assert csgraph.connected_components(network.weights)[0] == 1
    assert (network.weights != network.weights.T).nnz == 0


@pytest.mark.parametrize("family", ["barabasi_albert", "erdos_renyi", "stochastic_block"])
def test_mean_degree(family):
    network = drawn(family=family, nodes=4000, mean_degree=5, connected=False)
    assert network.degree.mean() == pytest.approx(5, rel=0.04)


def test_mixing_is_the_share_of_ties_between_blocks():
    network = drawn(family="stochastic_block", nodes=3000, blocks=3, mixing=0.2, connected=False)
    ties, block = network.weights.tocoo(), network.columns["block"]
    assert np.mean(block[ties.row] != block[ties.col]) == pytest.approx(0.2, abs=0.02)


def test_karate_has_weights_only_if_asked():
    assert drawn(family="karate").weights.max() == 1
    assert drawn(family="karate", weighted=True).weights.max() == 7


def test_a_graph_that_never_connects_names_the_cure():
    with pytest.raises(fa.InputError, match='component = "largest"'):
        drawn(family="erdos_renyi", nodes=2000, mean_degree=1)
    assert drawn(family="erdos_renyi", nodes=2000, mean_degree=1, component="largest").size < 2000


@pytest.mark.parametrize(
    "keys",
    [
        {"family": "regular", "nodes": 9, "mean_degree": 3},
        {"family": "watts_strogatz", "mean_degree": 5},
        {"family": "barabasi_albert", "mean_degree": 1},
        {"family": "erdos_renyi", "nodes": 5},
    ],
)
def test_an_impossible_mean_degree(keys):
    with pytest.raises(fa.InputError, match=r"network\.mean_degree must be"):
        drawn(**keys)


def test_components():
    ends = ([0, 1, 1, 3], [1, 0, 2, 4])
    network = Network(list("abcde"), sparse.csr_array((np.ones(4), ends), shape=(5, 5)), True)
    assert network.component("largest").ids == ["a", "b", "c"]
    assert network.component("largest_strong").ids == ["a", "b"]
