"""Loading an edge list as a numbered matrix or a graph, against pandas, igraph and networkx.

Times are processor seconds, summed over threads, since the reader's parser may use several.
"""

import tempfile
import time
from functools import partial
from pathlib import Path

import igraph
import networkx as nx
import numpy as np
import pandas as pd
from scipy import sparse

from benchmarks.harness import against, at_least, at_most, duration
from ferment_abm.network.options import ReadOptions
from ferment_abm.network.read import read_network

TIES = 3_000_000
ROUNDS = 5
LISTS = {  # people, and whether they have names and their ties weights
    "100,000 numbered people": (100_000, False, False),
    "a million numbered people": (1_000_000, False, False),
    "a million numbered people, weighted": (1_000_000, False, True),
    "a million named people": (1_000_000, True, False),
}


def write_list(path, ties, people, named, weighted):
    """Random ties in random order, which is the worst order for the reader."""
    rng = np.random.default_rng(1)
    frame = pd.DataFrame(rng.integers(people, size=(ties, 2)), columns=["source", "target"])
    if named:
        frame = "user" + frame.astype(str)
    if weighted:
        frame["weight"] = rng.uniform(0.1, 5, ties).round(3)
    frame.to_csv(path, index=False, header=False, sep=" ")  # as all four readers take it


def by_ferment(path):
    return read_network(path, ReadOptions(directed=True)).weights


def by_pandas(path):
    frame = pd.read_csv(path, sep=" ", header=None)
    numbers, ids = pd.factorize(pd.concat([frame[0], frame[1]], ignore_index=True))
    weights = frame[2].to_numpy() if 2 in frame else np.ones(len(frame))
    return sparse.csr_array((weights, np.split(numbers, 2)), shape=(len(ids), len(ids)))


def by_igraph(path, named, weighted):
    """Its plain reader takes the numbers as they are, and has no place for names or weights."""
    read = igraph.Graph.Read_Ncol if named or weighted else igraph.Graph.Read_Edgelist
    return read(str(path), directed=True).ecount()


def by_networkx(path, weighted):
    read = nx.read_weighted_edgelist if weighted else nx.read_edgelist
    return read(path, create_using=nx.DiGraph).number_of_edges()


def seconds(work):
    start = time.process_time()
    result = work()
    return time.process_time() - start, result


def in_turns(*works):
    """The least time of each. Taking turns gives all the same share of whatever else runs."""
    return np.min([[seconds(work)[0] for work in works] for _ in range(ROUNDS)], axis=0).tolist()


def measure():
    with tempfile.TemporaryDirectory() as folder:
        whole, tenth = Path(folder, "whole.txt"), Path(folder, "tenth.txt")
        for title, (people, named, weighted) in LISTS.items():
            write_list(whole, TIES, people, named, weighted)
            write_list(tenth, TIES // 10, people // 10, named, weighted)
            mine, other = by_ferment(whole), by_pandas(whole)
            assert (mine.shape, mine.nnz) == (other.shape, other.nnz)
            assert not weighted or np.allclose(np.sort(mine.data), np.sort(other.data))
            work = f"Reading {TIES:,} ties among {title}"
            ours, theirs, short = in_turns(
                partial(by_ferment, whole), partial(by_pandas, whole), partial(by_ferment, tenth)
            )
            yield at_most(f"{work}, to pandas and SciPy", ours / theirs, 1, against(ours, theirs))
            yield at_most(f"{work}, to a tenth of that", ours / short, 12, duration(short))
            for peer, read, ties in (
                ("igraph", partial(by_igraph, whole, named, weighted), TIES),  # it keeps repeats
                ("networkx", partial(by_networkx, whole, weighted), mine.nnz),
            ):
                theirs, found = seconds(read)
                assert found == ties
                yield at_least(
                    f"{work}, faster than {peer}", theirs / ours, 1, against(ours, theirs)
                )
