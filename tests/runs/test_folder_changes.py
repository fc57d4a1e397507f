"""A run folder that was moved, sorted or edited opens as it was, or is refused."""

import shutil
import tomllib
from pathlib import Path

import pandas as pd
import pytest
import tomli_w

import ferment_abm as fa
import ferment_viz

STORED = Path(__file__).resolve().parents[1] / "surface" / "stored"
TABLES = ("opinions", "inputs", "rival_inputs", "people", "recruits", "metrics", "ties", "periods")
DOUBT = "No rule predicts the last wave"


@pytest.fixture(params=["released", "new"])
def copy_of(request, tmp_path):
    def copy(name):
        if request.param == "new":
            return fa.load_run(STORED / name / "run").save(tmp_path / "run")
        return shutil.copytree(STORED / name / "run", tmp_path / "run")

    return copy


def rewrite(path, change):
    change(pd.read_parquet(path)).to_parquet(path)


def assert_same(one, other):
    for name in TABLES:
        if getattr(other, name) is not None:
            pd.testing.assert_frame_equal(getattr(one, name), getattr(other, name))


@pytest.mark.parametrize("name", TABLES)
def test_a_shuffled_table_is_read_by_its_keys(copy_of, name):
    folder = copy_of("v2")
    before = fa.load_run(folder)
    rewrite(folder / f"{name}.parquet", lambda table: table[::-1])
    assert_same(fa.load_run(folder), before)


def test_a_rivals_inputs_sorted_by_size(tmp_path):
    class Rising(fa.Policy):
        def inputs(self, step, opinions):
            return [-0.001 * step, -0.002 * step]

    keys = {"steps": 12, "rival": {"count": 2, "budget": 1}}
    run = fa.run("karate", keys, rival_policy=Rising)
    folder = run.save(tmp_path / "run")
    rewrite(folder / "rival_inputs.parquet", lambda table: table.sort_values("input"))
    pd.testing.assert_frame_equal(fa.load_run(folder).rival_inputs, run.rival_inputs)


def test_all_tables_sorted_by_id(tmp_path):
    run = fa.advise("club", {"steps": 12})
    folder = run.save(tmp_path / "run")
    for name in ("opinions", "inputs", "people", "recruits"):
        rewrite(folder / f"{name}.parquet", lambda table: table.sort_values("id"))
    rewrite(folder / "people.parquet", lambda table: table.set_index("id"))
    rewrite(folder / "ties.parquet", lambda t: t.assign(source=t["target"], target=t["source"]))
    assert_same(fa.load_run(folder), run)


@pytest.mark.parametrize("name", ["opinions", "inputs", "people", "recruits", "metrics", "ties"])
@pytest.mark.parametrize("repeated", [False, True])
def test_a_missing_row_is_refused(copy_of, name, repeated):
    path = copy_of("79ce788") / f"{name}.parquet"
    rewrite(path, lambda table: pd.concat([table[1:], table[-1:]]) if repeated else table[1:])
    with pytest.raises(fa.InputError, match=f"{name}.parquet"):
        fa.load_run(path.parent)


def edit(folder, key, value):
    settings = tomllib.loads((folder / "scenario.toml").read_text("utf-8"))
    section, name = key.split(".")
    settings.setdefault(section, {})[name] = value
    (folder / "scenario.toml").write_text(tomli_w.dumps(settings), "utf-8")


@pytest.mark.parametrize(
    ("key", "value"),
    [
        ("goal.threshold", 50),
        ("goal.from_step", 1),
        ("goal.ceiling", 70),
        ("agents.retention", 0.5),
        ("control.price", 2),
        ("control.count", 2),
        ("control.policy", "feedback"),
    ],
)
def test_an_edited_scenario_is_refused(copy_of, key, value):
    edit(folder := copy_of("79ce788"), key, value)
    with pytest.raises(fa.InputError, match=f"changed since the run.*{key.split('.')[0]}"):
        fa.load_run(folder)


def test_the_refusal_gives_the_value_to_put_back(tmp_path):
    folder = fa.run("karate", {"steps": 12}).save(tmp_path / "run")
    edit(folder, "disturbance.noise", 0.1)
    with pytest.raises(fa.InputError, match=r"disturbance\.noise was 0\.0"):
        fa.load_run(folder)
    edit(folder, "disturbance.noise", 0)
    assert fa.load_run(folder).goal_met


def test_a_scenario_that_was_only_saved_again_opens(copy_of):
    folder = copy_of("v2")
    before, path = fa.load_run(folder), folder / "scenario.toml"
    edit(folder, "uncertainty.worlds", 5)
    edit(folder, "network.file", "E:/elsewhere/ties.csv")
    path.write_text(f"# mine\n{path.read_text('utf-8')}", "utf-8-sig", newline="\r\n")
    assert_same(fa.load_run(folder), before)


def test_a_fits_warnings_are_said_once_everywhere_and_travel_with_the_folder(ferment):
    shutil.copytree(STORED / "79ce788/fit", "project/fit")
    advise = "advise", "project/fit/fitted.toml", "--set=steps=12", "--out=project/run"
    outcome = ferment(*advise)
    assert (outcome.out + outcome.err).count(DOUBT) == 1
    sweep = ferment("sweep", *advise[1:3], "--workers=1", "--json")
    assert str(sweep.json["warnings"]).count(DOUBT) == 1

    Path("project").rename("renamed")
    assert str(ferment("run", "renamed/run", "--json").json["warnings"]).count(DOUBT) == 1
    report = Path("renamed/run/report.html").read_text("utf-8")
    assert report.count(DOUBT) == 1
    shutil.rmtree("renamed/fit")
    assert ferment("view", "renamed/run", "--report", "--force", "--no-open").code == 0
    again = Path("renamed/run/report.html").read_text("utf-8")
    assert (again.count(DOUBT), "The fit to a panel" in again) == (1, True)
    assert "The fit to a panel" in ferment_viz.report_html(fa.load_run("renamed/run").save("copy"))


def test_other_data_of_the_same_name_is_not_taken_for_the_moved(ferment):
    Path("project").mkdir()
    Path("project/ties.csv").write_text("source,target\na,b\nb,c\n")
    fa.run("project/ties.csv", {"steps": 12, "control.count": 1}).save("project/run")
    Path("project").rename("renamed")
    assert fa.run("renamed/run").summary["ties"] == 2
    Path("renamed/ties.csv").write_text("source,target\na,b\nb,c\nc,a\n")
    with pytest.raises(fa.InputError, match="There is no file"):
        fa.run("renamed/run")


def test_a_sorted_table_of_a_stress_test(tmp_path):
    folder = shutil.copytree(STORED / "79ce788/run/stress", tmp_path / "stress")
    rewrite(folder / "recruits.parquet", lambda table: table.sort_values("id"))
    assert fa.load_stress(folder).recruits["share"].is_monotonic_decreasing
