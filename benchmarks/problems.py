"""The problems that the benchmarks solve."""

from pathlib import Path

from ferment_abm.scenario.load import load_scenario
from ferment_abm.scenario.recruit import recruit
from ferment_abm.scenario.study import build_study

FAMILIES = ("barabasi_albert", "erdos_renyi", "regular")
# Public files, which are not part of the project. Lines that need an absent one say so.
NETWORKS = Path(__file__).parents[2] / "shared" / "networks"


def study(settings):
    return build_study(load_scenario(None, settings))


def problem(settings):
    """The default scenario with these settings; unless they say otherwise, through its hubs."""
    return recruit(study({"control.select": "degree", **settings})).problem


def public(name):
    """The settings for the largest component of a public network; None if it is absent."""
    found = sorted(NETWORKS.glob(f"{name}*"))
    if not found:
        return None
    return {
        "network.file": str(found[0]),
        "network.directed": False,
        "network.component": "largest",
        "control.count": 20,
        "goal.from_step": 20,
    }
