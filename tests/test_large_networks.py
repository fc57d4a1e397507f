"""The compiled and threaded ways of very large networks, tried on small ones."""

import multiprocessing
import pickle
import subprocess
import sys
import threading

import networkx as nx
import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy import sparse

import ferment_abm as fa
from ferment_abm.dynamics.linear import Linear, tidy
from ferment_abm.dynamics.long_run import relaxed_columns
from ferment_abm.support import product, threads

pytest.importorskip("numba")


@pytest.fixture(scope="module", autouse=True)
def everything_is_large():
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(product, "LARGE", 1)
        patch.setattr(threads, "_cores", lambda: 3)
        patch.setattr(multiprocessing, "parent_process", lambda: None)
        patch.delenv("OMP_NUM_THREADS", raising=False)
        yield


def listening(graph, retention=0.9):
    ties = nx.to_scipy_sparse_array(graph, dtype=float) + sparse.eye_array(len(graph))
    A = tidy(sparse.diags_array(retention / ties.sum(axis=1)) @ ties)
    return Linear(A, np.zeros(len(graph)))


@settings(max_examples=60, deadline=None, derandomize=True)
@given(st.integers(1, 70), st.integers(1, 70), st.integers(0, 19), st.floats(0.01, 1))
def test_a_product_is_the_dense_one_whatever_the_threads(rows, columns, width, density):
    rng = np.random.default_rng(width)
    dense = rng.normal(size=(rows, columns)) * (rng.random((rows, columns)) < density)
    dense[-1, 0] = 1.0
    x = rng.normal(size=(width, columns)).T if width else rng.normal(size=2 * columns)[::2]
    fast = product.for_products(tidy(sparse.csr_array(dense)))
    assert not sparse.issparse(fast)
    assert fast @ x == pytest.approx(dense @ x, abs=1e-12)
    with threads.alone():
        by_one = pickle.loads(pickle.dumps(fast)) @ x
    assert np.array_equal(by_one, fast @ x)


def test_a_product_of_the_wrong_shape_is_refused():
    with pytest.raises(ValueError, match="mismatch"):
        product.for_products(tidy(sparse.eye_array(5))) @ np.ones(4)


@pytest.mark.parametrize(
    "graph",
    [
        nx.barabasi_albert_graph(400, 3, seed=1),
        nx.star_graph(300),
        nx.disjoint_union(nx.random_regular_graph(4, 200, seed=1), nx.path_graph(9)),
    ],
)
def test_relaxed_columns_are_those_of_the_inverse_in_every_entry(graph):
    dynamics, people = listening(graph), np.arange(len(graph))[::-17]
    found = relaxed_columns(dynamics, people, 1e-11)
    exact = np.linalg.inv(np.eye(len(graph)) - dynamics.A.toarray())[:, people]
    np.testing.assert_allclose(found, exact, rtol=1e-9, atol=0)
    with threads.alone():
        assert np.array_equal(found, relaxed_columns(dynamics, people, 1e-11))


@pytest.mark.parametrize(
    ("graph", "retention"),
    [
        (nx.cycle_graph(30, nx.DiGraph), 0.9),
        (nx.complete_graph(30), 0.9999),
        (nx.path_graph(500), 0.9),  # its far end is out of the sweeps' reach
    ],
)
def test_relaxation_gives_way_where_it_would_not_converge(graph, retention):
    people = np.array([len(graph) - 1, 0])
    assert relaxed_columns(listening(graph, retention), people, 1e-11) is None


def test_a_whole_run_is_the_same_with_any_threads_and_without_numba(monkeypatch, tmp_path):
    monkeypatch.setattr("ferment_abm.runs.folder._SLOW_OPINIONS", 0)
    monkeypatch.setattr("ferment_abm.abm.model.ARRAY_PEOPLE", 0)
    keys = {"network.nodes": 6500, "control.count": 12, "control.select": "degree", "steps": 30}
    several = fa.load_run(fa.run("barabasi_albert", keys).save(tmp_path / "run"))
    monkeypatch.setenv("OMP_NUM_THREADS", "1")
    one = fa.run("barabasi_albert", keys)
    monkeypatch.setattr(product, "_kernels", lambda: None)
    plain = fa.run("barabasi_albert", keys)
    for table in ("opinions", "people", "metrics"):
        saved, again = getattr(several, table), getattr(one, table)
        pd.testing.assert_frame_equal(saved, again, check_exact=True)
        pd.testing.assert_frame_equal(again, getattr(plain, table), rtol=1e-8)


def test_a_small_run_does_not_wait_for_the_compiler():
    script = "import sys, ferment_abm as fa; fa.run('karate'); print('numba' in sys.modules)"
    assert subprocess.check_output([sys.executable, "-c", script], text=True).strip() == "False"


@pytest.mark.parametrize(("asked", "count"), [("2", 2), ("2,1", 2), ("64", 3), ("0", 1), ("x", 3)])
def test_the_usual_variable_limits_the_threads(monkeypatch, asked, count):
    monkeypatch.setenv("OMP_NUM_THREADS", asked)
    assert threads.thread_count() == count


def test_workers_and_threads_start_no_further_threads(monkeypatch):
    assert threads.in_threads(lambda _: threads.thread_count(), range(4)) == [1] * 4
    monkeypatch.setattr(multiprocessing, "parent_process", object)
    assert threads.thread_count() == 1


def test_a_failure_beside_the_block_is_raised():
    with pytest.raises(ZeroDivisionError), threads.meanwhile([lambda: 1 / 0]):
        pass


def test_an_interrupted_block_waits_for_the_job_in_hand_and_drops_the_rest():
    begun, done = threading.Event(), []

    def first():
        begun.set()
        threading.Event().wait(1)
        done.append("first")

    with pytest.raises(KeyboardInterrupt), threads.meanwhile([first, lambda: done.append("next")]):
        begun.wait()
        raise KeyboardInterrupt
    assert done == ["first"]
