"""The file that repeats a what-if: what "Save scenario" gives on the live page."""

from __future__ import annotations

import hashlib
import io
import tempfile
import zipfile
from pathlib import Path
from typing import Any, NamedTuple

from ferment_abm.errors import InputError
from ferment_abm.network.network import Network
from ferment_abm.network.read import read_network
from ferment_abm.network.write_graphml import write_graphml
from ferment_abm.runs.result import Run, record_of, summary_of
from ferment_abm.runs.what_if import keys_that_stay, own_code
from ferment_abm.scenario.keys.network import NetworkKeys
from ferment_abm.scenario.relevance import to_toml
from ferment_abm.scenario.schema import Scenario
from ferment_abm.support import phrases

_SCENARIO, _NETWORK, _ARCHIVE = "what-if.toml", "what-if.graphml", "what-if.zip"
_UNPACK = (
    f"The network has no file that still gives it, so {_ARCHIVE} holds the scenario and the "
    "network. Unpack both into one folder."
)


class Saved(NamedTuple):
    """`note` is what the user must do for it to give the same run, if anything."""

    name: str
    data: bytes
    note: str


def scenario_file(scenario: Scenario, first: Run) -> Saved:
    """The TOML that gives this scenario's run on the network of `first`.

    Where the files that the network came from are gone or changed, the TOML would not. Then it
    comes in a ZIP archive, with the network beside it.
    """
    own, note, heading = summary_of(first).from_python, "", ""
    code = own_code(first)
    if code:
        names = phrases.listed(code, len(code))
        note = f"No file holds your {names}. To repeat this run, give ferment_abm.run the same."
        heading = f"# {note}\n"
    paths = [path for path in (scenario.network.file, scenario.network.attributes) if path]
    known = summary_of(first).checksums.values()
    if code == own and all(_checksum(path) in known for path in paths):
        return Saved(_SCENARIO, (heading + to_toml(scenario)).encode(), note)
    network = record_of(first).study.network
    reading = keys_that_stay(scenario, network)
    if network.weighted or network.periods is not None:  # or weights may be read as codes
        reading["weighted"] = True
    if network.periods is not None:
        reading |= {"time": "period", "period": 1}
    keys = NetworkKeys(file=Path(_NETWORK), **reading)
    archive = io.BytesIO()
    with zipfile.ZipFile(archive, "w", zipfile.ZIP_DEFLATED) as files:
        files.writestr(_SCENARIO, heading + to_toml(scenario.model_copy(update={"network": keys})))
        files.writestr(_NETWORK, _graphml(network, keys))
    return Saved(_ARCHIVE, archive.getvalue(), f"{_UNPACK} {note}".strip())


def _checksum(path: Path) -> str | None:
    try:
        with path.open("rb") as file:
            return hashlib.file_digest(file, "sha256").hexdigest()
    except OSError:
        return None


def _graphml(network: Network, keys: NetworkKeys) -> bytes:
    """GraphML keeps the order of the people, on which the seeded draws depend."""
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, _NETWORK)
        write_graphml(network, path)
        if not _same(read_network(path, keys), network):
            raise InputError(
                "The network's files are gone or have changed, and it cannot be written anew "
                "with the same ids. Put the files back where the run's scenario.toml names them."
            )
        return path.read_bytes()


def _same(one: Network, other: Network) -> bool:
    def ties(network: Network) -> list[Any]:
        periods = network.periods
        if periods is None:
            return [network.weights]
        return [periods.weights(k) for k in range(len(periods))]

    ours, theirs = ties(one), ties(other)
    alike = list(one.ids) == list(other.ids) and len(ours) == len(theirs)
    return alike and not any((a != b).nnz for a, b in zip(ours, theirs, strict=True))
