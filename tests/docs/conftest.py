import shutil
import webbrowser
from pathlib import Path

import pytest

ROOT = Path(__file__).resolve().parents[2]


@pytest.fixture
def docs():
    return ROOT / "docs"


@pytest.fixture
def office(docs, tmp_path, monkeypatch):
    """The current folder as the tutorial leaves it: its spreadsheets and study.toml."""
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr(webbrowser, "open", lambda *_, **__: True)
    for name in ("ties.csv", "people.csv", "interest.csv"):
        shutil.copy(docs / "office" / name, tmp_path)
    scenario = (docs / "tutorial.md").read_text("utf-8").split("```toml\n")[1].split("```")[0]
    (tmp_path / "study.toml").write_text(scenario, "utf-8")
    return tmp_path
