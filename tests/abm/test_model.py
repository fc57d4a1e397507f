import gc
import warnings

import mesa
import numpy as np
import pytest

import ferment_abm as fa
from ferment_abm.abm import model as model_module


def play(model):
    opinions = [model.opinions]
    while model.running:
        model.step()
        opinions.append(model.opinions)
    return np.array(opinions)


@pytest.mark.parametrize("scenario", ["karate", "classic", "majority", "fixed_budget"])
def test_the_agents_follow_the_plan(scenario):
    model = fa.FermentModel(fa.load_scenario(scenario))
    assert isinstance(model, mesa.Model)
    assert np.abs(play(model) - model.campaign.planner.plan.opinions).max() < 1e-9


def test_the_input_is_half_the_costate():
    model = fa.FermentModel("karate", price=4.0)
    model.step()
    inputs = model.controlled.get("input")
    assert inputs == pytest.approx(model.campaign.planner.plan.costate[0] / 8)
    assert sum(model.people.get("input")) == pytest.approx(sum(inputs))


def test_whole_arrays_give_what_agents_give(monkeypatch):
    settings = {"disturbance.noise": 0.01, "agents.quiescent": {"uniform": [0, 0.3]}}
    by_agents = play(fa.FermentModel("scandal", policy="pmp", **settings))
    monkeypatch.setattr(model_module, "ARRAY_PEOPLE", 0)
    assert (play(fa.FermentModel("scandal", policy="pmp", **settings)) == by_agents).all()
    assert len(fa.FermentModel("karate", agent=Capped).people) == 34


class Capped(fa.OpinionAgent):
    def step(self):
        super().step()
        self.opinion = min(self.opinion, 0.8)


def test_a_subclass_changes_the_run():
    run = fa.run("karate", agent=Capped)
    assert run.summary["peak_opinion"] == 0.8
    assert not run.goal_met
    assert str(run).startswith("The goal was not met")


def test_a_subclass_for_one_group():
    final = fa.run("two_communities", agent={"far": Capped}).people.groupby("group").final.max()
    assert final["far"] <= 0.8 < final["near"]


def test_data_collector():
    model = fa.FermentModel("karate", steps=12)
    model.datacollector = mesa.DataCollector(agent_reporters={"opinion": "opinion"})
    opinions = play(model)
    table = model.datacollector.get_agent_vars_dataframe().opinion.dropna()
    assert table.to_numpy(float) == pytest.approx(opinions[1:].ravel())


def batch(parameters, **options):
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")  # Mesa 3.5 prefers rng to iterations
        return mesa.batch_run(fa.FermentModel, parameters, display_progress=False, **options)


def test_batch_run_reports_the_last_step():
    rows = batch({"scenario": fa.load_scenario("karate"), "goal.threshold": [0.7, 0.8]})
    assert rows[0]["cost"] == pytest.approx(32.316067)
    assert rows[1]["cost"] > rows[0]["cost"]


def test_batch_run_replicates_differ():
    rows = batch({"scenario": "regular", "steps": 15}, iterations=3)
    assert len({row["cost"] for row in rows}) == 3


def test_batch_run_lets_go_of_its_models():
    def alive():
        gc.collect()
        return sum(type(thing) is fa.FermentModel for thing in gc.get_objects())

    before = alive()
    batch({"scenario": "regular", "steps": 15}, iterations=3)
    assert alive() <= before


def test_rng_replaces_the_seed():
    def cost(**keys):
        return fa.FermentModel("regular", steps=15, **keys).campaign.planner.plan.cost

    assert cost() == cost(rng=1) != cost(rng=2) == cost(seed=2)
    assert cost(rng=None) != cost(rng=None)


def test_a_keyword_that_fits_two_keys_is_refused():
    with pytest.raises(fa.InputError, match=r"network\.nodes or control\.nodes"):
        fa.FermentModel(nodes=30)


def test_the_space_has_no_layout_to_compute():
    """Only Mesa 3.5 can fail this: it keeps a spring layout's result in each cell."""
    cells = fa.FermentModel("karate", steps=12).space.all_cells
    assert [getattr(cell, "_position", None) is None for cell in cells] == [True] * 34
