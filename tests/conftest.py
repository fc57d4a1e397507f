import json
from dataclasses import dataclass
from pathlib import Path

import pytest
from hypothesis import HealthCheck, settings

from ferment_abm.cli.app import execute
from ferment_abm.kinds.registry import REGISTRY

settings.register_profile(
    "seeded",
    derandomize=True,
    deadline=None,
    database=None,
    max_examples=30,
    suppress_health_check=list(HealthCheck),
)
settings.load_profile("seeded")


@dataclass
class Outcome:
    code: int
    out: str
    err: str

    @property
    def json(self):
        return json.loads(self.out)


@pytest.fixture
def ferment(capsys, tmp_path, monkeypatch):
    """Runs a command line in this process, from an empty folder."""
    monkeypatch.chdir(tmp_path)

    def call(*arguments):
        code = execute([str(argument) for argument in arguments])
        return Outcome(code, *capsys.readouterr())

    return call


@pytest.fixture
def public_networks():
    """The folder of public data sets, which may not be shipped with the project."""
    folder = Path(__file__).resolve().parents[2] / "shared" / "networks"
    if not folder.is_dir():
        pytest.skip("the public networks are not beside the checkout")
    return folder


@pytest.fixture(autouse=True)
def forget_plugins():
    """No kind that a test registers outlives it. Called, this forgets them at once."""

    def forget():
        for plugin in REGISTRY.plugins():
            if plugin.package is None:
                REGISTRY.remove(plugin.kind.noun, plugin.kind.name)

    yield forget
    forget()
