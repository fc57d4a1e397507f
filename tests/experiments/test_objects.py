"""Sweeps on a network from Python."""

import networkx as nx
import numpy as np
import pandas as pd
import pytest

import ferment_abm as fa
from ferment_abm.network.options import ReadOptions
from ferment_abm.network.read import read_network
from ferment_abm.network.snapshot import snapshot_of

pytestmark = pytest.mark.usefixtures("no_processes")
SMALL = {"steps": 12, "goal.from_step": 6, "control.count": 2, "control.select": "degree"}
TIES = pd.DataFrame({"from": ["007", "#b", "Zoë"], "to": ["#b", "Zoë", "NA"]})
MATRIX = np.array([[0, 0.1, 0], [2, 0, np.nan], [1, 1, 0]])
OBJECTS = {
    "graph": nx.karate_club_graph(),
    "tuples": nx.grid_2d_graph(2, 3),
    "repeats": nx.MultiDiGraph([(2, 1), (1, 3, {"weight": 0.5}), (2, 1), (3, 3)]),
    "frame": TIES.assign(weight=np.float32([0.1, 2, 3])),
    "dated rows": TIES.astype("category").set_index(pd.date_range("2020", periods=3)),
    "nominations": pd.DataFrame(
        {"friend1": pd.array([2, 3, 1]), "friend2": pd.array([None, 1, 2])},
        pd.Index([1, 2, 3], name="id"),
    ),
    "labelled matrix": pd.DataFrame(MATRIX, list("abc"), list("abc")),
    "unnamed": pd.DataFrame([[5, 6], [6, 7], [7, 9]]),
    "array": MATRIX,
    "sparse": nx.to_scipy_sparse_array(nx.path_graph(4)),
}


@pytest.mark.parametrize("name", OBJECTS)
def test_a_snapshot_is_read_as_its_object_is(name, tmp_path):
    (path := tmp_path / "network.snapshot").write_bytes(snapshot_of(OBJECTS[name]))
    direct, stored = (read_network(source, ReadOptions()) for source in (OBJECTS[name], path))
    assert (direct.weights != stored.weights).nnz == 0
    assert (list(direct.ids), direct.directed) == (list(stored.ids), stored.directed)
    assert (direct.notes, direct.warnings) == (stored.notes, stored.warnings)
    np.testing.assert_equal(dict(direct.columns), dict(stored.columns))


def test_each_row_is_the_run_on_those_objects_and_a_changed_one_is_noticed(tmp_path):
    graph, out = nx.karate_club_graph(), tmp_path / "out"
    people = pd.DataFrame({"id": range(34), "zeal": np.linspace(0.1, 0.6, 34)})
    given = {"network": graph, "attributes": people}
    settings, vary = {**SMALL, "agents.initial": {"column": "zeal"}}, {"weighted": [True, False]}
    sweep = fa.sweep(None, settings, vary=vary, out=out, **given)
    costs = [fa.run(None, {**settings, "weighted": w}, **given).cost for w in vary["weighted"]]
    assert sweep.runs.cost.tolist() == costs
    assert fa.load_sweep(out).rerun(2).cost == costs[1] != costs[0]
    again = {"network": graph.copy(), "attributes": people.copy()}
    assert fa.sweep(None, settings, vary=vary, out=out, **again).computed == 0
    graph.add_edge(0, 9)
    with pytest.raises(fa.InputError, match=r"content of network\.snapshot has changed"):
        fa.sweep(None, settings, vary=vary, out=out, **given)


def test_what_is_no_network_or_is_also_varied_is_refused(tmp_path):
    with pytest.raises(fa.InputError, match="cannot be read from a dict"):
        fa.sweep(network={}, out=tmp_path / "out")
    with pytest.raises(fa.InputError, match=r"varies network\.family"):
        fa.sweep("stubborn_share", network=nx.path_graph(9), out=tmp_path / "out")


def test_a_snapshot_of_format_1_is_read(tmp_path):
    (path := tmp_path / "network.snapshot").write_text(
        '{"format_version": 1, "kind": "graph", "directed": true, '
        '"nodes": [["a", {"age": "30"}], ["b", {}]], "edges": [["b", "a", {"weight": "2"}]]}'
    )
    network = read_network(path, ReadOptions())
    assert network.weights.toarray().tolist() == [[0, 0], [2, 0]]
    assert network.columns["age"][0] == 30
