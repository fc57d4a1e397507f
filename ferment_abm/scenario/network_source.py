"""The network of a scenario: read from a file, taken from Python, or drawn."""

from __future__ import annotations

from typing import Any

from ferment_abm.network.network import Network
from ferment_abm.network.options import ReadOptions
from ferment_abm.network.shuffle import shuffled
from ferment_abm.scenario.limits import require_room
from ferment_abm.scenario.schema import Scenario, family_of, goal_of
from ferment_abm.scenario.streams import stream
from ferment_abm.support import progress


def build_network(scenario: Scenario, source: Any = None, people: Any = None) -> Network:
    """The network that `[network]` describes, or that its keys make of `source`."""
    network = _as_given(scenario, source, people)
    if not scenario.network.shuffle:
        return network
    with progress.task("Shuffling the ties"):
        return shuffled(network, stream(scenario.seed, "shuffle"))


def _as_given(scenario: Scenario, source: Any, people: Any) -> Network:
    keys = scenario.network
    options = {key: getattr(keys, key) for key in keys.given(*ReadOptions.model_fields)}
    if source is None and keys.file is None:
        source = drawn = _draw(scenario)
        options = {key: options[key] for key in keys.given("attributes", "id", "encoding")}
        if keys.attributes is None and people is None:
            return drawn.component(keys.component)
    from ferment_abm.network.read import read_network

    with progress.task("Reading the network"):
        network = read_network(
            keys.file if source is None else source, ReadOptions(**options), people
        )
    return network.component(keys.component)


def _draw(scenario: Scenario) -> Network:
    keys, family = scenario.network, family_of(scenario)
    require_room_for(scenario, *family.size())
    connected = keys.connected and keys.component == "all"
    with progress.task("Drawing the network"):
        return family.network(stream(scenario.seed, "network"), connected, bool(keys.weighted))


def require_room_for(scenario: Scenario, people: int, ties: float) -> None:
    """Refuse a network that is too large for this scenario."""
    count = scenario.control.size and min(scenario.control.size, people)
    require_room(people, ties, scenario.steps, goal_of(scenario), count)
