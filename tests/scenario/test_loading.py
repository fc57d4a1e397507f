import tomllib

import numpy as np
import pytest

import ferment_abm as fa
from ferment_abm.scenario.bundled import bundled
from ferment_abm.scenario.overrides import parse_assignments
from ferment_abm.scenario.relevance import to_toml


@pytest.fixture
def written(tmp_path):
    def load(text, encoding="utf-8"):
        (tmp_path / "s.toml").write_bytes(text.encode(encoding))
        return fa.load_scenario(tmp_path / "s.toml")

    return load


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("[goal]\ntreshold = 1", 'goal.treshold is not a key. Did you mean "threshold"?'),
        ("threshold = 1", 'Did you mean "goal.threshold"?'),
        ("[agents.groups.a]\nshare = 0.1\nstuborn = 1", 'Did you mean "stubbornness"?'),
        ("[goal]\nkind = 'totl'", 'Did you mean "total"?'),
        ("[goal]\nfraction = 1", "goal.fraction is 1, but must be below 1"),
        ("[goal]\nslope = -1", "goal.slope is -1, but must be above 0"),
        ("[goal]\nbudget = -1", "goal.budget is -1, but must be at least 0"),
        ("[goal]\nthreshold = '0.7'", 'goal.threshold is "0.7", but must be a number'),
        ("[goal]\nthreshold = nan", "goal.threshold is NaN"),
        ("[goal]\nthreshold = true", "goal.threshold is true, but must be a number"),
        ("steps = 1.5", "steps is 1.5, but must be a whole number"),
        ("steps = 5", "goal.from_step is 10, but the run ends at step 5"),
        (
            "[agents]\ninitial = { uniform = [1] }",
            "agents.initial.uniform is [1], but must be a list of 2",
        ),
        ("[agents]\ninitial = { uniform = [1, 0] }", "Put the lower number first"),
        ("[agents]\ninitial = { uniform = [0, 1], missing = 1 }", "missing goes with column"),
        ("[agents.groups.a]\nshare = 0.1\ncount = 1", "share and count are alternatives"),
        ("[agents.groups.a]\ninitial = 1", "does not say who is in it"),
        ("[network]\nfile = 'a'\nfamily = 'ring'", "file and family are alternatives"),
        ("[disturbance]\nshocks = [{ step = 101, size = 1 }]", "has one at step 101"),
        ("[disturbance]\nshocks = [{ step = 1 }]", "disturbance.shocks.1.size is missing"),
        ("format_version = 2", "Install a newer Ferment"),
        ("seed = 1\nname = “Ada”", "line 2, cannot be read: `name = “Ada”`. It has curly quotes"),
        ("[goal]\nthreshold = 0,7", "decimal point"),
        ("[goal]\nkind = total", "Put text in quotes"),
        ("[network]\ndirected = True", "small letters"),
        ("steps = 20\nsteps = 30\n", "set a second time"),
    ],
)
def test_a_fault_names_the_file_the_key_and_the_cure(written, text, message):
    with pytest.raises(fa.InputError) as refusal:
        written(text)
    assert message in str(refusal.value)
    assert "s.toml" in str(refusal.value)


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "cp1252"])
def test_notepads_encodings(written, encoding):
    assert written('name = "Zoë"\r\nsteps = 20\r\n', encoding).name == "Zoë"


@pytest.mark.parametrize("path", [r'"data\ties.csv"', r'"data\\ties.csv"', r"'data\ties.csv'"])
def test_windows_paths_are_relative_to_the_file(written, tmp_path, path):
    assert (
        written(f"[network]\nfile = {path}").network.file
        == tmp_path.resolve() / "data" / "ties.csv"
    )


def test_an_overridden_path_is_relative_to_the_current_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    network = fa.load_scenario("karate", {"network.file": "t.csv"}).network
    assert network.file == tmp_path.resolve() / "t.csv"
    assert not network.given("family")


def test_one_alternative_clears_the_other():
    listed = fa.load_scenario("karate", {"control.nodes": [0, "007"]})
    assert listed.control.nodes == ["0", "007"]
    assert fa.load_scenario(listed, {"control.count": np.int64(3)}).control.nodes is None
    drawn = fa.load_scenario("classic", {"agents.initial.normal": (0.5, 0.1)}).agents.initial
    assert (drawn.normal, drawn.uniform) == ([0.5, 0.1], None)


@pytest.mark.parametrize(
    ("assignment", "value"),
    [
        ("goal.threshold=0.8", 0.8),
        ("goal.kind=group", "group"),
        ("network.directed=False", False),
        ("network.nodes=20", 20),
        ("name=2020", "2020"),
        (r"network.file=data\ties.csv", r"data\ties.csv"),
        ("control.nodes=[007, Ada Lovelace]", ["007", "Ada Lovelace"]),
        ("control.nodes=1.0,2.0", ["1.0", "2.0"]),
        ('control.nodes=["a,b", 3]', ["a,b", 3]),
        ("agents.initial={ uniform = [0, 1] }", {"uniform": [0, 1]}),
    ],
)
def test_set(assignment, value):
    assert list(parse_assignments([assignment]).values()) == [value]


def test_a_missing_scenario_names_the_nearest():
    with pytest.raises(fa.InputError, match='Did you mean "karate"'):
        fa.load_scenario("karaté")


def test_a_key_that_does_not_apply_gets_a_note():
    notes = fa.run("karate", {"goal.slope": 3, "network.nodes": 9}).summary["notes"]
    assert notes == [
        "network.nodes does not apply to the karate family, and is ignored.",
        "goal.slope does not apply to the total goal, and is ignored.",
    ]


@pytest.mark.parametrize("name", [name for name in bundled() if "/" not in name])
def test_a_bundled_scenario_runs_the_same_from_its_resolved_file(name, written):
    first = fa.run(name)
    text = to_toml(first.scenario)
    again = fa.run(written(text))
    aimless = first.summary["goal"] == "none"
    assert first.goal_met == (None if aimless else name != "scandal")
    assert again.opinions.equals(first.opinions)
    assert not any("ignored" in note for note in again.summary["notes"])
    assert tomllib.loads(text)["goal"].get("from_step") == (None if aimless else 10)


def test_short_names_keep_their_first_meaning():
    scenario = fa.load_scenario("contest", {"budget": 7, "count": 2, "select": "random"})
    control, rival = scenario.control, fa.load_scenario("contest").rival
    assert (scenario.goal.budget, control.count, control.select) == (7, 2, "random")
    assert scenario.rival == rival
