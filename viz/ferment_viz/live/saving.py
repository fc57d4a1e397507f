"""The file that "Save scenario" gives."""

from __future__ import annotations

import hashlib
import io
import tempfile
import zipfile
from pathlib import Path

import networkx as nx
import pandas as pd

from ferment_abm.errors import InputError
from ferment_abm.network.network import Network
from ferment_abm.network.options import ReadOptions
from ferment_abm.network.read import read_network
from ferment_abm.runs.result import Run, record_of
from ferment_abm.scenario.keys.network import NetworkKeys
from ferment_abm.scenario.relevance import to_toml
from ferment_abm.scenario.schema import Scenario

_SCENARIO, _NETWORK = "what-if.toml", "what-if.graphml"


def scenario_file(scenario: Scenario, first: Run) -> tuple[str, bytes]:
    """A name and its bytes: the TOML that gives this scenario's run on the network of `first`.

    Where the files that the network came from are gone or changed, the TOML would not. Then it
    comes in a ZIP archive, with the network beside it.
    """
    paths = [path for path in (scenario.network.file, scenario.network.attributes) if path]
    known = first.summary["checksums"].values()
    if not first.summary["from_python"] and all(_checksum(path) in known for path in paths):
        return _SCENARIO, to_toml(scenario).encode()
    moved = scenario.model_copy(update={"network": NetworkKeys(file=Path(_NETWORK))})
    archive = io.BytesIO()
    with zipfile.ZipFile(archive, "w", zipfile.ZIP_DEFLATED) as files:
        files.writestr(_SCENARIO, to_toml(moved))
        files.writestr(_NETWORK, _graphml(record_of(first).study.network))
    return "what-if.zip", archive.getvalue()


def _checksum(path: Path) -> str | None:
    try:
        with path.open("rb") as file:
            return hashlib.file_digest(file, "sha256").hexdigest()
    except OSError:
        return None


def _graphml(network: Network) -> bytes:
    """GraphML keeps the order of the people, on which the seeded draws depend."""
    kind = nx.DiGraph if network.directed else nx.Graph
    graph = nx.from_scipy_sparse_array(network.weights, create_using=kind)
    columns = {name: values.tolist() for name, values in network.columns.items()}
    for name, values in (({"label": network.labels} if network.labels else {}) | columns).items():
        nx.set_node_attributes(graph, {i: v for i, v in enumerate(values) if pd.notna(v)}, name)
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, _NETWORK)
        nx.write_graphml_xml(nx.relabel_nodes(graph, dict(enumerate(network.ids))), path)
        again = read_network(path, ReadOptions())
        if list(again.ids) != list(network.ids) or (again.weights != network.weights).nnz:
            raise InputError(
                "The network's files are gone or have changed, and it cannot be written anew "
                "with the same ids. Put the files back where the run's scenario.toml names them."
            )
        return path.read_bytes()
