import json
import runpy
from pathlib import Path

import pytest

import ferment_abm as fa
import ferment_viz


@pytest.fixture(scope="module")
def facts():
    surface = runpy.run_path(str(Path(__file__).with_name("surface.py")))
    return surface["released"](), surface["current"]()


def test_nothing_released_is_lost_and_nothing_new_is_unlisted(facts):
    released, current = facts
    assert sorted(released - current) == []
    assert sorted(current - released) == [], "Run: python tests/surface/surface.py"


@pytest.mark.parametrize("commit", ["af8c538", "79ce788"])
def test_all_that_a_release_offered_is_still_there(facts, commit):
    """`releases` has the facts of each release, as its own code listed them: leave them be."""
    _, current = facts
    pinned = json.loads((Path(__file__).parent / f"releases/{commit}.json").read_text("utf-8"))
    assert sorted(set(pinned) - current) == []


@pytest.mark.parametrize("package", [fa, ferment_viz])
def test_public_names_have_docstrings_and_types(package):
    assert [name for name in package.__all__ if not getattr(package, name).__doc__] == []
    assert Path(package.__file__).with_name("py.typed").is_file()


def test_the_documented_attributes_of_the_mesa_classes():
    model = fa.FermentModel("karate")
    person = next(iter(model.controlled))
    traits = person.initial, person.quiescent, person.retention, person.stubbornness
    assert traits == pytest.approx((0.5, 0, 0.9, 0.9 / 17))
    assert (person.id, person.group, person.threshold, person.opinion) == ("0", "others", 0.7, 0.5)
    model.step()
    assert (model.now, len(model.people), person.heard) == (1, 34, pytest.approx(0.5))
    assert person.input == model.controller.inputs[0]
    assert model.controller.spent == pytest.approx(sum(model.controller.inputs**2))
    assert list(model.datacollector.get_model_vars_dataframe()) == ["mean_opinion", "cost"]
