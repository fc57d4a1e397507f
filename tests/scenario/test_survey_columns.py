"""Groups and traits from the columns of a survey, and a scenario file that lost its content."""

import pytest

import ferment_abm as fa
from scenario.test_people import people, survey

SCALED = {"column": "opinion", "scale": [1, 7], "rescale": [0, 1]}
IDLE = {"control.policy": "none", "steps": 1}


@pytest.mark.parametrize(
    ("ends", "members"),
    [
        ({"at_least": 30, "below": 50}, ["Ben"]),
        ({"above": 30, "at_most": 50}, ["Cy"]),
        ({"at_most": 30}, ["Ada", "Ben"]),
    ],
)
def test_where_takes_a_range(ends, members):
    found = people({"agents.groups.some.where": {"age": ends}}, survey(age=[29, 30, 50, None]))
    assert found["id"][found["group"] == "some"].tolist() == members


def test_a_range_refuses_text():
    with pytest.raises(fa.InputError, match=r'"50\+"'):
        people({"agents.groups.a.where": {"age": {"above": 1}}}, survey(age=[29, 30, "50+", 40]))


def test_an_audience_that_is_a_value_shows_its_where_line():
    with pytest.raises(fa.InputError, match=r'where = \{ party = "red" \}'):
        people({"goal.audience": "red"}, survey(party=["red", "blue", "red", "blue"]))


def test_missing_on_the_old_scale_gets_the_value_that_was_meant():
    settings = {**IDLE, "agents.initial": {**SCALED, "missing": 4}}
    run = fa.run(None, settings, network=survey(opinion=[1, 7, 3, None]))
    assert "write missing = 0.5" in " ".join(run.summary["warnings"])


@pytest.mark.parametrize(("value", "hint"), [(SCALED, "0.5"), ({"column": "opinion"}, "3")])
def test_the_hint_for_a_blank_fits_the_scale(value, hint):
    with pytest.raises(fa.InputError, match=f"missing = {hint} }}"):
        people({"agents.initial": value}, survey(opinion=[1, 7, 3, None]))


@pytest.mark.parametrize("content", [b"", b"\r\n", b"\xef\xbb\xbf", b"\0" * 4])
def test_an_empty_scenario_file_warns(tmp_path, content):
    (path := tmp_path / "study.toml").write_bytes(content)
    assert '"study" is empty' in " ".join(fa.run(path, IDLE).summary["warnings"])
