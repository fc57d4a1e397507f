import json
import shutil
from dataclasses import replace
from pathlib import Path

import pytest

import ferment_abm as fa
from ferment_abm.runs.result import summary_of
from ferment_abm.runs.summary import Summary

STORED = Path(__file__).parents[1] / "surface" / "stored"


@pytest.fixture(scope="module")
def run():
    return fa.run("karate", {"steps": 12, "control.count": 3})


def test_the_dict_keeps_the_order_of_the_last_release_and_ends_with_the_plugins(run):
    released = list(json.loads((STORED / "v2/run/summary.json").read_text("utf-8")))
    assert [key for key in run.summary if key in released] == released
    assert list(run.summary)[-1] == "plugins"
    assert list(summary_of(run).to_dict().items()) == list(run.summary.items())


def test_measures_are_keys_of_their_own_and_replace_no_field(run):
    summary = replace(summary_of(run), measures={"echo": 0.25, "clusters": None, "above": -1.0})
    written = summary.to_dict()
    assert (written["final_echo"], written["final_clusters"]) == (0.25, None)
    assert written["final_above"] == 34
    assert "measures" not in written
    assert Summary.from_dict(written).measures == {"echo": 0.25, "clusters": None}


@pytest.mark.parametrize("version", ["v1", "v2"])
def test_unknown_keys_survive_loading_and_saving(version, tmp_path):
    path = shutil.copytree(STORED / version / "run", tmp_path / "run") / "summary.json"
    stored = json.loads(path.read_text("utf-8")) | {"mine": [1], "final_word": "yes"}
    stored["certificate"]["later"] = 2
    path.write_text(json.dumps(stored), "utf-8")
    again = fa.load_run(fa.load_run(path.parent).save(tmp_path / "again"))
    assert list(again.summary.items())[: len(stored)] == list(stored.items())
    assert again.summary["plugins"] == []
    assert summary_of(again).unknown == {"mine": [1], "final_word": "yes"}
