import json
import os
import subprocess
import sys
from pathlib import Path

import pytest

from ferment_abm.scenario.bundled import bundled


def test_run_prints_sentences_and_never_overwrites(ferment):
    first = ferment("run", "karate")
    assert first.code == 0
    assert first.out.startswith("The goal held: all 34 people at or above 0.7")
    assert "32.32" in first.out
    assert ferment("run", "karate", "--json").json["folder"] == str(Path("runs/karate-2"))
    assert ferment("run", "karate", "--out", "runs/karate").code == 2
    forced = ferment("run", "regular", "--out", "runs/karate", "--force", "--json").json
    assert forced.pop("folder")
    assert json.loads(Path("runs/karate/summary.json").read_text("utf-8")) == forced


def test_a_missed_goal_is_a_result(ferment):
    outcome = ferment("run", "karate", "--set", "control.policy=none")
    assert outcome.code == 0
    assert outcome.out.startswith("The goal was not met")
    assert "Note: control.count does not apply" in outcome.err


@pytest.mark.parametrize(
    ("arguments", "code", "kind"),
    [
        (["run", "nowhere.toml"], 2, "bad_input"),
        (["run", "karate", "--set", "goal.threshold"], 2, "bad_input"),
        (["run", "karate", "--set", "network.file=nowhere.csv"], 2, "bad_input"),
        (["run", "karate", "--frobnicate"], 2, "bad_input"),
        (["run"], 2, "bad_input"),
        (["run", "karate", "--set", "goal.from_step=1"], 3, "goal_unreachable"),
        (["select", "karate", "--methods", "bets"], 2, "bad_input"),
        (["select", "karate", "--up-to", "35"], 2, "bad_input"),
        (
            ["select", "karate", "--set", "goal.from_step=0", "--methods", "best"],
            3,
            "goal_unreachable",
        ),
    ],
)
def test_a_failure_is_one_json_object_and_leaves_nothing(ferment, tmp_path, arguments, code, kind):
    outcome = ferment(*arguments, "--json")
    assert (outcome.code, outcome.json["error"]["kind"]) == (code, kind)
    assert not list(tmp_path.iterdir())


def test_ctrl_c_leaves_nothing(ferment, tmp_path, monkeypatch):
    def interrupt(*_):
        raise KeyboardInterrupt

    monkeypatch.setattr("ferment_abm.runs.folder.write_csv", interrupt)
    assert ferment("run", "karate", "--out", "run").code == 130
    assert not list(tmp_path.iterdir())


def test_list_and_new(ferment):
    assert [row["name"] for row in ferment("list", "--json").json["scenarios"]] == list(bundled())
    assert ferment("new", "karate").code == 0
    assert Path("karate.toml").read_bytes() == bundled()["karate"].read_bytes()
    assert ferment("new", "karate").code == 2
    assert ferment("new", "my study").code == 0
    assert ferment("run", "my study.toml", "--json").json["goal_met"]


def test_select(ferment):
    rows = ferment("select", "karate", "--set", "control.count=3", "--json").json["methods"]
    costs = {row["method"]: row["equilibrium_cost"] for row in rows}
    assert list(costs) == ["best", "greedy", "convex", "degree", "distance", "random", "exact"]
    assert rows[0]["lower_bound"] <= costs["exact"] == min(costs.values())
    text = ferment("select", "karate", "--methods", "greedy,degree").out
    assert "0.3113" in text
    assert "no choice of 5 people is more than 11% cheaper" in text


def test_select_up_to(ferment):
    result = ferment("select", "karate", "--up-to", 3, "--methods", "greedy", "--json").json
    costs = [row["equilibrium_cost"] for row in result["methods"]]
    assert costs[0] > costs[1] > costs[2]
    assert Path(result["folder"], "selection.png").read_bytes().startswith(b"\x89PNG")


def test_names_stay_text_on_a_windows_terminal(tmp_path):
    folder = tmp_path / "mes données"
    folder.mkdir()
    (folder / "ties.csv").write_text("source,target\n李明,[red]\n[red],Zoë\nZoë,\u202eX\n", "utf-8")
    done = subprocess.run(
        [
            sys.executable,
            "-m",
            "ferment_abm",
            "run",
            "ties.csv",
            "--set=control.count=4",
            "--set=goal.kind=group",
        ],
        cwd=folder,
        env={
            **os.environ,
            "PYTHONIOENCODING": "cp1252",
            "PYTHONUTF8": "0",
            "PYTHONWARNDEFAULTENCODING": "1",
        },
        capture_output=True,
        check=True,
    )
    text = done.stdout.decode("cp1252")
    assert all(shown in text for shown in ("[red]", "Zoë", r"\u674e\u660e", r"\u202eX", "(psi)"))
    assert not any(
        b"ferment_" in line and b"EncodingWarning" in line for line in done.stderr.splitlines()
    )


def test_help_imports_nothing_slow():
    code = (
        "import sys; from ferment_abm.cli.app import execute; execute(['--help']); "
        "print({'numpy', 'pandas', 'mesa', 'cvxpy', 'bokeh', 'matplotlib'} & set(sys.modules))"
    )
    done = subprocess.run([sys.executable, "-c", code], capture_output=True, text=True, check=True)
    assert done.stdout.splitlines()[-1] == "set()"


def test_a_run_on_a_family_imports_no_reader_and_no_estimation(tmp_path):
    unneeded = {"ferment_abm.network.tables.table", "ferment_abm.fitting.findings"}
    code = (
        "import sys; from ferment_abm.cli.app import execute; execute(['run', 'karate']); "
        f"print({unneeded} & set(sys.modules))"
    )
    command = [sys.executable, "-c", code]
    done = subprocess.run(command, capture_output=True, text=True, check=True, cwd=tmp_path)
    assert (tmp_path / "runs/karate/index.html").is_file()
    assert done.stdout.splitlines()[-1] == "set()"


def test_a_refusal_says_how_the_file_was_read(ferment):
    Path("ties.csv").write_text("source,target\na,b\nc,d\n", "utf-8")
    outcome = ferment("run", "ties.csv", "--set", "control.count=1", "--json")
    assert outcome.code == 3
    assert "network.directed" in outcome.json["error"]["warnings"][0]
    assert outcome.err.index("Warning:") < outcome.err.index("Error:")
