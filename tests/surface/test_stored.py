"""What a release stored opens whole. `stored` has a folder for each format version: leave them be.

The stored sweep folder is tested with the sweeps.
"""

import json
import shutil
from pathlib import Path

import pandas as pd
import pytest

import ferment_abm as fa

VERSIONS = sorted(Path(__file__).with_name("stored").glob("v*"))


@pytest.fixture(params=VERSIONS, ids=lambda path: path.name)
def stored(request):
    return request.param


def test_the_scenario_means_what_it_did(stored):
    then, now = fa.load_run(stored / "run"), fa.run(stored / "scenario.toml")
    assert now.cost == pytest.approx(then.cost)
    assert now.opinions["opinion"].tolist() == pytest.approx(then.opinions["opinion"].tolist())
    assert now.people["stubbornness"].tolist() == pytest.approx([0.1, 0.3, 0.5, 0.3])


def test_the_run_opens_with_every_value(stored):
    run = fa.load_run(stored / "run")
    assert (
        json.loads((stored / "run/summary.json").read_text("utf-8")).items() <= run.summary.items()
    )
    names = {path.stem for path in stored.glob("run/*.csv")}
    assert names >= {"opinions", "inputs", "people", "ties", "metrics"}
    for name in names:
        written = pd.read_csv(stored / f"run/{name}.csv", dtype=str, encoding="utf-8-sig")
        for column, cells in written.items():
            opened = getattr(run, name)[column]
            if opened.dtype.kind in "fi":
                assert opened.tolist() == pytest.approx(cells.astype(float).tolist(), nan_ok=True)
            else:
                assert [str(cell).upper() for cell in opened] == cells.str.upper().tolist()


def test_the_commands_take_the_run(stored, ferment):
    shutil.copytree(stored / "run", "run")
    assert ferment("view", "run", "--out", "page.html", "--no-open").code == 0
    assert "Stored" in Path("page.html").read_text("utf-8")
    assert ferment("plot", "run", "--out", "figures").code == 0
    assert list(Path("figures").glob("*.png"))
